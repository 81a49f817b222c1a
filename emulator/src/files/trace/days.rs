//! On which day each time of day falls, in a trace that has no dates.

use ccnemu_node::Span;

use super::clock::{self, SECOND, Stamp};
use super::order::{DAY, LONG_FALL, NEARLY_A_DAY, Order, Step};
use crate::error::{Place, Result};

const KEYS: &str = "add `midnight: true` if a new day begins there, or `midnight: false` if not";
const OLDEST_FIRST: &str =
    "put the oldest row first, or add `midnight: false` if all are on one day";

#[derive(Default)]
pub(super) struct Days {
    /// What the scenario says.
    passes_midnight: Option<bool>,
    passed: u64,
    before: Option<Span>,
    /// The first leap of the first day that may be back over midnight.
    leap: Option<Step>,
    /// The first long fall from a time that no day has.
    overrun: Option<Step>,
    order: Order,
    /// Of times that are bare numbers: the highest, and the longest fall.
    highest: Span,
    longest_fall: Option<Step>,
    /// What a column of days beside them holds, and the first fall as it goes on to a later day.
    day: String,
    restart: Option<Step>,
}

impl Days {
    pub(super) fn new(passes_midnight: Option<bool>) -> Self {
        Self { passes_midnight, ..Self::default() }
    }

    /// The clock time `now` of the next row, counted from the start of the first day.
    pub(super) fn place(&mut self, now: Stamp, line: usize, node: &str, object: &str) -> Stamp {
        let step = self.step(now, line);
        if self.passes_midnight.is_none() {
            self.order.watch(step, node, object);
        }
        self.follow(step)
    }

    /// Likewise for a number, which counts from midnight only if the scenario says so.
    pub(super) fn place_number(&mut self, now: Stamp, line: usize, day: &str) -> Stamp {
        let step = self.step(now, line);
        if day != self.day {
            if step.to < step.from && is_later(day, &self.day) {
                self.restart.get_or_insert(step);
            }
            day.clone_into(&mut self.day);
        }
        self.highest = self.highest.max(step.to);
        if step.fall() > self.longest_fall.map_or(Span::ZERO, Step::fall) {
            self.longest_fall = Some(step);
        }
        if self.passes_midnight == Some(true) { self.follow(step) } else { now }
    }

    fn step(&mut self, now: Stamp, line: usize) -> Step {
        let to = now.since(Stamp::ZERO);
        Step { from: self.before.replace(to).unwrap_or(to), to, line }
    }

    fn follow(&mut self, step: Step) -> Stamp {
        let is_leap = step.mirrored().fall() > NEARLY_A_DAY && step.to <= DAY;
        if is_leap && self.passed == 0 {
            self.leap.get_or_insert(step);
        }
        match self.passes_midnight {
            Some(true) if step.is_long_fall() => self.passed += 1,
            Some(true) if step.fall() > LONG_FALL => _ = self.overrun.get_or_insert(step),
            Some(true) if is_leap => self.passed = self.passed.saturating_sub(1),
            _ => {}
        }
        Stamp::ZERO.after(step.to).after(Span(DAY.0.saturating_mul(self.passed)))
    }

    /// Refuses the rows so far if it is not clear on which day one of them is.
    pub(super) fn check(&self, file: &Place) -> Result<()> {
        let refuse = |step: Step, doubt: &str, remedy: &str| {
            let [from, to] = [step.from, step.to].map(on_the_clock);
            let cause = format!("the time goes from {from} to {to}, so {doubt}");
            Err(file.line(step.line).error(cause, remedy))
        };
        let counts_leaps = self.passes_midnight.unwrap_or_else(|| self.order.is_sinking());
        if let Some(step) = self.leap.filter(|_| counts_leaps) {
            return refuse(step, "it may be on the day before", OLDEST_FIRST);
        }
        if let Some(step) = self.overrun.or_else(|| self.short_day()) {
            let remedy = "write clock times (23:59:59), state `time_unit`, or remove `midnight`";
            return refuse(step, "it does not start again after 24 hours", remedy);
        }
        if let Some(step) = self.restart.filter(|_| self.passes_midnight.is_none()) {
            let remedy = "write clock times (23:59:59) and dates (2024-03-01), count the times from \
                          the first day, or add `midnight: false` if they already do";
            return refuse(step, "it may start again with the day beside it", remedy);
        }
        match self.order.unexplained() {
            Some(step) if step.to < step.from => refuse(step, "it may be on the next day", KEYS),
            Some(step) => refuse(step, "it may be on the day before", OLDEST_FIRST),
            None => Ok(()),
        }
    }

    /// Numbers such as `2359` start again, but too soon for the `midnight` that the scenario states.
    fn short_day(&self) -> Option<Step> {
        let is_unheeded = self.passes_midnight == Some(true) && self.passed == 0;
        self.longest_fall.filter(|step| is_unheeded && step.fall().0 > self.highest.0 / 2)
    }

    pub(super) fn notice(&self) -> Option<String> {
        if self.passes_midnight.is_some() {
            let notice = "`midnight` has no effect, since the rows have dates or no times";
            return self.before.is_none().then(|| notice.into());
        }
        let wrap = self.longest_fall.filter(|it| it.fall() > NEARLY_A_DAY && self.highest <= DAY);
        let step = self.order.longest_fall().or(wrap)?;
        let (line, fall) = (step.line, step.fall());
        Some(format!("line {line} falls back by {fall} and is read as on the same day; {KEYS}"))
    }
}

/// Of days that are numbered, or written as `2024-03-01`.
fn is_later(day: &str, before: &str) -> bool {
    match (day.parse::<u64>(), before.parse::<u64>()) {
        (Ok(day), Ok(before)) => day > before,
        _ => clock::is_date(day) && day > before,
    }
}

fn on_the_clock(time: Span) -> String {
    let seconds = time.0 / SECOND;
    format!("{:02}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
}
