//! GraphML, as the Topology Zoo, networkx, Gephi and yEd write it.

use ccnemu_node::scheme::Map;

use super::xml::{self, Element, give};
use super::{Draft, Input, Properties, PropertyGraph};
use crate::error::Result;

#[derive(Default)]
struct Document {
    /// The attribute name that each `<key>` declares.
    names: Map<String, String>,
    /// Each `<default>`: the kind of element it is for, the attribute name and the value.
    defaults: Vec<[String; 3]>,
    graph: PropertyGraph,
    draft: Draft,
    is_graphml: bool,
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let mut document = Document::default();
    xml::walk(text, file, |element, open| document.end(element, open))?;
    if !document.is_graphml {
        return Err(file.error("the file has no <graphml> element", "export it as GraphML"));
    }
    document.graph.into_draft(document.draft)
}

impl Document {
    fn end(&mut self, Element { name, place, mut values, text }: Element, open: &mut [Element]) {
        match name.as_str() {
            "graphml" => self.is_graphml = true,
            "key" => self.declare(&values),
            "default" => give(open, &["key"], "default", &text),
            "data" => {
                let key = values.get(&["key"]).unwrap_or_default();
                let name = self.names.get(key).map_or(key, String::as_str).to_owned();
                give(open, &["node", "edge", "graph"], &name, &text);
            }
            "NodeLabel" => give(open, &["node"], "label", &text),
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
}
