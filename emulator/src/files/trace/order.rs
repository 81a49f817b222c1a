//! Whether the order of a trace's rows explains why its clock times fall back.

use ccnemu_node::Span;
use ccnemu_node::scheme::Set;

pub(super) const DAY: Span = Span::secs(86_400);
const HALF_A_DAY: Span = Span::secs(43_200);
/// A shorter fall is a request that was logged late.
pub(super) const LONG_FALL: Span = Span::secs(3_600);
/// A longer step is between the two sides of a midnight.
pub(super) const NEARLY_A_DAY: Span = Span(DAY.0 - LONG_FALL.0);
/// With a few requests a day, a month falls back as often as shuffled rows do.
const DAYS_IN_A_MONTH: u64 = 31;
/// Fewer rows show no pattern of days.
const FEWEST_ROWS: u64 = 10;

/// From the time of day in one row to that in the next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub from: Span,
    pub to: Span,
    pub line: usize,
}

impl Step {
    /// Zero for a rise.
    pub(super) fn fall(self) -> Span {
        Span(self.from.0.saturating_sub(self.to.0))
    }

    /// Hours that are counted on past 24 do not start again.
    pub(super) fn is_long_fall(self) -> bool {
        self.fall() > LONG_FALL && self.from <= DAY
    }

    /// The same step on a clock that runs backwards.
    pub(super) fn mirrored(self) -> Self {
        let [from, to] = [self.from, self.to].map(|time| Span(DAY.0.saturating_sub(time.0)));
        Self { from, to, ..self }
    }
}

/// The evidence in all steps so far.
#[derive(Default)]
pub(super) struct Order {
    forwards: Direction,
    /// As if the newest row came first.
    backwards: Direction,
}

impl Order {
    pub(super) fn watch(&mut self, step: Step, node: &str, object: &str) {
        self.forwards.watch(step, node, object);
        self.backwards.watch(step.mirrored(), node, object);
    }

    pub(super) fn longest_fall(&self) -> Option<Step> {
        self.forwards.longest
    }

    /// Whether times mostly fall, and never far.
    pub(super) fn is_sinking(&self) -> bool {
        self.forwards.falls > self.backwards.falls && self.forwards.longest.is_none()
    }

    /// A step that may be from one day to another, unless something explains them all.
    pub(super) fn unexplained(&self) -> Option<Step> {
        let Self { forwards, backwards } = self;
        if self.is_shuffled()
            || self.is_patternless()
            || forwards.is_grouped()
            || backwards.is_grouped()
        {
            return None;
        }
        let outnumber =
            |times: u64| forwards.falls > 1 && forwards.falls >= times * backwards.falls;
        let fall = forwards.unexplained().filter(|it| !outnumber(10) || it.fall() > NEARLY_A_DAY);
        fall.or_else(|| backwards.unexplained().filter(|_| outnumber(2)).map(Step::mirrored))
    }

    /// Whether the rows are too few to show that they are shuffled, and yet show no days.
    fn is_patternless(&self) -> bool {
        let Direction { rows, long_falls, second_falls, longest, .. } = self.forwards;
        match rows {
            ..FEWEST_ROWS => longest.is_some_and(|step| {
                step.fall() <= HALF_A_DAY || long_falls > 1 && 2 * long_falls >= rows
            }),
            _ => {
                let runs = second_falls.min(self.backwards.second_falls);
                (rows / 4..=DAYS_IN_A_MONTH).contains(&long_falls) && runs > rows / 20
            }
        }
    }

    /// Of n steps between shuffled rows n/2 fall, give or take √(n/12), and n/6 do so after a fall.
    fn is_shuffled(&self) -> bool {
        let Direction { falls, long_falls, second_falls, .. } = self.forwards;
        let (rises, steps) = (self.backwards.falls, falls + self.backwards.falls);
        long_falls > DAYS_IN_A_MONTH
            && 20 * long_falls >= steps
            && falls.abs_diff(rises) <= 2 * steps.isqrt()
            && 12 * second_falls >= steps
    }
}

#[derive(Default)]
struct Direction {
    rows: u64,
    falls: u64,
    /// Those that come straight after another.
    second_falls: u64,
    has_just_fallen: bool,
    long_falls: u64,
    /// The longest of those.
    longest: Option<Step>,
    late_rows: LateRows,
    by_node: Grouping,
    by_object: Grouping,
}

impl Direction {
    fn watch(&mut self, step: Step, node: &str, object: &str) {
        let has_fallen = step.to < step.from;
        self.rows += 1;
        self.falls += u64::from(has_fallen);
        self.second_falls += u64::from(has_fallen && self.has_just_fallen);
        self.has_just_fallen = has_fallen;
        if step.is_long_fall() {
            self.long_falls += 1;
            self.longest = self.longest.filter(|it| it.fall() >= step.fall()).or(Some(step));
        }
        self.late_rows.watch(step);
        self.by_node.watch(node, step);
        self.by_object.watch(object, step);
    }

    fn is_grouped(&self) -> bool {
        [&self.by_node, &self.by_object].iter().any(|grouping| grouping.holds(self.long_falls))
    }

    fn unexplained(&self) -> Option<Step> {
        let are_late = self.late_rows.holds() && 10 * self.long_falls <= self.rows;
        self.longest.filter(|step| !are_late || step.fall() > HALF_A_DAY)
    }
}

/// Whether each long fall is to a row or two that were logged late, and time then goes on as before.
#[derive(Default)]
struct LateRows {
    is_refuted: bool,
    /// The time that is yet to be reached again, and the rows since.
    interrupted: Option<Span>,
    rows: u64,
}

impl LateRows {
    const MOST: u64 = 3;
    const JITTER: Span = Span::secs(60);

    fn watch(&mut self, step: Step) {
        match self.interrupted {
            None if step.is_long_fall() => (self.interrupted, self.rows) = (Some(step.from), 1),
            None => {}
            Some(time) if time.0.saturating_sub(step.to.0) <= Self::JITTER.0 => {
                self.is_refuted |= step.to.0.saturating_sub(time.0) > LONG_FALL.0;
                self.interrupted = None;
            }
            Some(_) => {
                self.rows += 1;
                self.is_refuted |= self.rows > Self::MOST;
            }
        }
    }

    fn holds(&self) -> bool {
        !self.is_refuted && self.interrupted.is_none()
    }
}

/// Whether the rows are sorted by one column, so that time starts again with each of its values.
#[derive(Default)]
struct Grouping {
    is_refuted: bool,
    seen: Set<String>,
    value: String,
    /// Rows with the value of the row above.
    repeats: u64,
    /// The first time of this group, and of the one before if time fell between them.
    start: Option<Span>,
    earlier_start: Option<Span>,
    /// Groups on either side of a midnight would not.
    overlaps: bool,
}

impl Grouping {
    /// So many repeats, all of them together, are no chance.
    const CONVINCING: u64 = 20;

    fn watch(&mut self, value: &str, step: Step) {
        if self.is_refuted {
            return;
        } else if self.start.is_some() && value == self.value {
            self.is_refuted = step.is_long_fall();
            self.repeats += 1;
        } else {
            self.is_refuted = !self.seen.insert(value.to_owned());
            self.earlier_start = self.start.replace(step.to).filter(|_| step.is_long_fall());
            value.clone_into(&mut self.value);
        }
        self.overlaps |= self.earlier_start.is_some_and(|start| step.to >= start);
    }

    fn holds(&self, long_falls: u64) -> bool {
        !self.is_refuted && self.overlaps && self.repeats >= long_falls.min(Self::CONVINCING)
    }
}
