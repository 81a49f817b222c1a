//! Graphviz's DOT. The parser is our own so that nesting and `{a b} -- {c d}` stay within limits.

mod tokens;

use std::iter::Peekable;

use ccnemu_node::scheme::{Map, Set};
use ccnemu_node::{Bandwidth, Span};

use super::{DEEPEST, Draft, Input, LinkRecord, Properties, too_deep};
use crate::error::{Error, Place, Result};
use crate::files::topology::MOST_NODES;
use crate::files::topology::draft::too_many;
use tokens::{Token, Tokens};

/// Of one statement, or of the defaults in force. They are copied for each link.
const MOST_ATTRIBUTES: usize = 100;

pub(super) fn is_recognised(text: &str) -> bool {
    let tokens = Tokens::new(text).map(|(_, token)| token);
    let first: Vec<_> = tokens.take(4).skip_while(|token| token.is("strict")).take(3).collect();
    first.first().is_some_and(|kind| kind.is("graph") || kind.is("digraph"))
        && first.contains(&Token::Mark('{'))
}

struct Parser<'a> {
    tokens: Peekable<Tokens<'a>>,
    file: &'a Place,
    /// Of the latest token.
    line: usize,
    is_directed: bool,
    /// In a `strict` graph, the ends of each link so far, and whether it is one-way.
    strict_links: Option<Map<[usize; 2], bool>>,
    /// The graph's own attributes, which may give units.
    graph: Properties,
    nodes: Vec<Node>,
    by_id: Map<String, usize>,
    draft: Draft,
}

struct Node {
    id: String,
    place: Place,
    /// The latest first, as are all attributes here, since the last to be set decides.
    values: Properties,
}

pub(super) fn read(&Input { text, file, .. }: &Input) -> Result<Draft> {
    let mut parser = Parser {
        tokens: Tokens::new(text).peekable(),
        file,
        line: 1,
        is_directed: false,
        strict_links: None,
        graph: Properties::default(),
        nodes: Vec::new(),
        by_id: Map::default(),
        draft: Draft::default(),
    };
    parser.strict_links = parser.keyword("strict").then(Map::default);
    parser.is_directed = parser.keyword("digraph");
    if !parser.is_directed && !parser.keyword("graph") {
        return Err(parser.expected("`graph` or `digraph`"));
    }
    parser.block(&Properties::default(), 0)?;
    if parser.tokens.any(|(_, token)| token != Token::Mark(';')) {
        parser.draft.say("what follows the first graph is left out");
    }
    let Parser { nodes, mut draft, .. } = parser;
    for Node { id, place, mut values } in nodes {
        // Other labels are layout: records, HTML, or several lines.
        let is_name = |label: &str| label.len() < 100 && !label.contains(['\\', '<', '|', '{']);
        values.0.retain(|(key, value)| key != "name" && (key != "label" || is_name(value)));
        let pos = values.get(&["pos"]).unwrap_or_default().trim_end_matches('!').to_owned();
        values.0.retain(|(key, _)| key != "pos");
        pos.split_terminator(',').for_each(|number| values.add("pos", number));
        draft.node(values.node(&id, &place)?, &place)?;
    }
    Ok(draft)
}

impl<'a> Parser<'a> {
    fn take_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Option<Token<'a>> {
        let token;
        (self.line, token) = self.tokens.next_if(|(_, token)| wanted(token))?;
        Some(token)
    }

    fn mark(&mut self, mark: char) -> bool {
        self.take_if(|token| *token == Token::Mark(mark)).is_some()
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.take_if(|token| token.is(keyword)).is_some()
    }

    fn place(&self) -> Place {
        self.file.line(self.line)
    }

    fn expected(&mut self, what: &str) -> Error {
        let (line, cause) = match self.tokens.peek() {
            None => (self.line, format!("the file ends where DOT needs {what}")),
            Some((line, Token::Unclosed)) => (*line, "a string or a comment is not closed".into()),
            Some((line, _)) => (*line, format!("DOT needs {what} here")),
        };
        self.file.line(line).error(cause, "correct it; a name with `-` or blanks needs quotes")
    }

    /// Strings may be joined by `+`.
    fn id(&mut self) -> Result<String> {
        let mut id = String::new();
        loop {
            match self.take_if(|token| matches!(token, Token::Word(_) | Token::Text(_))) {
                // `r-1` would otherwise be two nodes, `r` and `-1`.
                Some(Token::Word(_)) if self.is_at_negative_number() => {
                    return Err(self.expected("`--` or `->`"));
                }
                Some(Token::Word(word)) => return Ok(id + word),
                Some(Token::Text(text)) => id += &text,
                _ => return Err(self.expected("a name")),
            }
            if !self.mark('+') {
                return Ok(id);
            }
        }
    }

    fn is_at_negative_number(&mut self) -> bool {
        let own = self.line;
        matches!(self.tokens.peek(), Some((line, Token::Word(next))) if *line == own && next.starts_with('-'))
    }

    /// A name and `{ … }`, in which links begin with the `inherited` attributes. Gives its nodes.
    fn block(&mut self, inherited: &Properties, depth: usize) -> Result<Vec<usize>> {
        if depth == DEEPEST {
            return Err(too_deep(&self.place()));
        } else if !(self.mark('{') || self.id().is_ok() && self.mark('{')) {
            return Err(self.expected("`{`"));
        }
        let (mut defaults, mut members, mut seen) = (inherited.clone(), Vec::new(), Set::default());
        while !self.mark('}') {
            if self.keyword("edge") {
                defaults = self.attributes(defaults)?;
            } else if self.keyword("graph") {
                let graph = std::mem::take(&mut self.graph);
                self.graph = self.attributes(graph)?;
            } else if self.keyword("node") {
                self.attributes(Properties::default())?;
            } else if !self.mark(';') {
                let named = self.statement(&defaults, depth)?;
                members.extend(named.into_iter().filter(|&node| seen.insert(node)));
            }
        }
        Ok(members)
    }

    /// A node, a subgraph, a chain of links or `key = value`. Gives the nodes that it names.
    fn statement(&mut self, defaults: &Properties, depth: usize) -> Result<Vec<usize>> {
        let mut chain = vec![self.ends(defaults, depth)?];
        while self.take_if(|token| *token == Token::Edge).is_some() {
            chain.push(self.ends(defaults, depth)?);
        }
        let place = self.place();
        if let [nodes] = &chain[..] {
            let own = self.attributes(Properties::default())?;
            for &node in nodes {
                own.0.iter().for_each(|(key, value)| set(&mut self.nodes[node].values, key, value));
            }
            return Ok(chain.concat());
        }
        let own = self.attributes(Properties::default())?;
        let mut values = defaults.clone();
        own.0.iter().rev().for_each(|(key, value)| set(&mut values, key, value));
        let one_way = self.is_directed && !matches!(values.get(&["dir"]), Some("both" | "none"));
        let (own, values) = (with_label_read(own), with_label_read(values));
        for [sources, targets] in chain.array_windows() {
            for (&from, &to) in
                sources.iter().flat_map(|from| targets.iter().map(move |to| (from, to)))
            {
                let link = LinkRecord::new(&place, &self.nodes[from].id, &self.nodes[to].id);
                let ends = if self.is_directed { [from, to] } else { [from.min(to), from.max(to)] };
                // Naming a link again changes what the statement itself sets, and no more.
                let earlier =
                    self.strict_links.as_ref().and_then(|links| links.get(&ends).copied());
                let one_way = earlier.filter(|_| own.get(&["dir"]).is_none()).unwrap_or(one_way);
                if let Some(links) = &mut self.strict_links {
                    links.insert(ends, one_way);
                }
                let link = LinkRecord { one_way, amends: earlier.is_some(), ..link };
                let stated = if link.amends { &own } else { &values };
                stated.link(link, &self.graph, &mut self.draft)?;
            }
        }
        Ok(chain.concat())
    }

    /// A subgraph, or nodes divided by commas; none if this is an attribute of the graph.
    fn ends(&mut self, defaults: &Properties, depth: usize) -> Result<Vec<usize>> {
        if self.keyword("subgraph") || matches!(self.tokens.peek(), Some((_, Token::Mark('{')))) {
            return self.block(defaults, depth + 1);
        }
        let mut nodes = Vec::new();
        loop {
            let id = self.id()?;
            if self.mark('=') {
                let value = self.id()?;
                set(&mut self.graph, &id, &value);
                return Ok(nodes);
            }
            nodes.push(self.node(id)?);
            // A port and a compass point only say where a line is drawn.
            while self.mark(':') {
                self.id()?;
            }
            if !self.mark(',') {
                return Ok(nodes);
            }
        }
    }

    fn node(&mut self, id: String) -> Result<usize> {
        if let Some(&known) = self.by_id.get(&id) {
            return Ok(known);
        } else if self.nodes.len() == MOST_NODES {
            return Err(too_many(&self.place(), MOST_NODES, "nodes"));
        } else if id.len() > 1_000 {
            return Err(self.place().error("this node's id is too long", "check the quotes"));
        }
        self.by_id.insert(id.clone(), self.nodes.len());
        self.nodes.push(Node { id, place: self.place(), values: Properties::default() });
        Ok(self.nodes.len() - 1)
    }

    /// `values` with any `[key = value, …]` lists that follow.
    fn attributes(&mut self, mut values: Properties) -> Result<Properties> {
        while self.mark('[') {
            while !self.mark(']') {
                let key = self.id()?;
                let value = if self.mark('=') { self.id()? } else { "true".into() };
                set(&mut values, &key, &value);
                _ = self.mark(',') || self.mark(';');
            }
        }
        Ok(values)
    }
}

/// A link's label is free text, so it counts only if it is a quantity and nothing else.
fn with_label_read(mut values: Properties) -> Properties {
    if let Some(label) = values.get(&["label"]).map(str::to_owned) {
        let key = if label.parse::<Bandwidth>().is_ok() {
            "bandwidth"
        } else if label.ends_with('s') && label.parse::<Span>().is_ok() {
            "delay"
        } else {
            "labels"
        };
        values.add(key, &label);
    }
    values
}

/// Puts a value first, in place of any under the same key. Long ones are drawing instructions.
fn set(values: &mut Properties, key: &str, value: &str) {
    if key.len() + value.len() <= 200 {
        values.0.retain(|(own, _)| own != key);
        values.0.truncate(MOST_ATTRIBUTES);
        values.0.insert(0, (key.to_owned(), value.trim().to_owned()));
    }
}
