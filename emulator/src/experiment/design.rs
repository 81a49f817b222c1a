//! What an experiment compares: its variants, its varied keys and its seeds.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Place, Result};

/// A mistyped `--seeds` should be refused at once, not fill the disk.
const MOST_RUNS: usize = 100_000;

/// One contender: a name, and the `KEY=VALUE` settings that make it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variant {
    pub name: String,
    pub settings: Vec<String>,
}

/// A scenario key and the values it takes, as YAML.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sweep {
    pub key: String,
    pub values: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    /// The first is the baseline.
    pub variants: Vec<Variant>,
    pub sweeps: Vec<Sweep>,
    pub seeds: Vec<u64>,
}

impl Variant {
    /// Reads `--strategies`: each item is `STRATEGY[/EVICTION[/FORWARDING]]`.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        split(text, ',').into_iter().map(Self::parse).collect()
    }

    fn parse(name: &str) -> Result<Self> {
        const KEYS: [&str; 3] = ["strategy", "eviction", "forwarding"];
        let parts = split(name, '/');
        if parts.len() > KEYS.len() || parts.contains(&"") {
            return Err(Place::named("--strategies").error(
                format!(
                    "`{name}` is not STRATEGY, STRATEGY/EVICTION or STRATEGY/EVICTION/FORWARDING"
                ),
                "write a list such as lce,lcd/fifo",
            ));
        }
        let settings = KEYS.iter().zip(parts).map(|(key, part)| format!("{key}={part}")).collect();
        Ok(Self { name: name.to_owned(), settings })
    }
}

impl Sweep {
    /// Reads one `--vary KEY=V1,V2`.
    pub fn parse(text: &str) -> Result<Self> {
        let (key, values) = text.split_once('=').unwrap_or((text, ""));
        let (key, values) = (key.trim(), split(values, ','));
        if key.is_empty() || values.contains(&"") {
            return Err(Place::named("--vary").error(
                format!("`{text}` is not a key and a list of values"),
                "write it as workload.0.rate=50/s,100/s",
            ));
        }
        Ok(Self { key: key.to_owned(), values: values.into_iter().map(Into::into).collect() })
    }
}

impl Design {
    pub fn new(variants: Vec<Variant>, sweeps: Vec<Sweep>, first: u64, seeds: u64) -> Result<Self> {
        distinct("variant", variants.iter().map(|variant| &variant.name))?;
        distinct("varied key", sweeps.iter().map(|sweep| &sweep.key))?;
        for sweep in &sweeps {
            distinct(&format!("value of {}", sweep.key), sweep.values.iter())?;
            variants.iter().try_for_each(|variant| independent(variant, sweep))?;
        }
        let sizes = sweeps.iter().map(|sweep| sweep.values.len()).chain([variants.len()]);
        let runs = sizes.fold(seeds as usize, usize::saturating_mul);
        if !(1..=MOST_RUNS).contains(&runs) {
            return Err(Error::input(
                format!("the experiment has {runs} runs"),
                format!("choose variants, values and seeds that make 1 to {MOST_RUNS}"),
            ));
        }
        let seeds = (0..seeds).map(|offset| first.wrapping_add(offset)).collect();
        Ok(Self { variants, sweeps, seeds })
    }

    /// Every combination of the varied values; the first key changes slowest.
    pub fn points(&self) -> Vec<Vec<&str>> {
        self.sweeps.iter().fold(vec![Vec::new()], |points, sweep| {
            let extend = |point: &Vec<_>, value| [point.as_slice(), &[value]].concat();
            let values = || sweep.values.iter().map(String::as_str);
            points.iter().flat_map(|point| values().map(move |v| extend(point, v))).collect()
        })
    }

    /// The `KEY=VALUE` settings of one of the [`points`](Self::points).
    pub fn settings(&self, point: &[impl AsRef<str>]) -> Vec<String> {
        let pairs = self.sweeps.iter().zip(point);
        pairs.map(|(sweep, value)| format!("{}={}", sweep.key, value.as_ref())).collect()
    }
}

fn distinct<'a>(what: &str, mut names: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut seen = ccnemu_node::Set::default();
    match names.find(|name| !seen.insert(*name)) {
        Some(name) => {
            Err(Error::input(format!("the {what} `{name}` is given twice"), "remove one"))
        }
        None => Ok(()),
    }
}

/// A varied key that replaced a variant's setting would put its name on another's results.
fn independent(variant: &Variant, sweep: &Sweep) -> Result<()> {
    if sweep.key == "seed" {
        return Err(Error::input("`seed` cannot be varied", "use --seed FIRST and --seeds N"));
    }
    let replaced = |setting: &&String| {
        setting.strip_prefix(&sweep.key).is_some_and(|rest| rest.starts_with(['=', '.']))
    };
    match variant.settings.iter().find(replaced) {
        Some(setting) => Err(Error::input(
            format!("varying `{}` would undo `{setting}` of `{}`", sweep.key, variant.name),
            "set the key in the variants or vary it, not both",
        )),
        None => Ok(()),
    }
}

/// Splits at `separator`, except inside YAML's brackets, braces and quotes.
fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut quote, mut previous) = (0, None, separator);
    let cuts = |c: char| {
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') if !previous.is_alphanumeric() => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            _ => {}
        }
        previous = c;
        c == separator && depth <= 0 && quote.is_none()
    };
    text.split(cuts).map(str::trim).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn design(strategies: &str, sweeps: &[&str], seeds: u64) -> Result<Design> {
        let sweeps = sweeps.iter().map(|text| Sweep::parse(text)).collect::<Result<_>>()?;
        Design::new(Variant::list(strategies)?, sweeps, 7, seeds)
    }

    #[test]
    fn a_variant_names_strategy_eviction_and_forwarding() {
        let variants = Variant::list("lce, {name: prob, p: 0.3}/fifo/random").unwrap();
        assert_eq!(variants[0].settings, ["strategy=lce"]);
        assert_eq!(
            variants[1].settings,
            ["strategy={name: prob, p: 0.3}", "eviction=fifo", "forwarding=random"]
        );
    }

    #[test]
    fn commas_inside_lists_and_quotes_do_not_separate_values() {
        let sweep = Sweep::parse("key=[a, b],\"c,d\",o'hare,5/s").unwrap();
        assert_eq!(sweep.values, ["[a, b]", "\"c,d\"", "o'hare", "5/s"]);
    }

    #[test]
    fn points_are_the_product_of_the_sweeps_and_seeds_count_up() {
        let design = design("lce", &["a=1,2", "b=x,y"], 3).unwrap();
        assert_eq!(design.points(), [["1", "x"], ["1", "y"], ["2", "x"], ["2", "y"]]);
        assert_eq!(design.settings(&["2", "x"]), ["a=2", "b=x"]);
        assert_eq!(design.seeds, [7, 8, 9]);
    }

    #[test]
    fn designs_that_would_mislead_are_refused() {
        for (strategies, sweeps, seeds, cause) in [
            ("lce,lce", &[][..], 1, "`lce` is given twice"),
            ("lce,", &[], 1, "is not STRATEGY"),
            ("lce", &["a=1,1"], 1, "value of a `1` is given twice"),
            ("lce", &["a=1", "a=2"], 1, "key `a` is given twice"),
            ("lce", &["a"], 1, "not a key and a list"),
            ("lce/fifo", &["eviction=lru"], 1, "would undo `eviction=fifo`"),
            ("lce", &["seed=1,2"], 1, "cannot be varied"),
            ("lce", &[], 0, "has 0 runs"),
            ("lce,lcd", &[], 60_000, "has 120000 runs"),
        ] {
            let error = design(strategies, sweeps, seeds).unwrap_err();
            assert!(error.cause.contains(cause), "{error}");
        }
    }
}
