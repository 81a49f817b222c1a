//! Experiments through a real Slurm, started by `scripts/with-slurm`. Needs root.

use std::fs;
use std::process::Command;

use crate::compare::NET;
use crate::harness::{Lab, binary, repository, stderr};

/// Starting the cluster is slow, so one session covers waiting, detaching and rejoining.
const SESSION: &str = r#"
set -eu
ccnemu=$1
compare() { "$ccnemu" compare net.yaml --strategies lce,lcd --seeds 2 "$@"; }
compare --out local
compare --out 'waited $x; %j' --executor slurm --jobs 2

job=$(compare --out detached --executor slurm --detach --sbatch=--hold)
test "$(compare --out detached --executor slurm --detach)" = "$job"
compare --out detached --set duration=1s 2>refusal || true
"$ccnemu" report detached >early || true
echo 'edited meanwhile' >net.yaml
scontrol release "$job"
for _ in $(seq 240); do [ -n "$(squeue --noheader)" ] || break; sleep 0.5; done
"$ccnemu" report detached
"#;

#[test]
fn slurm_gives_the_same_csv_whether_waited_for_or_detached() {
    let lab = Lab::with(NET);
    let mut cluster = Command::new(repository("scripts/with-slurm"));
    cluster.args(["sh", "-c", SESSION, "sh"]).arg(binary()).current_dir(lab.path(""));
    let output = cluster.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));

    let read = |name: &str| fs::read_to_string(lab.path(name)).unwrap();
    assert_eq!(read("local/results.csv").lines().count(), 5);
    for folder in ["waited $x; %j", "detached"] {
        assert_eq!(read(&format!("{folder}/results.csv")), read("local/results.csv"));
        assert!(lab.path(folder).join("logs/slurm-3.log").exists(), "Slurm did not do the runs");
    }
    assert!(read("refusal").contains("is running another experiment"));
    assert!(read("early").contains("4 of 4 runs have not finished"));
}
