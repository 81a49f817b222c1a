"""What the benchmarks share: running ccnemu and peers, and reading their cost from /proc."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

HERE = Path(__file__).resolve().parent
CCNEMU = os.environ.get("CCNEMU", str(HERE.parents[1] / "target/release/ccnemu"))
Json = dict[str, Any]

# Whatever a peer creates dies with these namespaces.
ISOLATED = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
if os.geteuid() != 0:
    ISOLATED.append("--map-root-user")


@dataclass
class Cost:
    """What a command and its children took, and what it printed."""

    wall: float
    cpu: float
    output: str


def timed(command: list[str]) -> Cost:
    """Run a command to its end."""
    start, before = time.monotonic(), os.times()
    output = subprocess.check_output(command, text=True, stdin=subprocess.DEVNULL)
    after = os.times()
    cpu = sum(after[2:4]) - sum(before[2:4])
    return Cost(time.monotonic() - start, cpu, output)


def build(source: str, folder: Path, *flags: str) -> str:
    """Compile a peer's driver and return its path."""
    program = str(folder / Path(source).stem)
    compiler = "c++" if source.endswith(".cc") else "cc"
    if subprocess.call([compiler, "-O2", "-o", program, str(HERE / source), *flags]) != 0:
        sys.exit(f"cannot build {source}; scripts/bench installs what it needs")
    return program


@contextmanager
def command_for(engine: str, scenario: Json) -> Iterator[tuple[list[str], Path]]:
    """Yield the command that runs a scenario, and the folder that gets its results."""
    with TemporaryDirectory() as name:
        file, out = Path(name, "net.yaml"), Path(name, "out")
        file.write_text(json.dumps(scenario))
        yield [CCNEMU, engine, str(file), "--out", str(out)], out


def emulate(engine: str, scenario: Json) -> tuple[Cost, Json, Json]:
    """Run a scenario; return its cost, summary.json and host.json."""
    with command_for(engine, scenario) as (command, out):
        cost = timed(command)
        summary, host = (json.loads((out / f"{n}.json").read_text()) for n in ("summary", "host"))
        return cost, summary, host


def frame_hops(summary: Json) -> int:
    """Count the frames that crossed a link."""
    return sum(link["delivered"] for link in summary["links"])


def chain(nodes: int, link: Json, workload: Json, cache: str = "0") -> Json:
    """Return a row of nodes whose first asks the last for 1 KB objects, each only once."""
    last = f"n{nodes - 1}"
    return {
        "topology": {"generate": "line", "nodes": nodes},
        "defaults": {"node": {"cache": cache}, "link": link},
        "nodes": {"n0": {"cache": 0}, last: {"cache": 0}},
        "content": [{"prefix": "/v", "producers": last, "objects": 10**7, "object_size": "1KB"}],
        "workload": [{"consumers": "n0", "popularity": "sequential", **workload}],
    }


def family(pid: int) -> list[int]:
    """List a process and all below it."""
    children: dict[int, list[int]] = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            parent = int(stat.read_text().rpartition(") ")[2].split()[1])
        except OSError:
            continue
        children.setdefault(parent, []).append(int(stat.parent.name))
    found = [pid]
    for member in found:
        found.extend(children.get(member, []))
    return found


def arguments(pid: int) -> list[str]:
    """Return a process's command line."""
    return Path(f"/proc/{pid}/cmdline").read_text().split("\0")[:-1]


def cpu_seconds(pid: int) -> float:
    """Return the time for which a process's threads have run."""
    files = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9


def memory(pid: int, field: str) -> int:
    """Return a process's `Pss`, or another field of its smaps_rollup, in bytes."""
    rows = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(row.split()[1]) * 1024 for row in rows if row.startswith(f"{field}:"))


def row(label: str, text: str) -> None:
    """Print one result."""
    print(f"  {label:<46} {text}", flush=True)
