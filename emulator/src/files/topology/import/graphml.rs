//! GraphML, as the Topology Zoo, networkx, Gephi and yEd write it.

use ccnemu_node::scheme::Map;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{DEEPEST, Draft, Properties, PropertyGraph, too_deep};
use crate::error::{Error, Place, Result};

/// An element whose end tag is still to come.
struct Open {
    name: String,
    place: Place,
    /// Its attributes, then the values of the `<data>` inside it.
    values: Properties,
    text: String,
}

#[derive(Default)]
struct Document {
    open: Vec<Open>,
    /// The attribute name that each `<key>` declares.
    names: Map<String, String>,
    /// Each `<default>`: the kind of element it is for, the attribute name and the value.
    defaults: Vec<[String; 3]>,
    graph: PropertyGraph,
    draft: Draft,
    is_graphml: bool,
}

pub(super) fn read(text: &str, file: &Place) -> Result<Draft> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut document = Document::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let at = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += text.as_bytes()[counted..at].iter().filter(|&&byte| byte == b'\n').count();
        counted = at;
        let place = file.line(line);
        match reader.read_event().map_err(|error| malformed(&place, error))? {
            Event::Start(tag) => document.start(&tag, place)?,
            Event::End(_) => document.end(),
            Event::Text(text) => document.text(&text.xml10_content()),
            Event::CData(text) => document.text(&text.xml10_content()),
            Event::GeneralRef(name) => {
                // Only the predefined entities are expanded, never a document's own.
                let entity = format!("&{};", name.xml10_content());
                let text = quick_xml::escape::unescape(&entity);
                document.text(&text.map_err(|error| malformed(&place, error))?);
            }
            Event::Eof => return document.finish(&place),
            _ => {}
        }
    }
}

fn malformed(place: &Place, error: impl std::fmt::Display) -> Error {
    place.error(format!("this is not well-formed XML: {error}"), "correct it, or export it again")
}

impl Document {
    fn start(&mut self, tag: &BytesStart, place: Place) -> Result<()> {
        if self.open.len() == DEEPEST {
            return Err(too_deep(&place));
        }
        let name = tag.local_name().into_inner().to_owned();
        self.is_graphml |= name == "graphml";
        let mut values = Properties::default();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| malformed(&place, error))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            values.add(attribute.key.into_inner(), &value.map_err(|e| malformed(&place, e))?);
        }
        self.open.push(Open { name, place, values, text: String::new() });
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some(element) = self.open.last_mut() {
            element.text.push_str(text);
        }
    }

    fn end(&mut self) {
        let Some(Open { name, place, mut values, text }) = self.open.pop() else { return };
        match name.as_str() {
            "key" => self.declare(&values),
            "default" => self.give(&["key"], "default", &text),
            "data" => {
                let key = values.get(&["key"]).unwrap_or_default();
                let name = self.names.get(key).map_or(key, String::as_str).to_owned();
                self.give(&["node", "edge", "graph"], &name, &text);
            }
            "NodeLabel" => self.give(&["node"], "label", &text),
            "node" | "edge" => {
                for [kind, key, value] in &self.defaults {
                    if [name.as_str(), "all"].contains(&kind.as_str())
                        && values.get(&[key]).is_none()
                    {
                        values.add(key, value);
                    }
                }
                let list =
                    if name == "node" { &mut self.graph.nodes } else { &mut self.graph.edges };
                list.push((place, values));
            }
            "graph" => {
                let directed = values.get(&["edgedefault"]) == Some("directed");
                values.add("directed", &directed.to_string());
                self.graph.graph = values;
            }
            "hyperedge" | "port" => self.draft.list("GraphML elements left out", &name),
            _ => {}
        }
    }

    fn declare(&mut self, key: &Properties) {
        let id = key.get(&["id"]).unwrap_or_default();
        let name = key.get(&["attr.name"]).unwrap_or(id);
        self.names.insert(id.to_owned(), name.to_owned());
        if let Some(value) = key.get(&["default"]) {
            self.defaults
                .push([key.get(&["for"]).unwrap_or("all"), name, value].map(str::to_owned));
        }
    }

    /// Adds a value to the innermost open element of one of `kinds`.
    fn give(&mut self, kinds: &[&str], name: &str, value: &str) {
        if let Some(owner) = self.open.iter_mut().rfind(|open| kinds.contains(&open.name.as_str()))
        {
            owner.values.add(name, value);
        }
    }

    fn finish(self, end: &Place) -> Result<Draft> {
        if !self.is_graphml {
            return Err(end.error("the file has no <graphml> element", "export it as GraphML"));
        }
        if let Some(Open { name, place, .. }) = self.open.last() {
            let cause = format!("the file ends before this <{name}> is closed");
            return Err(place.error(cause, "check that it was copied whole"));
        }
        self.graph.into_draft(self.draft)
    }
}
