//! Entry points for the fuzzers in `fuzz/`, and a test that replays the inputs kept there.

use std::path::PathBuf;

use ccnemu_node::internal::fuzzing;

use crate::files::{topology, trace};
use crate::results::known_figures;
use crate::scenario::{self, Source};

/// Gives frames to a node that runs any built-in strategy.
pub fn frames(input: &[u8]) {
    fuzzing::frames(input, &ccnemu_schemes::registry());
}

/// Gives messages to any built-in scheme.
pub fn messages(input: &[u8]) {
    fuzzing::messages(input, &ccnemu_schemes::registry());
}

/// Has `read` look at `input` as a file, and removes the file again.
fn as_file(input: &[u8], read: impl FnOnce(&PathBuf)) {
    let path = std::env::temp_dir().join(format!("ccnemu-fuzz-{}", std::process::id()));
    std::fs::write(&path, input).expect("the temporary folder can be written");
    read(&path);
    _ = std::fs::remove_file(path);
}

/// Reads a scenario; one that is accepted must also be accepted as it is written back.
pub fn scenarios(input: &[u8]) {
    let registry = ccnemu_schemes::registry();
    let build = |text: &str| {
        let source = Source::from_text(text, "/nowhere/net.yaml".as_ref())?;
        scenario::build(&source, &registry, known_figures)
    };
    if let Ok(network) = build(&String::from_utf8_lossy(input)) {
        let resolved = scenario::resolved(&network, &registry);
        build(&resolved).map(drop).unwrap_or_else(|error| panic!("{error}\n{resolved}"));
    }
}

/// Reads the input as a topology of any format, and as a trace.
pub fn files(input: &[u8]) {
    as_file(input, |path| {
        _ = topology::import(path);
        trace::open(path).into_iter().flatten().for_each(drop);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kept_inputs_are_survived() {
        let targets = [
            ("frames", frames as fn(&[u8])),
            ("messages", messages),
            ("scenarios", scenarios),
            ("files", files),
        ];
        for (name, target) in targets {
            let folder = format!("{}/../fuzz/kept/{name}", env!("CARGO_MANIFEST_DIR"));
            let inputs = std::fs::read_dir(folder)
                .unwrap()
                .map(|file| std::fs::read(file.unwrap().path()).unwrap());
            assert!(inputs.map(|input| target(&input)).count() > 0, "{name}");
        }
    }
}
