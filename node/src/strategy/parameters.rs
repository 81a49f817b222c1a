//! The typed parameters of a strategy: how they are declared, checked and read.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::world::Topology;
use crate::{NodeId, Share, Span, UnitError, decimal};

/// What a parameter accepts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum ParameterKind {
    /// From the first to the second, inclusive.
    Number(f64, f64),
    Count(u64, u64),
    /// A time of at least this.
    Span(Span),
    Share,
    Flag,
    Word(&'static [&'static str]),
    /// One node, or `auto`.
    Node,
    /// A list of nodes, or `auto`.
    Nodes,
}

/// A checked value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Setting {
    Number(f64),
    Count(u64),
    Span(Span),
    Share(Share),
    Flag(bool),
    Word(String),
    /// Empty for `auto`.
    Nodes(Vec<NodeId>),
}

/// One setting of a strategy, as `ccnemu list` shows it and a scenario may give it.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    #[doc(hidden)]
    pub name: &'static str,
    #[doc(hidden)]
    pub kind: ParameterKind,
    #[doc(hidden)]
    pub default: &'static str,
    #[doc(hidden)]
    pub help: &'static str,
}

type Text = &'static str;

impl Parameter {
    /// A number within `range`. The default is spelt as in a scenario.
    pub const fn number(name: Text, range: (f64, f64), default: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Number(range.0, range.1), default, help }
    }

    /// A whole number within `range`.
    pub const fn count(name: Text, range: (u64, u64), default: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Count(range.0, range.1), default, help }
    }

    /// A time no shorter than `least`.
    pub const fn span(name: Text, least: Span, default: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Span(least), default, help }
    }

    /// A percentage.
    pub const fn share(name: Text, default: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Share, default, help }
    }

    /// `true` or `false`.
    pub const fn flag(name: Text, default: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Flag, default, help }
    }

    /// One of `words`; the first is the default.
    pub const fn word(name: Text, words: &'static [Text], help: Text) -> Self {
        Self { name, kind: ParameterKind::Word(words), default: words[0], help }
    }

    /// A node, or by default `auto`.
    pub const fn node(name: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Node, default: "auto", help }
    }

    /// A list of nodes, or by default `auto`.
    pub const fn nodes(name: Text, help: Text) -> Self {
        Self { name, kind: ParameterKind::Nodes, default: "auto", help }
    }
}

impl fmt::Display for ParameterKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(low, high) => write!(f, "a number from {low} to {high}"),
            Self::Count(low, high) => write!(f, "a whole number from {low} to {high}"),
            Self::Span(least) => write!(f, "a time of at least {least}"),
            Self::Share => f.write_str("a percentage"),
            Self::Flag => f.write_str("true or false"),
            Self::Word(words) => write!(f, "one of {}", words.join(", ")),
            Self::Node => f.write_str("the name of a node"),
            Self::Nodes => f.write_str("a list of nodes"),
        }
    }
}

impl ParameterKind {
    /// Checks one value; a list of nodes is checked a name at a time.
    pub fn read(&self, text: &str, topology: &Topology) -> Result<Setting, UnitError> {
        let setting = match *self {
            Self::Number(low, high) => {
                decimal(text).ok().filter(|n| (low..=high).contains(n)).map(Setting::Number)
            }
            Self::Count(low, high) => {
                text.parse().ok().filter(|n| (low..=high).contains(n)).map(Setting::Count)
            }
            Self::Span(least) => Some(text.parse()?).filter(|s| *s >= least).map(Setting::Span),
            Self::Share => Some(Setting::Share(text.parse()?)),
            Self::Flag => text.to_lowercase().parse().ok().map(Setting::Flag),
            Self::Word(words) => words.contains(&text).then(|| Setting::Word(text.into())),
            Self::Node | Self::Nodes => match topology.find(text) {
                Some(node) => Some(Setting::Nodes(vec![node])),
                None => (text == "auto").then(|| Setting::Nodes(Vec::new())),
            },
        };
        setting.ok_or_else(|| UnitError {
            cause: format!("`{text}` is not allowed here"),
            remedy: format!("write {self}"),
        })
    }
}

/// The checked values of a strategy's parameters, defaults included.
///
/// Each getter panics if the strategy did not declare a parameter of that name and kind.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Parameters(#[doc(hidden)] pub BTreeMap<String, Setting>);

macro_rules! getter {
    ($(#[$doc:meta])* $method:ident -> $type:ty: $pattern:pat => $value:expr) => {
        $(#[$doc])*
        pub fn $method(&self, name: &str) -> $type {
            match self.0.get(name) {
                Some($pattern) => $value,
                _ => panic!("no {} parameter `{name}` was declared", stringify!($method)),
            }
        }
    };
}

impl Parameters {
    getter! {
        /// The value of a [`Parameter::number`].
        number -> f64: Setting::Number(number) => *number
    }
    getter! {
        /// The value of a [`Parameter::count`].
        count -> u64: Setting::Count(count) => *count
    }
    getter! {
        /// The value of a [`Parameter::span`].
        span -> Span: Setting::Span(span) => *span
    }
    getter! {
        /// The value of a [`Parameter::share`], from 0 to 1.
        share -> f64: Setting::Share(share) => share.0
    }
    getter! {
        /// The value of a [`Parameter::flag`].
        flag -> bool: Setting::Flag(flag) => *flag
    }
    getter! {
        /// The value of a [`Parameter::word`].
        word -> &str: Setting::Word(word) => word
    }
    getter! {
        /// The value of a [`Parameter::node`]; `None` for `auto`.
        node -> Option<NodeId>: Setting::Nodes(nodes) => nodes.first().copied()
    }
    getter! {
        /// The value of a [`Parameter::nodes`]; empty for `auto`.
        nodes -> &[NodeId]: Setting::Nodes(nodes) => nodes
    }
}

/// A registry entry by name, with the parameters that were given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Choice {
    pub name: String,
    pub parameters: Parameters,
}

#[doc(hidden)]
impl Choice {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), parameters: Parameters::default() }
    }
}
