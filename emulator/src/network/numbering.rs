//! Turns the ids in the traces of one prefix into the catalogue's numbers, which count from 1.

use ccnemu_node::scheme::Map;

use crate::error::{Place, Result};
use crate::number::whole;

/// Learns from every id first, and only then answers.
#[derive(Debug, Default)]
pub struct Numbering {
    /// Ids may be whole names, as in `/video/7`.
    prefix: String,
    kind: Option<Kind>,
}

#[derive(Debug)]
enum Kind {
    /// Kept as they are, or moved up by one if they start from 0.
    Numbers { from_zero: bool, highest: u64, highest_at: Place },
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

    pub fn learn(&mut self, id: &str, place: &Place) -> Result<()> {
        if matches!(self.kind, Some(Kind::Files(_))) {
            let unknown =
                || place.error(format!("the directory has no file `{id}`"), "give its path there");
            return self.number(id).map(drop).ok_or_else(unknown);
        }
        let number = whole(self.bare(id));
        let kind = self.kind.get_or_insert_with(|| match number {
            Some(_) => Kind::Numbers { from_zero: false, highest: 0, highest_at: place.clone() },
            None => Kind::Labels(Map::default()),
        });
        match kind {
            Kind::Numbers { from_zero, highest, highest_at } => {
                let number = number.ok_or_else(|| {
                    let cause = format!("`{id:.60}` is not an object's number, as earlier ids are");
                    place.error(cause, "correct it, or set `renumber: true` to take ids as labels")
                })?;
                *from_zero |= number == 0;
                if number > *highest {
                    (*highest, *highest_at) = (number, place.clone());
                }
            }
            Kind::Labels(numbers) if !numbers.contains_key(id) => {
                numbers.insert(id.to_owned(), numbers.len() as u64 + 1);
            }
            Kind::Labels(_) | Kind::Files(_) => {}
        }
        Ok(())
    }

    /// How many objects the ids need; an error if that is more than `most`. `workload` is blamed
    /// where no one line is at fault.
    pub fn objects(&self, most: u64, workload: &Place) -> Result<u64> {
        match &self.kind {
            None => Ok(0),
            Some(Kind::Numbers { from_zero, highest, highest_at }) => {
                let (first, needed) =
                    (u64::from(!from_zero), highest.saturating_add((*from_zero).into()));
                (needed <= most).then_some(needed).ok_or_else(|| {
                    let last = most + first - 1;
                    highest_at.error(
                        format!("there is no object `{highest}`: they run from {first} to {last}"),
                        "raise `objects`, or set `renumber: true` to number ids as they appear",
                    )
                })
            }
            Some(Kind::Labels(numbers) | Kind::Files(numbers)) => {
                let needed = numbers.len() as u64;
                (needed <= most).then_some(needed).ok_or_else(|| {
                    let cause =
                        format!("the trace has {needed} objects, but the content has {most}");
                    workload.error(cause, "raise `objects`, or leave it out")
                })
            }
        }
    }

    pub fn number(&self, id: &str) -> Option<u64> {
        match self.kind.as_ref()? {
            Kind::Numbers { from_zero, .. } => {
                whole(self.bare(id))?.checked_add((*from_zero).into())
            }
            Kind::Labels(numbers) => numbers.get(id).copied(),
            Kind::Files(numbers) => numbers.get(self.bare(id).trim_start_matches('/')).copied(),
        }
    }

    /// Says how the numbers in the results differ from the ids, if they do.
    pub fn notice(&self) -> Option<String> {
        let rule = match self.kind.as_ref()? {
            Kind::Numbers { from_zero: true, .. } => "start from 0, so id N is object N + 1",
            Kind::Labels(_) => "are numbered from 1 in order of first appearance",
            _ => return None,
        };
        Some(format!("the trace's ids under {} {rule}", self.prefix))
    }
}
