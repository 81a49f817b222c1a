//! Walks an XML file, handing over each element as it closes.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{DEEPEST, Properties, too_deep};
use crate::error::{Error, Place, Result};

pub(super) struct Element {
    pub name: String,
    pub place: Place,
    /// Its attributes, then whatever its children have given it.
    pub values: Properties,
    pub text: String,
}

/// The name of the outermost element.
pub(super) fn root(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().into_inner().to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// Calls `closed` with each element and those round it, outermost first.
pub(super) fn walk(
    text: &str,
    file: &Place,
    mut closed: impl FnMut(Element, &mut [Element]),
) -> Result<()> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let (mut open, mut line, mut counted) = (Vec::<Element>::new(), 1, 0);
    loop {
        let at = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..at].iter().filter(|&&byte| byte == b'\n').count();
        counted = at;
        let place = file.line(line);
        match reader.read_event().map_err(|error| malformed(&place, error))? {
            Event::Start(_) if open.len() == DEEPEST => return Err(too_deep(&place)),
            Event::Start(tag) => open.push(element(&tag, place)?),
            Event::End(_) => open.pop().into_iter().for_each(|inner| closed(inner, &mut open)),
            Event::Text(text) => append(&mut open, &text.xml10_content()),
            Event::CData(text) => append(&mut open, &text.xml10_content()),
            Event::GeneralRef(name) => {
                // Only the predefined entities are expanded, never a document's own.
                let entity = format!("&{};", name.xml10_content());
                let text = quick_xml::escape::unescape(&entity);
                append(&mut open, &text.map_err(|error| malformed(&place, error))?);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    open.last().map_or(Ok(()), |Element { name, place, .. }| {
        let cause = format!("the file ends before this <{name}> is closed");
        Err(place.error(cause, "check that it was copied whole"))
    })
}

fn append(open: &mut [Element], text: &str) {
    if let Some(inner) = open.last_mut() {
        inner.text.push_str(text);
    }
}

fn element(tag: &BytesStart, place: Place) -> Result<Element> {
    let mut values = Properties::default();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| malformed(&place, error))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        values.add(attribute.key.into_inner(), &value.map_err(|e| malformed(&place, e))?);
    }
    Ok(Element {
        name: tag.local_name().into_inner().to_owned(),
        place,
        values,
        text: String::new(),
    })
}

/// Adds a value to the innermost of the `open` elements that is one of `kinds`.
pub(super) fn give(open: &mut [Element], kinds: &[&str], name: &str, value: &str) {
    if let Some(owner) = open.iter_mut().rfind(|open| kinds.contains(&open.name.as_str())) {
        owner.values.add(name, value);
    }
}

fn malformed(place: &Place, error: impl std::fmt::Display) -> Error {
    place.error(format!("this is not well-formed XML: {error}"), "correct it, or export it again")
}
