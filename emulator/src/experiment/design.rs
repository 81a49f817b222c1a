//! What an experiment compares: its variants, its varied keys and its seeds.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Place, Result};
use crate::results::is_within;
use crate::scenario::{self, Experiment, Field, Shape, Source, Value};

/// A mistyped `--seeds` should be refused at once, not fill the disk.
const MOST_RUNS: usize = 100_000;
const USUAL_SEEDS: u64 = 5;

/// One contender: a name, and the settings that make it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Variant {
    pub name: String,
    /// Their keys are dotted paths. Once planned, they are in the runs' scenarios.
    #[serde(skip)]
    pub settings: Vec<Field>,
}

/// A scenario key and the values it takes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sweep {
    pub key: String,
    /// How `settings` are shown.
    pub values: Vec<String>,
    #[serde(skip)]
    pub settings: Vec<Value>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Design {
    /// The first is the baseline.
    pub variants: Vec<Variant>,
    pub sweeps: Vec<Sweep>,
    pub seeds: Vec<u64>,
}

impl Variant {
    /// Reads `--strategies` for the scenario at `root`.
    pub fn list(text: &str, root: &Value) -> Result<Vec<Self>> {
        split(text, ',').into_iter().map(|name| Self::parse(name, root)).collect()
    }

    fn parse(name: &str, root: &Value) -> Result<Self> {
        const KEYS: [&str; 3] = ["strategy", "eviction", "forwarding"];
        let (parts, place) = (split(name, '/'), Place::named("--strategies"));
        if parts.len() > KEYS.len() || parts.contains(&"") {
            let cause = format!("`{name}` is not STRATEGY[/EVICTION[/FORWARDING]]");
            return Err(place.error(cause, "write a list such as lce,lcd/fifo"));
        }
        let setting = |(key, part): (&str, &str)| {
            let value = scenario::chosen(root, key, part, &place)?;
            Ok(Field { key: key.into(), place: place.clone(), value })
        };
        let settings = KEYS.into_iter().zip(parts).map(setting).collect::<Result<_>>()?;
        Ok(Self { name: name.to_owned(), settings })
    }
}

impl Sweep {
    pub fn new(key: &str, settings: Vec<Value>) -> Self {
        Self { key: key.into(), values: settings.iter().map(label).collect(), settings }
    }

    /// Reads one `--vary KEY=V1,V2`.
    pub fn parse(text: &str) -> Result<Self> {
        let (key, values) = text.split_once('=').unwrap_or((text, ""));
        let (key, values, place) = (key.trim(), split(values, ','), Place::named("--vary"));
        if key.is_empty() || values.contains(&"") {
            let cause = format!("`{text}` is not a key and a list of values");
            return Err(place.error(cause, "write it as workload.0.rate=50/s,100/s"));
        }
        let values = values.into_iter().map(|value| scenario::from_option(value, &place));
        Ok(Self::new(key, values.collect::<Result<_>>()?))
    }
}

/// A value on one line, as in YAML's flow style.
fn label(value: &Value) -> String {
    let entry = |field: &Field| format!("{}: {}", field.key, label(&field.value));
    match &value.shape {
        Shape::Scalar { text, .. } => text.clone(),
        Shape::List(items) => {
            format!("[{}]", items.iter().map(label).collect::<Vec<_>>().join(", "))
        }
        Shape::Map(fields) => {
            format!("{{{}}}", fields.iter().map(entry).collect::<Vec<_>>().join(", "))
        }
    }
}

impl Design {
    /// Without variants, the scenario as it stands is the only one.
    pub fn new(section: Experiment, source: &Source) -> Result<Self> {
        let Experiment { mut variants, sweeps, seeds, .. } = section;
        if variants.is_empty() {
            variants.push(Variant { name: source.name.clone(), settings: Vec::new() });
        }
        distinct("variant", variants.iter().map(|variant| &variant.name))?;
        distinct("varied key", sweeps.iter().map(|sweep| &sweep.key))?;
        for sweep in &sweeps {
            distinct(&format!("value of {}", sweep.key), sweep.values.iter())?;
        }
        let (first, seeds) = (source.seed()?, seeds.unwrap_or(USUAL_SEEDS));
        let mut design = Self { variants, sweeps, seeds: Vec::new() };
        design.check_independent()?;
        let runs = design.runs_per_seed().saturating_mul(seeds as usize);
        if !(1..=MOST_RUNS).contains(&runs) {
            return Err(Error::input(
                format!("the experiment has {runs} runs"),
                format!("choose variants, values and seeds that make 1 to {MOST_RUNS}"),
            ));
        }
        design.seeds = (0..seeds).map(|offset| first.wrapping_add(offset)).collect();
        Ok(design)
    }

    /// A setting that a later one replaces would put its name on results that it had no part in.
    fn check_independent(&self) -> Result<()> {
        let of_variants = self.variants.iter().flat_map(|variant| &variant.settings);
        let mut earlier: Vec<_> = of_variants.map(|setting| setting.key.as_str()).collect();
        for Sweep { key, .. } in &self.sweeps {
            if let Some(undone) = earlier.iter().find(|earlier| is_within(earlier, key)) {
                let cause = format!("varying `{key}` would undo the experiment's `{undone}`");
                return Err(Error::input(cause, "give a key in the variants or vary it, not both"));
            }
            earlier.push(key);
        }
        if earlier.contains(&"seed") {
            let cause = "`seed` cannot be varied, as the variants share their seeds";
            return Err(Error::input(cause, "use --seed FIRST and --seeds N"));
        }
        Ok(())
    }

    pub fn runs_per_seed(&self) -> usize {
        let sizes = self.sweeps.iter().map(|sweep| sweep.values.len());
        sizes.fold(self.variants.len(), usize::saturating_mul)
    }

    /// Every combination of the varied values, by their positions. The first key changes slowest.
    pub fn points(&self) -> Vec<Vec<usize>> {
        self.sweeps.iter().fold(vec![Vec::new()], |points, sweep| {
            let extended =
                |point: Vec<_>| (0..sweep.values.len()).map(move |v| [&point[..], &[v]].concat());
            points.into_iter().flat_map(extended).collect()
        })
    }

    /// The values at one of the [`points`](Self::points).
    pub fn labels(&self, point: &[usize]) -> Vec<String> {
        self.sweeps.iter().zip(point).map(|(sweep, &at)| sweep.values[at].clone()).collect()
    }

    /// Each varied key with its value, as `KEY=VALUE`.
    pub fn settings(&self, values: &[String]) -> Vec<String> {
        self.sweeps.iter().zip(values).map(|(sweep, v)| format!("{}={v}", sweep.key)).collect()
    }
}

/// As `4 variants × 3 points × 5 seeds`.
impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (variants, seeds) = (self.variants.len(), self.seeds.len());
        let sizes =
            [(variants, "variant"), (self.runs_per_seed() / variants, "point"), (seeds, "seed")];
        let sizes = sizes.map(|(n, what)| format!("{n} {what}{}", if n == 1 { "" } else { "s" }));
        f.write_str(&sizes.join(" × "))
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
        let source =
            Source::from_text("{seed: 7, strategy: {name: prob, p: 0.1}}", "net".as_ref())?;
        let section = Experiment {
            variants: Variant::list(strategies, &source.root)?,
            sweeps: sweeps.iter().map(|text| Sweep::parse(text)).collect::<Result<_>>()?,
            seeds: Some(seeds),
            ..Experiment::default()
        };
        Design::new(section, &source)
    }

    #[test]
    fn a_variant_names_strategy_eviction_and_forwarding() {
        let variants =
            design("lce, {name: prob, p: 0.3}/fifo/random,prob", &[], 1).unwrap().variants;
        let settings = |at: usize| -> Vec<_> {
            variants[at].settings.iter().map(|s| format!("{}={}", s.key, label(&s.value))).collect()
        };
        assert_eq!(settings(0), ["strategy=lce"]);
        assert_eq!(
            settings(1),
            ["strategy={name: prob, p: 0.3}", "eviction=fifo", "forwarding=random"]
        );
        assert_eq!(settings(2), ["strategy={name: prob, p: 0.1}"], "the scenario's parameters");
    }

    #[test]
    fn commas_inside_lists_and_quotes_do_not_separate_values() {
        let sweep = Sweep::parse("key=[a, b],\"c,d\",o'hare,5/s").unwrap();
        assert_eq!(sweep.values, ["[a, b]", "c,d", "o'hare", "5/s"]);
    }

    #[test]
    fn points_are_the_product_of_the_sweeps_and_seeds_count_up() {
        let design = design("lce", &["a=1,2", "b=x,y"], 3).unwrap();
        assert_eq!(design.points(), [[0, 0], [0, 1], [1, 0], [1, 1]]);
        assert_eq!(design.settings(&design.labels(&[1, 0])), ["a=2", "b=x"]);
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
            ("lce/fifo", &["eviction=lru"], 1, "would undo the experiment's `eviction`"),
            ("lce", &["a.b=1", "a=2"], 1, "would undo the experiment's `a.b`"),
            ("lce", &["seed=1,2"], 1, "cannot be varied"),
            ("lce", &[], 0, "has 0 runs"),
            ("lce,lcd", &[], 60_000, "has 120000 runs"),
        ] {
            let error = design(strategies, sweeps, seeds).unwrap_err();
            assert!(error.cause.contains(cause), "{error}");
        }
    }
}
