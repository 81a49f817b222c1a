//! Takes typed values out of the document, with errors that name the line and a remedy.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use ccnemu_node::internal::Topology;
use ccnemu_node::{NodeId, UnitError, decimal};

use super::document::{Field, Shape, Value};
use crate::error::{Error, Place, Result, unknown};
use crate::number::whole;

impl Value {
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.place.error(cause, remedy)
    }

    /// An error that says what should stand here.
    pub fn expected(&self, what: impl Display) -> Error {
        let found = match &self.shape {
            _ if self.is_null() => "an empty value".into(),
            Shape::Scalar { text, .. } => format!("`{:.60}`", text),
            Shape::List(_) => "a list".into(),
            Shape::Map(_) => "a map".into(),
        };
        self.error(format!("{found} does not fit here"), format!("write {what}"))
    }

    pub fn text(&self) -> Result<&str> {
        match &self.shape {
            Shape::Scalar { text, plain } if !(text.is_empty() || *plain && text == "~") => {
                Ok(text)
            }
            _ => Err(self.expected("a single value")),
        }
    }

    pub fn is(&self, word: &str) -> bool {
        self.text().is_ok_and(|text| text == word)
    }

    /// A time, bandwidth, size, rate or percentage.
    pub fn quantity<T: FromStr<Err = UnitError>>(&self) -> Result<T> {
        self.text()?.parse().map_err(|UnitError { cause, remedy }| self.error(cause, remedy))
    }

    /// A quantity above zero.
    pub fn positive<T: FromStr<Err = UnitError> + PartialEq>(&self) -> Result<T> {
        let quantity = self.quantity()?;
        if "0".parse().is_ok_and(|zero: T| zero == quantity) {
            return Err(self.expected("a value above zero"));
        }
        Ok(quantity)
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        let text = self.text()?;
        let wanted = format!("a number from {} to {}", range.start(), range.end());
        let number = decimal(text);
        let number = number
            .map_err(|why| self.error(format!("`{text}` {why}"), format!("write {wanted}")))?;
        Some(number).filter(|number| range.contains(number)).ok_or_else(|| self.expected(wanted))
    }

    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64> {
        whole(self.text()?).filter(|count| range.contains(count)).ok_or_else(|| {
            self.expected(format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn flag(&self) -> Result<bool> {
        match self.text()?.to_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Err(self.expected("true or false")),
        }
    }

    /// The meaning of one of `words`.
    pub fn word<T: Copy>(&self, what: &str, words: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = words.iter().find(|(word, _)| *word == text).map(|(_, meaning)| *meaning);
        found.ok_or_else(|| unknown(&self.place, what, text, words.iter().map(|word| word.0)))
    }

    /// `unlimited`, or else what `read` makes of the value.
    pub fn or_unlimited<T>(
        &self,
        unlimited: T,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        if self.is("unlimited") { Ok(unlimited) } else { read(self) }
    }

    /// The items of a list. Nothing is an empty list, and anything else a list of one.
    pub fn items(&self) -> &[Value] {
        match &self.shape {
            Shape::List(items) => items,
            _ if self.is_null() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The entries of a map whose keys are the user's own names.
    pub fn entries(&self) -> Result<&[Field]> {
        match &self.shape {
            Shape::Map(fields) => Ok(fields),
            _ if self.is_null() => Ok(&[]),
            _ => Err(self.expected("`key: value` pairs")),
        }
    }

    /// A map that may hold only the keys in `known`.
    pub fn fields(&self, known: &[&[&str]]) -> Result<Fields<'_>> {
        let fields = self.entries()?;
        let known = || known.iter().copied().flatten().copied();
        match fields.iter().find(|field| !known().any(|key| key == field.key)) {
            Some(Field { key, place, value })
                if value.is_null() && key.starts_with(char::is_numeric) =>
            {
                let cause =
                    format!("the comma before `{key}` ends a value, as commas do inside braces");
                Err(place
                    .error(cause, "write decimals with a point, and thousands with no separator"))
            }
            Some(field) => Err(unknown(&field.place, "key", &field.key, known())),
            None => Ok(Fields { place: &self.place, fields }),
        }
    }

    pub fn node(&self, topology: &Topology) -> Result<NodeId> {
        let (name, names) = (self.text()?, topology.nodes().map(|node| topology.name(node)));
        topology.find(name).ok_or_else(|| unknown(&self.place, "node", name, names))
    }
}

/// A map whose keys have been checked.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub place: &'a Place,
    fields: &'a [Field],
}

impl<'a> Fields<'a> {
    pub fn none(place: &'a Place) -> Self {
        Self { place, fields: &[] }
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.fields.iter().find(|field| field.key == key).map(|field| &field.value)
    }

    /// `example` is a value that the error can show.
    pub fn need(&self, key: &str, example: &str) -> Result<&'a Value> {
        self.get(key).ok_or_else(|| {
            self.place
                .error(format!("`{key}` is missing"), format!("add it, as in `{key}: {example}`"))
        })
    }

    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Value) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The map under `key`, which may hold only the keys in `known`.
    pub fn section(&self, key: &str, known: &[&[&str]]) -> Result<Self> {
        Ok(self.read(key, |value| value.fields(known))?.unwrap_or(Self::none(self.place)))
    }

    /// Refuses any of `keys`, which have no meaning in this `situation`.
    pub fn refuse(&self, keys: &[&str], situation: &str) -> Result<()> {
        match self.fields.iter().find(|field| keys.contains(&field.key.as_str())) {
            Some(Field { key, place, .. }) => {
                Err(place.error(format!("`{key}` has no meaning {situation}"), "remove it"))
            }
            None => Ok(()),
        }
    }

    pub fn list(&self, key: &str) -> &'a [Value] {
        self.get(key).map_or(&[], Value::items)
    }
}
