//! Embeds the scenarios in `topologies/`, so that adding a file there adds a built-in scenario.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=topologies");
    let mut entries = Vec::new();
    for entry in fs::read_dir("topologies")? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".yaml")) {
            entries.push((name.to_owned(), fs::read_to_string(&path)?));
        }
    }
    entries.sort();
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join("built_in.rs"), format!("&{entries:?}"))
}
