//! Defaults given as a range, such as `delay: [1ms, 5ms]`, from which each node or link draws.

use ccnemu_node::{Random, decimal};

use super::{Field, Fields, Shape, Value};
use crate::error::{Place, Result};

/// One section of `defaults`.
pub struct Ranged {
    /// The section with each range replaced by its upper end, so that it can be checked as usual.
    pub fixed: Value,
    ranges: Vec<Range>,
    seed: u64,
}

struct Range {
    key: String,
    place: Place,
    ends: [f64; 2],
    unit: String,
}

impl Ranged {
    /// The `section` of `defaults`, in which the `keys` may be ranges.
    pub fn read(defaults: &Fields, section: &str, keys: &[&str], seed: u64) -> Result<Self> {
        let mut entries = defaults.read(section, Value::entries)?.unwrap_or_default().to_vec();
        let mut ranges = Vec::new();
        for field in entries.iter_mut().filter(|field| keys.contains(&field.key.as_str())) {
            if let [.., high] = field.value.items()
                && matches!(field.value.shape, Shape::List(_))
            {
                ranges.push(Range::read(field)?);
                field.value = high.clone();
            }
        }
        Ok(Self {
            fixed: Value { place: defaults.place.clone(), shape: Shape::Map(entries) },
            ranges,
            seed,
        })
    }

    /// A map of the values that the node, or the link between the nodes, called `names` draws.
    pub fn drawn(&self, names: &[&str]) -> Value {
        let draw = |range: &Range| {
            let mut random = Random::stream(self.seed, &[&["range", &range.key], names].concat());
            let value = Value::scalar(&range.at(random.unit()), &range.place);
            Field { key: range.key.clone(), place: range.place.clone(), value }
        };
        Value {
            place: self.fixed.place.clone(),
            shape: Shape::Map(self.ranges.iter().map(draw).collect()),
        }
    }
}

impl Range {
    fn read(Field { key, place, value }: &Field) -> Result<Self> {
        let split = |end: &Value| {
            let text = end.text().ok()?;
            let (number, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
            Some((decimal(number).ok()?, unit.trim().to_owned()))
        };
        match value.items().iter().map(split).collect::<Vec<_>>().as_slice() {
            [Some((low, own)), Some((high, unit))]
                if (0.0..=*high).contains(low)
                    && (*low == 0.0 || own.trim_end_matches('s') == unit.trim_end_matches('s')) =>
            {
                Ok(Self {
                    key: key.clone(),
                    place: place.clone(),
                    ends: [*low, *high],
                    unit: unit.clone(),
                })
            }
            _ => Err(value.expected("one value, or a rising range in one unit such as [1ms, 5ms]")),
        }
    }

    /// The value a `fraction` of the way along.
    fn at(&self, fraction: f64) -> String {
        let [low, high] = self.ends;
        let is_counted =
            ["object", "chunk", "packet", "frame"].iter().any(|u| self.unit.starts_with(u));
        let number = match is_counted {
            true => (low + fraction * (high - low + 1.0)).floor(),
            false => low + fraction * (high - low),
        };
        format!("{number}{}", self.unit)
    }
}
