//! GML, as the Topology Zoo, networkx, igraph and yEd write it.

use super::{DEEPEST, Draft, Input, Properties, PropertyGraph, too_deep};
use crate::error::Result;

/// Splits GML into brackets, quoted strings (quotes included) and bare words.
struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    fn take_bytes(&mut self, length: Option<usize>) -> &'a str {
        let (taken, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            self.take_bytes(self.rest.find(|c: char| !c.is_whitespace()));
            let length = match self.rest.chars().next()? {
                '#' => {
                    self.take_bytes(self.rest.find('\n'));
                    continue;
                }
                '[' | ']' => Some(1),
                '"' => self.rest[1..].find('"').map(|end| end + 2),
                _ => self.rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)),
            };
            return Some(self.take_bytes(length));
        }
    }
}

pub(super) fn is_recognised(text: &str) -> bool {
    let first: Vec<_> = Tokens::new(text).take(20).collect();
    first.windows(2).any(|pair| pair[0].eq_ignore_ascii_case("graph") && pair[1] == "[")
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let (mut graph, mut draft) = (PropertyGraph::default(), Draft::default());
    let mut tokens = Tokens::new(text);
    let mut open: Vec<String> = Vec::new();
    while let Some(key) = tokens.next() {
        let place = file.line(tokens.line);
        if key == "]" && open.pop().is_some() {
            continue;
        }
        let value = tokens.next().filter(|v| *v != "]" && key.starts_with(is_key_start));
        let value = value.ok_or_else(|| {
            let key: String = key.chars().take(40).collect();
            let cause = format!("`{key}` is not a GML key followed by a value");
            place.error(cause, "check the quotes and brackets on and before this line")
        })?;
        let key_in_lower_case = key.to_lowercase();
        let path: Vec<_> = open.iter().map(String::as_str).collect();
        let owner = match (&path[..], key_in_lower_case.as_str(), value) {
            (["graph"], "node", "[") => Some(&mut graph.nodes),
            (["graph"], "edge", "[") => Some(&mut graph.edges),
            _ => None,
        };
        owner.into_iter().for_each(|list| list.push((place.clone(), Properties::default())));
        if value != "[" {
            graph.store(&path, key, &unquote(value), &mut draft);
        } else if open.len() == DEEPEST {
            return Err(too_deep(&place));
        } else {
            open.push(key_in_lower_case);
        }
    }
    if let Some(list) = open.last() {
        let cause = format!("the file ends inside `{list} [`");
        return Err(file.line(tokens.line).error(cause, "check that it was copied whole"));
    }
    graph.into_draft(draft)
}

fn is_key_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

impl PropertyGraph {
    /// Gives a value to the graph, node or edge that the lists in `path` lead to.
    fn store(&mut self, path: &[&str], key: &str, value: &str, draft: &mut Draft) {
        let owner = match path {
            ["graph"] => return self.graph.add(key, value),
            ["graph", "node"] | ["graph", "node", "graphics"] => self.nodes.last_mut(),
            ["graph", "edge"] => self.edges.last_mut(),
            ["graph", "edge", list] => return draft.list("link attributes not used", list),
            _ => None,
        };
        if let Some((_, properties)) = owner {
            properties.add(key, value);
        }
    }
}

/// Strings hold XML entities, but the Topology Zoo also has a bare `&`.
fn unquote(token: &str) -> String {
    let text = token.trim_matches('"');
    quick_xml::escape::unescape(text).map_or_else(|_| text.to_owned(), String::from)
}
