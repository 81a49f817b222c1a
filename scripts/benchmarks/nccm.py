#!/usr/bin/env python3
"""Plan an NCCM instance with ccnemu, and solve its LP relaxation with HiGHS, in one run.

ccnemu is timed as a whole process, HiGHS for its solve alone, both in CPU time. The target is
to be faster and within 0.5% of the relaxation.
"""

import json
import math
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import yaml

PIP = ["highspy", "PyYAML"]
ROOT = Path(__file__).resolve().parents[2]
ROUNDS = 5
Terms = dict[int, float]


class Programme:
    """A linear programme in HiGHS, built a variable and a constraint at a time."""

    def __init__(self) -> None:
        solver: Any = highspy.Highs
        self.highs = solver()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)

    def variable(self, cost: float = 0, most: float = math.inf) -> int:
        """Add a non-negative variable."""
        self.highs.addCol(cost, 0, most, 0, [], [])
        return int(self.highs.getNumCol()) - 1

    def constrain(self, terms: Terms, least: float, most: float) -> None:
        """Keep a weighted sum between two values."""
        self.highs.addRow(least, most, len(terms), list(terms), list(terms.values()))

    def below(self, lesser: int, greater: int) -> None:
        """Keep one variable at or below another."""
        self.constrain({lesser: 1, greater: -1}, -math.inf, 0)


def relaxation(scenario: dict[str, Any]) -> Programme:
    """Problem P of the paper, without the demand for whole chunks."""
    programme = Programme()
    nodes = scenario["nodes"]
    links = [
        (*link["between"][::way], link["cost"]) for link in scenario["links"] for way in (1, -1)
    ]
    consumers = {workload["prefix"]: workload["consumers"] for workload in scenario["workload"]}
    cached: dict[str, Terms] = {name: {} for name in nodes}
    for content in scenario["content"]:
        size, chunk = (
            int(content[key].removesuffix("KB")) for key in ("object_size", "chunk_size")
        )
        chunks = math.ceil(size / chunk)
        held = {}
        for name in nodes:
            if name not in content["producers"]:
                held[name] = programme.variable(nodes[name]["cache_cost"], chunks)
                cached[name][held[name]] = 1
        loads = [programme.variable(cost) for _, _, cost in links]
        for consumer in consumers.get(content["prefix"], []):
            drawn = {name: programme.variable() for name in nodes}
            balance: dict[str, Terms] = {name: {drawn[name]: 1} for name in nodes}
            for name, variable in held.items():
                programme.below(drawn[name], variable)
            for (start, end, _), load in zip(links, loads, strict=True):
                flow = programme.variable()
                programme.below(flow, load)
                balance[start][flow], balance[end][flow] = -1, 1
            for name, terms in balance.items():
                wanted = chunks if name == consumer else 0
                programme.constrain(terms, wanted, wanted)
    for name, terms in cached.items():
        programme.constrain(terms, 0, int(str(nodes[name]["cache"]).split()[0]))
    return programme


def run_highs(programme: Programme) -> tuple[float, float]:
    """Solve from scratch; return the CPU seconds and the optimum."""
    programme.highs.clearSolver()
    start = time.process_time()
    programme.highs.run()
    return time.process_time() - start, float(programme.highs.getObjectiveValue())


def children_seconds() -> float:
    """The CPU time of all child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_ccnemu(binary: Path, scenario: Path, strategy: str) -> tuple[float, float]:
    """Plan; return the CPU seconds and the cost."""
    start = children_seconds()
    command = [str(binary), "plan", str(scenario), "--set", f"strategy={strategy}", "--json"]
    printed = subprocess.check_output(command)
    return children_seconds() - start, float(json.loads(printed)["cost"]["total"])


def run() -> None:
    """Print each solver's best time and its cost above the relaxation."""
    binary = Path(os.environ.get("CCNEMU", ROOT / "target/release/ccnemu"))
    scenario = ROOT / "tests/data/nccm/waxman-1000-contents.yaml"
    programme = relaxation(yaml.safe_load(scenario.read_text()))
    peer, bound = min(run_highs(programme) for _ in range(ROUNDS))
    results = {f"HiGHS {programme.highs.version()}, relaxation": (peer, bound)}
    for solver in ("lp", "lagrangian"):
        strategy = f"{{name: nccm, solver: {solver}}}"
        runs = (run_ccnemu(binary, scenario, strategy) for _ in range(ROUNDS))
        results[f"ccnemu, {solver}"] = min(runs)

    print(f"{'solver':28}{'CPU s':>8}{'of HiGHS':>10}{'cost':>12}{'above bound':>13}")
    for name, (seconds, cost) in results.items():
        extra = abs(cost / bound - 1)
        print(f"{name:28}{seconds:8.3f}{seconds / peer:10.2f}{cost:12.3f}{extra:13.3%}")
    seconds, cost = results["ccnemu, lp"]
    if seconds >= peer or not math.isclose(cost, bound, rel_tol=0.005):
        sys.exit("the target is missed")


if __name__ == "__main__":
    run()
