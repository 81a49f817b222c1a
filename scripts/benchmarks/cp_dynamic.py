#!/usr/bin/env python3
"""Time `ccnemu plan` on CP-Dynamic's basic setting as the catalogue grows tenfold.

The caches grow with the catalogue. Each time is the least of several, in CPU seconds of the whole
process. CCNEMU names the program. If AS1755 names Rocketfuel's 1755.latencies.intra, that network
is timed too; otherwise the built-in GÉANT stands for a network of several subnetworks.
"""

import json
import math
import os
import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CATALOGUES = (10_000, 100_000)
ROUNDS = 3
# Linear growth has exponent 1, and the printed algorithms' scan for the best element has 2.
STEEPEST = 1.35


def plan(arguments: list[str], objects: int) -> tuple[float, int]:
    """Plan once; return the CPU seconds and the number of subnetworks."""
    binary = os.environ.get("CCNEMU", str(ROOT / "target/release/ccnemu"))
    command = [binary, "plan", *arguments, "--strategy", "cp-dynamic", "--json"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.check_output([*command, "--set", f"content.0.objects={objects}"])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, len(json.loads(printed)["subnetworks"])


def growth(name: str, arguments: list[str], rounds: int) -> float:
    """Print one network's row; return the exponent of time in the number of objects."""
    (small, subnetworks), (large, _) = (
        min(plan(arguments, objects) for _ in range(rounds)) for objects in CATALOGUES
    )
    exponent = math.log(large / small, CATALOGUES[1] / CATALOGUES[0])
    print(
        f"{name:14}{subnetworks:12}{small:12.3f}{large:12.3f}{large / small:8.1f}{exponent:10.2f}"
    )
    return exponent


def run() -> None:
    """Print the times, and exit with 1 if they grow much faster than the catalogue."""
    sizes = "".join(f"{f's, {objects:,}':>12}" for objects in CATALOGUES)
    print(f"{'network':14}{'subnetworks':>12}{sizes}{'ratio':>8}{'exponent':>10}")
    exponents = [growth("basic setting", ["cp-dynamic"], ROUNDS)]
    name, mesh = (
        "GÉANT",
        ["cp-dynamic-mesh", "--set", "workload.0.consumers={random: 10}"],
    )
    if path := os.environ.get("AS1755"):
        topology = json.dumps({"file": str(Path(path).resolve())}, ensure_ascii=False)
        name, mesh = "AS1755", [*mesh, "--set", f"topology={topology}"]
    exponents.append(growth(name, mesh, rounds=1))
    if max(exponents) > STEEPEST:
        sys.exit(f"planning time grows with an exponent above {STEEPEST}")


if __name__ == "__main__":
    run()
