//! What a file's name, its remarks and a matrix's corner say its numbers are, and in which unit.

use crate::files::topology::properties::meaning;

const SPELLINGS: &[(&str, &str)] = &[
    ("nano", "ns"),
    ("nsec", "ns"),
    ("micro", "us"),
    ("usec", "us"),
    ("millis", "ms"),
    ("msec", "ms"),
    ("sec", "s"),
    ("kilobit", "kbps"),
    ("megabit", "mbps"),
    ("gigabit", "gbps"),
    ("kilomet", "km"),
    ("metre", "m"),
    ("meter", "m"),
    ("percent", "%"),
];
/// Units that are not read, or could be several.
const UNREAD: &[&str] = &["k", "g", "kb", "mb", "gb", "bytes", "mi", "miles", "ticks", "fraction"];
/// As units of time these are less likely than as plain words.
const NO_UNITS: &[&str] = &["min", "d", "day", "days", "h", "hour", "hours", "p"];

pub(super) struct Legend<'a> {
    corner: &'a str,
    /// The words of the file's name, less its endings.
    name: Vec<&'a str>,
    remarks: Vec<Vec<&'a str>>,
}

impl<'a> Legend<'a> {
    pub(super) fn new(
        corner: &'a str,
        path: &'a str,
        remarks: impl Iterator<Item = &'a str>,
    ) -> Self {
        let name = path.rsplit('/').next().unwrap_or(path);
        let mut name = words(name);
        while name.len() > 1 && name.last().is_some_and(|word| is_ending(word)) {
            name.pop();
        }
        Self { corner, name, remarks: remarks.map(words).collect() }
    }

    /// Whether even a matrix of ones holds values, and not just links.
    pub(super) fn is_explicit(&self) -> bool {
        let has_unit = |key: &String| meaning(key).is_some_and(|(_, unit)| unit.is_some());
        self.key().is_ok_and(|key| has_unit(&key) || self.name.len() == 1 || key == self.corner)
    }

    /// The link attribute that the numbers are. The error is the cause of a refusal.
    pub(super) fn key(&self) -> Result<String, String> {
        if meaning(self.corner).is_some() {
            return self.with_unit(self.corner);
        }
        let corner = words(self.corner);
        let mut keys: Vec<_> =
            corner.iter().chain(&self.name).filter_map(|w| attribute(w)).collect();
        keys.dedup();
        match &keys[..] {
            [] => Err("nothing says what the numbers in this adjacency matrix are".into()),
            [key] => self.with_unit(key),
            [first, second, ..] => {
                Err(format!("the matrix's numbers could be {first} or {second}"))
            }
        }
    }

    /// `key` with the unit that the file states, unless it has its own.
    pub(super) fn with_unit(&self, key: &str) -> Result<String, String> {
        if !matches!(meaning(key), Some((_, None))) {
            return Ok(key.to_owned());
        }
        let is_length = meaning(&format!("{key}_km")).is_some();
        let mut keys = Vec::new();
        for word in self.places_of_units() {
            let unit = short(word);
            if UNREAD.contains(&unit.as_str()) {
                return Err(format!("`{word}` is not a known unit for {key}"));
            }
            let is_word = NO_UNITS.contains(&unit.as_str())
                || (unit == "m" && !is_length)
                || unit.contains(|c: char| c.is_ascii_digit());
            let joined = format!("{key}_{unit}");
            if !is_word && matches!(meaning(&joined), Some((_, Some(_)))) && !keys.contains(&joined)
            {
                keys.push(joined);
            }
        }
        match &keys[..] {
            [] => Ok(key.to_owned()),
            [key] => Ok(key.clone()),
            [first, second, ..] => Err(format!("the numbers could be {first} or {second}")),
        }
    }

    /// The words that stand where a unit would. In `us_delays.csv`, `us` is a country.
    fn places_of_units(&self) -> Vec<&'a str> {
        let attribute_at = self.name.iter().position(|word| attribute(word).is_some()).unwrap_or(0);
        let named = self
            .name
            .iter()
            .enumerate()
            .filter(|&(at, w)| at > attribute_at || w.len() > 2 || *w == "ms");
        let mut places: Vec<_> = named.map(|(_, word)| *word).chain(words(self.corner)).collect();
        // A corner may also be a name such as `s` or `g`.
        places.retain(|word| word.len() > 1 || *word != self.corner);
        let leads = |word: &str| {
            ["in", "unit", "units", "are"].contains(&&*word.to_lowercase())
                || attribute(word).is_some()
        };
        for remark in &self.remarks {
            places.extend(remark.iter().filter(|_| remark.len() == 1));
            let led =
                remark.array_windows().filter(|[before, word]| leads(before) && *word != "US");
            places.extend(led.map(|[_, word]| *word));
        }
        places
    }
}

/// Whether a remark may be about the links' values, as `# coordinates in km` is not.
pub(super) fn is_about_links(remark: &str) -> bool {
    let words = words(remark);
    let is_general = |word: &&str| {
        ["in", "unit", "units", "value", "values", "column", "link", "links", "edges"]
            .contains(&&*word.to_lowercase())
    };
    words.len() == 1
        || words.first().is_some_and(is_general)
        || words.iter().any(|word| attribute(word).is_some() || *word != "in" && is_general(word))
}

/// The attribute that the remarks above an edge list give its one column of values, if any.
pub(super) fn key_in(remarks: &[&str]) -> Option<String> {
    let legend = Legend::new("", "", remarks.iter().copied());
    let names_delay = legend.remarks.iter().flatten().any(|word| {
        let word = word.to_lowercase();
        word.starts_with("delay") || word.starts_with("latenc")
    });
    let keys: &[_] = if names_delay { &["delay"] } else { &["delay", "bandwidth", "length"] };
    let with_unit = |key: &str| match legend.with_unit(key) {
        Ok(own) => Some(own).filter(|own| own != key),
        Err(_) => Some(format!("{key}_UNIT")),
    };
    // `# the bandwidth is 1Gbps` gives a value of its own, and `# column 3: bandwidth` does not.
    let has_value = |remark: &[&str]| {
        remark.array_windows().any(|[before, word]| {
            word.starts_with(char::is_numeric) && !before.to_lowercase().starts_with("col")
        })
    };
    let about_column = legend.remarks.iter().filter(|remark| !names_delay && !has_value(remark));
    let mut named = about_column.flatten().filter_map(|word| attribute(word));
    keys.iter().copied().find_map(with_unit).or_else(|| named.next())
}

/// The unit of the attribute `name`, in those clauses of the remarks that name it or name none.
pub(super) fn unit_of(name: &str, remarks: &[&str]) -> Result<Option<String>, String> {
    let kind = |name: &str| meaning(name).map(|(kind, _)| kind);
    let is_about_it = |clause: &&str| {
        let words = words(clause);
        let mut named = words.iter().filter_map(|word| attribute(word)).peekable();
        match (named.peek(), words.first().map(|word| word.to_lowercase())) {
            (None, Some(first)) => ["in", "unit", "units"].contains(&first.as_str()),
            _ => named.any(|own| kind(&own) == kind(name)),
        }
    };
    let clauses =
        remarks.iter().flat_map(|it| it.split([',', ';'])).flat_map(|it| it.split(" and "));
    let key = Legend::new("", "", clauses.filter(is_about_it)).with_unit(name)?;
    Ok(meaning(&key).and_then(|(_, unit)| unit))
}

/// `Gbit/s` is one word.
fn words(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"/%".contains(c));
    words.filter(|word| !word.is_empty()).collect()
}

fn is_ending(word: &str) -> bool {
    ["csv", "tsv", "txt", "dat", "gz", "zst", "xz"].contains(&&*word.to_lowercase())
}

/// The link attribute that a word such as `Latencies` names.
fn attribute(word: &str) -> Option<String> {
    let word = word.to_lowercase();
    let singulars = [word.replace("ies", "y"), word.trim_end_matches('s').to_owned()];
    singulars.into_iter().find(|word| meaning(word).is_some())
}

/// A unit as attributes spell it.
fn short(word: &str) -> String {
    let lower = word.to_lowercase();
    match SPELLINGS
        .iter()
        .find(|(start, _)| lower.starts_with(start) && is_spelling(&lower[start.len()..]))
    {
        Some((_, unit)) => (*unit).to_owned(),
        None if word.ends_with("Bps") || word.ends_with("B/s") => word.replace("Bps", "B/s"),
        None => lower,
    }
}

/// Whether a word goes on as a unit's name does, and not as `microsoft` or `section`.
fn is_spelling(rest: &str) -> bool {
    let rest = rest.trim_end_matches("/s").trim_end_matches('s');
    ["", "sec", "second", "ec", "econd", "ond", "re", "er"].contains(&rest)
}
