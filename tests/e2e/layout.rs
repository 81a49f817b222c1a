//! Holds the imports of each crate to one direction, by reading its sources.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

struct Crate {
    /// From the root of the workspace.
    sources: &'static str,
    /// Every top-level module, lowest first. A module may import only from earlier rows, which
    /// leaves no room for a circle.
    layers: &'static [&'static [&'static str]],
}

const CRATES: &[Crate] = &[Crate {
    sources: "emulator/src",
    layers: &[
        &["error", "interrupt", "number", "program"],
        &["network", "setup"],
        &["files", "scaffold", "testing"],
        &["link", "workload"],
        &["scenario"],
        &["results"],
        &["bound", "capture", "forecast", "report"],
        &["sim", "realtime", "dump"],
        &["experiment", "live"],
        &["cli", "fuzzing"],
        &["embedding"],
    ],
}];

/// A source file below the crate's root.
struct File {
    /// From the crate's `sources`.
    path: PathBuf,
    text: String,
}

impl File {
    /// The path of its module, from the crate's root.
    fn module(&self) -> Vec<String> {
        let path = self.path.with_extension("");
        let parts = path.iter().map(|part| part.to_string_lossy().into_owned());
        parts.filter(|part| part != "mod").collect()
    }

    /// The names that it takes from the crate's root.
    fn imports(&self) -> BTreeSet<&str> {
        let (tokens, own_depth) = (tokens(&self.text), self.module().len());
        let mut names = BTreeSet::new();
        // For each open brace, whether it is that of an inline module.
        let mut braces = Vec::new();
        for at in 0..tokens.len() {
            let (before, rest) = tokens.split_at(at);
            match rest {
                ["{", ..] => braces.push(matches!(before, [.., "mod", _])),
                ["}", ..] => _ = braces.pop(),
                ["crate", "::", tree @ ..] => from_root(tree, 0, &mut names),
                ["super", "::", ..] if before.last() != Some(&"::") => {
                    let inline = braces.iter().filter(|&&is_module| is_module).count();
                    from_root(rest, own_depth + inline, &mut names);
                }
                _ => {}
            }
        }
        names
    }
}

/// Adds the names at the crate's root that a path or a group reaches from `depth` modules down.
fn from_root<'a>(tree: &[&'a str], depth: usize, names: &mut BTreeSet<&'a str>) {
    match tree {
        ["super", "::", rest @ ..] => from_root(rest, depth.saturating_sub(1), names),
        ["{", ..] => {
            let mut open = 0;
            for (at, &token) in tree.iter().enumerate() {
                open += i32::from(token == "{") - i32::from(token == "}");
                match (open, token) {
                    (0, _) => break,
                    (1, "{" | ",") => from_root(&tree[at + 1..], depth, names),
                    _ => {}
                }
            }
        }
        [name, ..] if depth == 0 && *name != "}" => _ = names.insert(name),
        _ => {}
    }
}

/// Words, `::` and single marks, without comments and literals.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let skipped = if first.is_whitespace() { Some(first.len_utf8()) } else { inert(text) };
        let length = skipped.unwrap_or_else(|| match first {
            ':' if text.starts_with("::") => 2,
            _ if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        });
        tokens.extend(skipped.is_none().then(|| &text[..length]));
        text = &text[length..];
    }
    tokens
}

/// The length of the comment or the literal with which `text` starts, if it does.
fn inert(text: &str) -> Option<usize> {
    let through = |from: usize, end: &str| {
        Some(text[from..].find(end).map_or(text.len(), |at| from + at + end.len()))
    };
    if let Some(raw) = text.strip_prefix("r").or(text.strip_prefix("br")) {
        let hashes = &raw[..raw.find(|c| c != '#')?];
        let body = raw[hashes.len()..].strip_prefix('"')?;
        return through(text.len() - body.len(), &format!("\"{hashes}"));
    }
    let mut chars = text.chars();
    match [chars.next()?, chars.next()?, chars.next().unwrap_or(' ')] {
        ['/', '/', _] => through(2, "\n"),
        ['/', '*', _] => through(2, "*/"),
        ['\'', '\\', _] => through(3, "'"),
        ['\'', only, '\''] => Some(only.len_utf8() + 2),
        ['"', ..] => {
            let mut at = 1;
            while *text.as_bytes().get(at)? != b'"' {
                at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
            }
            Some(at + 1)
        }
        _ => None,
    }
}

fn read_sources(root: &Path, folder: &Path, files: &mut Vec<File>) {
    for entry in fs::read_dir(root.join(folder)).unwrap() {
        let path = folder.join(entry.unwrap().file_name());
        let is_root = path == Path::new("lib.rs") || path == Path::new("main.rs");
        if root.join(&path).is_dir() {
            read_sources(root, &path, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") && !is_root {
            files.push(File { text: fs::read_to_string(root.join(&path)).unwrap(), path });
        }
    }
}

/// A line for each way in which `files` depart from `layers`.
fn faults(layers: &[&[&str]], files: &[File]) -> BTreeSet<String> {
    let layer = |module: &str| layers.iter().position(|row| row.contains(&module));
    let mut faults = BTreeSet::new();
    for file in files {
        let (own, path) = (file.module().remove(0), file.path.display());
        let Some(own_layer) = layer(&own) else {
            faults.insert(format!("`{own}` is not declared"));
            continue;
        };
        for name in file.imports().into_iter().filter(|&name| name != own) {
            faults.extend(match layer(name) {
                Some(other) if other < own_layer => None,
                Some(_) => Some(format!("{path} imports `{name}`, which is not below `{own}`")),
                // What the root re-exports could come from any layer.
                None => Some(format!("{path} imports `{name}`, which is not a declared module")),
            });
        }
    }
    let is_absent = |name: &&str| files.iter().all(|file| file.module()[0] != *name);
    let absent = layers.concat().into_iter().filter(is_absent);
    faults.extend(absent.map(|name| format!("`{name}` is declared but has no file")));
    faults
}

fn sources_of(folder: &str) -> Vec<File> {
    let mut files = Vec::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    read_sources(&root, Path::new(""), &mut files);
    files
}

#[test]
fn every_module_imports_only_from_the_layers_below_it() {
    for Crate { sources, layers } in CRATES {
        let faults = Vec::from_iter(faults(layers, &sources_of(sources)));
        assert!(faults.is_empty(), "in {sources}:\n{}", faults.join("\n"));
    }
}

#[test]
fn wire_knows_no_other_module_of_the_node_and_world_only_wire() {
    let files = sources_of("node/src");
    let modules: BTreeSet<_> = files.iter().map(|file| file.module().remove(0)).collect();
    let plain = ["ids", "random", "time", "units"];
    for (own, below) in [("wire", None), ("world", Some("wire"))] {
        let is_own = |file: &&File| file.module()[0] == own && !file.path.ends_with("tests.rs");
        assert!(files.iter().filter(is_own).count() > 4);
        for file in files.iter().filter(is_own) {
            let (code, _) = file.text.split_once("#[cfg(test)]").unwrap_or((&file.text, ""));
            let code = File { path: file.path.clone(), text: code.into() };
            for name in code.imports().into_iter().filter(|&name| modules.contains(name)) {
                let is_allowed = name == own || Some(name) == below || plain.contains(&name);
                assert!(is_allowed, "{} imports `{name}`", file.path.display());
            }
        }
    }
}

#[test]
fn the_node_names_no_scheme() {
    let schemes = ["vip", "nccm", "rscb", "baic", "cp_dynamic", "cp-dynamic", "cooperative"];
    for file in sources_of("node/src") {
        let text = file.text.to_lowercase();
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-');
        assert_eq!(words.find(|word| schemes.contains(word)), None, "{}", file.path.display());
    }
}

/// The names that `#[doc(hidden)]` takes out of the interface, unless a documented item shares them.
fn hidden_names(files: &[File]) -> BTreeSet<&str> {
    let (mut hidden, mut shown) = (BTreeSet::new(), BTreeSet::new());
    for tokens in files.iter().map(|file| tokens(&file.text)) {
        for at in (0..tokens.len()).filter(|&at| tokens[at] == "pub") {
            let name = match tokens[at + 1..] {
                ["const", "fn", name, ..] | ["fn" | "struct" | "enum" | "const", name, ..] => name,
                [name, ":", ..] => name,
                _ => continue,
            };
            let is_hidden = tokens[..at].ends_with(&["doc", "(", "hidden", ")", "]"]);
            if is_hidden { &mut hidden } else { &mut shown }.insert(name);
        }
    }
    &hidden - &shown
}

#[test]
fn the_schemes_use_only_what_the_node_documents() {
    let (node, schemes) = (sources_of("node/src"), sources_of("schemes/src"));
    let mut forbidden = hidden_names(&node);
    assert!(forbidden.contains("payloads") && forbidden.contains("Sizes"), "{forbidden:?}");
    forbidden.extend(["internal", "UnitError", "decimal", "interface_name"]);
    // The standard library has these too.
    forbidden.retain(|name| !["default", "scope", "skip"].contains(name));
    let all: Vec<_> = schemes.iter().map(|file| tokens(&file.text)).collect();
    // A scheme may have a function or a field of the same name.
    for pair in all.iter().flat_map(|tokens| tokens.windows(2)) {
        if let ["fn", name] | [name, ":"] = pair {
            forbidden.remove(name);
        }
    }
    for (file, tokens) in schemes.iter().zip(&all) {
        let is_use = |pair: &&[&str]| {
            let is_type = pair[1].starts_with(char::is_uppercase);
            (is_type || matches!(pair[0], "." | "::")) && forbidden.contains(pair[1])
        };
        assert_eq!(tokens.windows(2).find(is_use), None, "{}", file.path.display());
    }
}

#[test]
fn an_import_is_seen_however_it_is_spelt() {
    let cases: [(&str, &str, &[&str]); 10] = [
        ("a.rs", "use crate::b::C; fn f() { crate::d::e() }", &["b", "d"]),
        ("a.rs", "use crate::{b::{C, D}, e,\n};", &["b", "e"]),
        ("a/mod.rs", "use super::b;", &["b"]),
        ("a/x.rs", "use super::y; use super::super::{b, c::D};", &["b", "c"]),
        ("a/x.rs", "use super::{y, super::b};", &["b"]),
        ("a.rs", "mod tests { use super::*; use super::super::b; } use super::c;", &["b", "c"]),
        ("a.rs", "pub(crate) fn f() {} pub(super) fn g() {} // crate::b", &[]),
        ("a.rs", r#"const A: &str = "\" crate::b"; use crate::c;"#, &["c"]),
        ("a.rs", r##"const A: &str = r#"" crate::b"#; use crate::c;"##, &["c"]),
        (
            "a.rs",
            r#"mod m { fn f<'a>() { ['}', '\'', '"'] } use super::x; } use crate::c;"#,
            &["c"],
        ),
    ];
    for (path, text, expected) in cases {
        let file = File { path: path.into(), text: text.into() };
        assert_eq!(Vec::from_iter(file.imports()), expected, "{text}");
    }
}

#[test]
fn a_circle_and_an_undeclared_module_are_faults() {
    let files = [
        ("low.rs", "use crate::high;"),
        ("high/mod.rs", "use crate::{Reexported, low, peer};"),
        ("peer.rs", ""),
        ("stray.rs", ""),
    ];
    let files = files.map(|(path, text)| File { path: path.into(), text: text.into() });
    assert_eq!(
        Vec::from_iter(faults(&[&["low", "gone"], &["high", "peer"]], &files)),
        [
            "`gone` is declared but has no file",
            "`stray` is not declared",
            "high/mod.rs imports `Reexported`, which is not a declared module",
            "high/mod.rs imports `peer`, which is not below `high`",
            "low.rs imports `high`, which is not below `low`",
        ]
    );
}
