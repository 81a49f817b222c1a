//! Turns the ids in the traces of one prefix into the catalogue's numbers, which count from 1.

use ccnemu_node::scheme::Map;

use crate::error::{Place, Result};
use crate::number::{count, whole};

/// Learns from every id first, is settled, and only then answers.
#[derive(Debug, Default)]
pub struct Numbering {
    /// Ids may be whole names, as in `/video/7`.
    prefix: String,
    kind: Option<Kind>,
}

#[derive(Debug)]
enum Kind {
    /// Kept as they are, or moved up by one if they start from 0.
    Numbers { from_zero: bool, highest: u64, highest_at: Place, ranks: Map<u64, u64> },
    /// Numbers too far apart to keep, numbered in order of first appearance.
    Packed(Map<u64, u64>),
    /// Numbered in order of first appearance.
    Labels(Map<String, u64>),
    /// The paths of a directory's files.
    Files(Map<String, u64>),
}

impl Numbering {
    /// Unless `renumber` says so, the first id shows whether they are numbers or labels.
    pub fn new(prefix: &str, renumber: bool) -> Self {
        let prefix = format!("{}/", prefix.trim_end_matches('/'));
        Self { prefix, kind: renumber.then(|| Kind::Labels(Map::default())) }
    }

    pub fn of_files(prefix: &str, paths: impl Iterator<Item = String>) -> Self {
        Self { kind: Some(Kind::Files(paths.zip(1..).collect())), ..Self::new(prefix, false) }
    }

    fn bare<'a>(&self, id: &'a str) -> &'a str {
        id.strip_prefix(&self.prefix).unwrap_or(id)
    }

    /// Gives the id's rank: its place among the different ids, counted from 1 without gaps.
    pub fn learn(&mut self, id: &str, place: &Place) -> Result<u64> {
        if matches!(self.kind, Some(Kind::Files(_) | Kind::Packed(_))) {
            let unknown =
                || place.error(format!("the directory has no file `{id}`"), "give its path there");
            return self.number(id).ok_or_else(unknown);
        }
        let number = whole(self.bare(id));
        let kind = self.kind.get_or_insert_with(|| match number {
            Some(_) => Kind::Numbers {
                from_zero: false,
                highest: 0,
                highest_at: place.clone(),
                ranks: Map::default(),
            },
            None => Kind::Labels(Map::default()),
        });
        // Signed hashes look like numbers until the first negative one. A small one is a mistake.
        if let Kind::Numbers { ranks, .. } = kind
            && number.is_none()
            && id.parse::<i64>().is_ok_and(|hash| hash < -1)
        {
            *kind = Kind::Labels(ranks.iter().map(|(id, &rank)| (id.to_string(), rank)).collect());
        }
        match kind {
            Kind::Numbers { from_zero, highest, highest_at, ranks } => {
                let number = number.ok_or_else(|| {
                    let cause = format!("`{id:.60}` is not an object's number, as earlier ids are");
                    place.error(cause, "correct it, or set `renumber: true` to take ids as labels")
                })?;
                *from_zero |= number == 0;
                if number > *highest {
                    (*highest, *highest_at) = (number, place.clone());
                }
                let next = ranks.len() as u64 + 1;
                Ok(*ranks.entry(number).or_insert(next))
            }
            Kind::Labels(ranks) => Ok(ranks.get(id).copied().unwrap_or_else(|| {
                ranks.insert(id.to_owned(), ranks.len() as u64 + 1);
                ranks.len() as u64
            })),
            Kind::Packed(_) | Kind::Files(_) => Ok(0),
        }
    }

    /// How many different ids there are.
    fn distinct(&self) -> u64 {
        match &self.kind {
            None => 0,
            Some(Kind::Numbers { ranks, .. } | Kind::Packed(ranks)) => ranks.len() as u64,
            Some(Kind::Labels(ranks) | Kind::Files(ranks)) => ranks.len() as u64,
        }
    }

    /// The highest number that an id has.
    fn needed(&self) -> u64 {
        match &self.kind {
            Some(Kind::Numbers { from_zero, highest, .. }) => {
                highest.saturating_add((*from_zero).into())
            }
            _ => self.distinct(),
        }
    }

    /// Numbers the ids by rank if they do not fit the `stated` objects or, without any, have gaps.
    pub fn pack(&mut self, stated: Option<u64>) {
        if self.needed() > stated.unwrap_or(self.distinct())
            && let Some(Kind::Numbers { ranks, .. }) = &mut self.kind
        {
            self.kind = Some(Kind::Packed(std::mem::take(ranks)));
        }
    }

    /// How many objects the ids need; an error if that is more than `most`. `workload` is blamed
    /// where no one line is at fault.
    pub fn objects(&self, most: u64, workload: &Place) -> Result<u64> {
        match (&self.kind, self.needed()) {
            (_, needed) if needed <= most => Ok(needed),
            (Some(Kind::Numbers { from_zero, highest, highest_at, .. }), _) => {
                let first = u64::from(!from_zero);
                let last = most + first - 1;
                Err(highest_at.error(
                    format!("there is no object `{highest}`: they run from {first} to {last}"),
                    "raise `objects`, or set `renumber: true` to number ids as they appear",
                ))
            }
            (_, needed) => {
                let cause = format!("the trace has {needed} objects, but the content has {most}");
                Err(workload.error(cause, "raise `objects`, or leave it out"))
            }
        }
    }

    pub fn number(&self, id: &str) -> Option<u64> {
        match self.kind.as_ref()? {
            Kind::Numbers { from_zero, .. } => {
                whole(self.bare(id))?.checked_add((*from_zero).into())
            }
            Kind::Packed(numbers) => numbers.get(&whole(self.bare(id))?).copied(),
            Kind::Labels(numbers) => numbers.get(id).copied(),
            Kind::Files(numbers) => numbers.get(self.bare(id).trim_start_matches('/')).copied(),
        }
    }

    /// Puts what is listed by rank in the order of the objects' numbers.
    pub fn by_number<T: Copy>(&self, by_rank: Vec<Option<T>>) -> Vec<Option<T>> {
        let Some(Kind::Numbers { from_zero, ranks, .. }) = &self.kind else { return by_rank };
        let mut all = vec![None; self.needed() as usize];
        for (&id, &rank) in ranks {
            all[(id + u64::from(*from_zero)) as usize - 1] =
                by_rank.get(rank as usize - 1).copied().flatten();
        }
        all
    }

    /// Says how the numbers in the results differ from the ids, if they do.
    pub fn notice(&self) -> Option<String> {
        let rule = match self.kind.as_ref()? {
            Kind::Numbers { from_zero: true, .. } => "start from 0, so id N is object N + 1",
            Kind::Labels(_) | Kind::Packed(_) => "are numbered from 1 in order of first appearance",
            _ => return None,
        };
        Some(format!("the trace's ids under {} {rule}", self.prefix))
    }

    /// Says if a catalogue that reaches the highest id is mostly objects that nobody asks for.
    pub fn sparse_notice(&self) -> Option<String> {
        let (distinct, needed) = (self.distinct(), self.needed());
        (needed > 2 * distinct).then(|| {
            format!(
                "the trace asks for {} of the {} objects under {} that its highest id makes, and a \
                 cache in % is a share of them all; `renumber: true` leaves the others out",
                count(distinct),
                count(needed),
                self.prefix
            )
        })
    }
}
