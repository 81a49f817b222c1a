#!/usr/bin/env python3
"""Encode 10 blocks of 8 KiB with each of ccnemu's kernels and with ISA-L, in one run.

The target for the kernel that ccnemu would choose is ISA-L's speed, or 1.5 times that with GFNI.
ENCODE may name a build of schemes/examples/encode.rs; otherwise cargo makes one.
"""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGES = ["libisal-dev"]
HERE = Path(__file__).resolve().parent
BLOCKS = 10
LENGTH = 8192
ROUNDS = 9


def build_isal(folder: Path) -> list[str]:
    """Compile the ISA-L driver and return its command."""
    program = folder / "isal"
    command = ["cc", "-O2", "-o", str(program), str(HERE / "isal.c"), "-lisal"]
    if subprocess.run(command, check=False).returncode != 0:
        sys.exit("cannot build against ISA-L; on Debian, install libisal-dev")
    return [str(program)]


def measure(commands: list[list[str]]) -> dict[str, float]:
    """Run the drivers in turn on the same input; return each encoder's best time in seconds."""
    best: dict[str, float] = {}
    for seed in range(ROUNDS):
        given = random.Random(seed).randbytes(BLOCKS * BLOCKS + BLOCKS * LENGTH)
        outputs = set()
        for command in commands:
            printed = subprocess.check_output(command, input=given).decode()
            for name, seconds, coded in map(str.split, printed.splitlines()):
                best[name] = min(float(seconds), best.get(name, float("inf")))
                outputs.add(coded)
        if len(outputs) != 1:
            sys.exit("the encoders disagree on the coded blocks")
    return best


def run() -> None:
    """Print the speeds and ratios."""
    driver = os.environ.get("ENCODE")
    manifest = str(HERE.parents[1] / "schemes" / "Cargo.toml")
    cargo = ["cargo", "run", "-q", "--release", "--manifest-path", manifest, "--example", "encode"]
    with tempfile.TemporaryDirectory() as folder:
        best = measure([[driver] if driver else cargo, build_isal(Path(folder))])

    print(f"{'encoder':<12} {'GB/s':>6} {'to isa-l':>9}")
    for name, seconds in best.items():
        print(f"{name:<12} {BLOCKS * LENGTH / seconds / 1e9:6.1f} {best['isa-l'] / seconds:9.2f}")
    chosen = next(iter(best))
    target = 1.5 if chosen.startswith("gfni") else 1.0
    met = best["isa-l"] / best[chosen] >= target
    print(f"{chosen}: target of {target} times ISA-L {'met' if met else 'missed'}")


if __name__ == "__main__":
    run()
