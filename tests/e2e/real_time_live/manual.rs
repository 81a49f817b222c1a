//! The examples of the manual's pages on live networks, run as they stand.

use std::fs;
use std::path::Path;

use super::Net;
use crate::harness::{Lab, binary, repository, stderr};

/// The code blocks in `language` on a page.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap();
    let blocks = text.split("```").filter_map(|block| block.strip_prefix(&format!("{language}\n")));
    blocks.map(Into::into).collect()
}

#[test]
fn the_shell_examples_work() {
    let folder = binary().parent().map(Path::to_owned).unwrap();
    for page in ["live", "capture"] {
        let (net, script) = (Net(Lab::new()), blocks(page, "sh").concat());
        assert!(script.contains("ccnemu down lab"));
        let mut shell = net.shell_command(&script, &[]);
        shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        let output = shell.env("XDG_RUNTIME_DIR", net.path("")).output().unwrap();
        assert!(output.status.success(), "{page}: {}", stderr(&output));
    }
}

#[test]
fn the_scenarios_are_valid() {
    let [apps, bounds] = <[_; 2]>::try_from(blocks("live", "yaml")).unwrap();
    let line = fs::read_to_string(repository("topologies/line.yaml")).unwrap();
    for scenario in [apps, line + &bounds, blocks("ndn-software", "yaml").concat()] {
        assert!(Lab::with(&scenario).ok(&["check", "net.yaml"]).contains("is valid"));
    }
}
