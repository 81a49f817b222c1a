//! YAML as a tree in which every value knows its line and every scalar keeps its spelling.

use std::borrow::Cow;

use ccnemu_node::scheme::{Map, Set};

use saphyr_parser::{Event, Parser, ScalarStyle};

use crate::error::{Error, Place, Result};

const DEEPEST: usize = 64;
/// Values in the tree, each use of an alias counted in full.
const MOST_VALUES: usize = 10_000_000;
const MOST_ALIASED: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub place: Place,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// `plain` is false for quoted text, which is never null.
    Scalar {
        text: String,
        plain: bool,
    },
    List(Vec<Value>),
    Map(Vec<Field>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub key: String,
    pub place: Place,
    pub value: Value,
}

impl Value {
    pub fn scalar(text: &str, place: &Place) -> Self {
        Self { place: place.clone(), shape: Shape::Scalar { text: text.into(), plain: true } }
    }

    pub fn is_null(&self) -> bool {
        matches!(&self.shape, Shape::Scalar { text, plain: true } if ["", "~", "null"].contains(&&**text))
    }
}

/// A list or map whose end has not been reached. A map's items are keys and values in turn.
struct Open {
    place: Place,
    anchor: usize,
    items: Vec<Value>,
}

#[derive(Default)]
struct Builder {
    open: Vec<Open>,
    anchors: Map<usize, Value>,
    values: usize,
    aliased: usize,
    root: Option<Value>,
}

/// Reads `text`, which came from `source`. `None` if it holds no value.
pub fn parse(text: &str, source: &Place) -> Result<Option<Value>> {
    let mut builder = Builder::default();
    let text = without_surrogates(text);
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            let remedy = "check the indentation (spaces, not tabs), brackets and quotes here";
            source.line(error.marker().line()).error(format!("not YAML: {}", error.info()), remedy)
        })?;
        builder.take(event, source.line(span.start.line()))?;
    }
    Ok(builder.root)
}

/// JSON writes an emoji as two escapes, which YAML lacks. Only JSON is changed, since elsewhere a
/// backslash may stand for itself.
fn without_surrogates(text: &str) -> Cow<'_, str> {
    let is_json = || serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    if !(text.contains("\\ud") || text.contains("\\uD")) || !is_json() {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(at) = rest.find('\\') {
        let pair = rest
            .get(at..at + 12)
            .and_then(|it| serde_json::from_str::<char>(&format!("\"{it}\"")).ok());
        plain.push_str(&rest[..if pair.is_some() { at } else { at + 2 }]);
        plain.extend(pair);
        rest = &rest[at + if pair.is_some() { 12 } else { 2 }..];
    }
    (plain + rest).into()
}

fn too_much(place: &Place, what: &str, limit: usize) -> Error {
    place.error(format!("{what} past the limit of {limit}"), "write the scenario more plainly")
}

impl Builder {
    fn take(&mut self, event: Event, place: Place) -> Result<()> {
        match event {
            Event::Scalar(text, style, anchor, _) => {
                let shape = Shape::Scalar { text: text.into(), plain: style == ScalarStyle::Plain };
                self.add(Value { place, shape }, anchor)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                if self.open.len() == DEEPEST {
                    return Err(too_much(&place, "values are nested", DEEPEST));
                }
                self.open.push(Open { place, anchor, items: Vec::new() });
                Ok(())
            }
            Event::SequenceEnd => self.close(|items| Ok(Shape::List(items))),
            Event::MappingEnd => self.close(|items| pair_up(items).map(Shape::Map)),
            Event::Alias(anchor) => {
                let value = self.anchors.get(&anchor).ok_or_else(|| {
                    place.error("an alias refers to the value that contains it", "remove the alias")
                })?;
                let value = copy(value, &place, self.open.len(), &mut self.aliased)?;
                self.add(value, 0)
            }
            _ => Ok(()),
        }
    }

    fn close(&mut self, shape: impl FnOnce(Vec<Value>) -> Result<Shape>) -> Result<()> {
        let Some(Open { place, anchor, items }) = self.open.pop() else { return Ok(()) };
        self.add(Value { place, shape: shape(items)? }, anchor)
    }

    fn add(&mut self, value: Value, anchor: usize) -> Result<()> {
        self.values += 1;
        if self.values > MOST_VALUES {
            return Err(too_much(&value.place, "the number of values is", MOST_VALUES));
        }
        if anchor != 0 {
            self.anchors.insert(anchor, copy(&value, &value.place, 0, &mut self.aliased)?);
        }
        match (self.open.last_mut(), &self.root) {
            (Some(open), _) => open.items.push(value),
            (None, _) if value.is_null() => {}
            (None, None) => self.root = Some(value),
            (None, Some(_)) => {
                let remedy = "keep one scenario to a file, without a second `---`";
                return Err(value.place.error("a second YAML document begins here", remedy));
            }
        }
        Ok(())
    }
}

/// How much room a value takes.
struct Extent {
    /// In values, long text counting as many.
    size: usize,
    depth: usize,
}

impl Extent {
    fn of(value: &Value) -> Self {
        let flat = |size| Self { size, depth: 0 };
        let add = |outer: Self, inner: &Value| {
            let inner = Self::of(inner);
            Self { size: outer.size + inner.size, depth: outer.depth.max(inner.depth + 1) }
        };
        match &value.shape {
            Shape::Scalar { text, .. } => flat(1 + text.len() / 64),
            Shape::List(items) => items.iter().fold(flat(1), add),
            Shape::Map(fields) => {
                let keys = fields.iter().map(|field| field.key.len() / 64).sum::<usize>();
                fields.iter().map(|field| &field.value).fold(flat(1 + keys), add)
            }
        }
    }
}

/// Copies an anchored value for use at `depth`, within the limits.
fn copy(value: &Value, place: &Place, depth: usize, copied: &mut usize) -> Result<Value> {
    let Extent { size, depth: below } = Extent::of(value);
    *copied += size;
    match (*copied > MOST_ALIASED, depth + below > DEEPEST) {
        (true, _) => Err(too_much(place, "aliases expand to a number of values", MOST_ALIASED)),
        (_, true) => Err(too_much(place, "values are nested", DEEPEST)),
        _ => Ok(value.clone()),
    }
}

/// Pairs keys with values, refuses repeated keys and applies merge keys.
fn pair_up(items: Vec<Value>) -> Result<Vec<Field>> {
    let (mut fields, mut merged, mut lines) = (Vec::new(), Vec::new(), Map::default());
    let mut items = items.into_iter();
    while let (Some(Value { place, shape }), Some(mut value)) = (items.next(), items.next()) {
        let Shape::Scalar { text: key, plain } = shape else {
            return Err(
                place.error("a key is a list or a map", "write a plain name before the `:`")
            );
        };
        if value.is_null() {
            value.place = place.clone();
        }
        if key == "<<" && plain {
            merged.extend(merge_sources(value)?);
        } else if let Some(first) = lines.insert(key.clone(), place.line.unwrap_or(1)) {
            let cause = format!("`{key}` is given twice; the first is on line {first}");
            return Err(place.error(cause, "remove or rename one of them"));
        } else {
            fields.push(Field { key, place, value });
        }
    }
    let mut seen: Set<_> = lines.into_keys().collect();
    fields.extend(merged.into_iter().filter(|field: &Field| seen.insert(field.key.clone())));
    Ok(fields)
}

fn merge_sources(value: Value) -> Result<Vec<Field>> {
    match value.shape {
        Shape::Map(fields) => Ok(fields),
        Shape::List(maps) => {
            Ok(maps.into_iter().map(merge_sources).collect::<Result<Vec<_>>>()?.concat())
        }
        Shape::Scalar { .. } => Err(value.place.error("`<<` needs a map", "write `<<: *anchor`")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_of_escapes_is_one_character_in_json_alone() {
        let json = r#"{"a": "\ud83d\udc69 \\ud83d\u00e9\u00e9"}"#;
        assert_eq!(without_surrogates(json), r#"{"a": "👩 \\ud83d\u00e9\u00e9"}"#);
        let yaml = r"a: \ud83d\udc69";
        assert_eq!(without_surrogates(yaml), yaml);
    }
}
