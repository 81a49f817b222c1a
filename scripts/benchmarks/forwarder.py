"""Exchanges per CPU-second of a middle node, with 1 KB misses and 32 outstanding, beside NFD."""

import os
import subprocess
import time
from pathlib import Path

from rig import HERE, Json, arguments, chain, command_for, cpu_seconds, family, row

ROUNDS = 3


def frames_received(pid: int) -> int:
    """Count the frames that a process's network namespace has received."""
    rows = Path(f"/proc/{pid}/net/dev").read_text().splitlines()[2:]
    return sum(int(row.partition(":")[2].split()[1]) for row in rows)


def exchanges_per_cpu_second(middle: Json, marker: str) -> float:
    """Watch, for three seconds, the process that has `marker` among its arguments."""
    workload = {"arrivals": "closed-loop", "outstanding": 4}
    scenario: Json = chain(3, {"bandwidth": "100Gbps", "delay": "0s"}, workload) | {
        "duration": "6s"
    }
    scenario["content"][0] |= {"object_size": "1MB", "chunk_size": "1KB"}
    scenario["defaults"]["node"]["window"] = 8
    scenario["nodes"]["n1"] = middle
    with (
        command_for("run", scenario) as (command, _),
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as emulator,
    ):
        time.sleep(2.5)
        pid = next(pid for pid in family(emulator.pid) if marker in arguments(pid))
        frames, cpu = frames_received(pid), cpu_seconds(pid)
        time.sleep(3)
        return (frames_received(pid) - frames) / 2 / (cpu_seconds(pid) - cpu)


def run() -> None:
    """Put each forwarder, with a cache of 1,000 packets, between the same two ccnemu nodes."""
    ours, theirs = 0.0, 0.0
    os.environ["PATH"] = os.pathsep.join([os.environ.get("NFD", str(HERE)), os.environ["PATH"]])
    script = HERE.parent / "nfd-node"
    for _ in range(ROUNDS):
        ours = max(ours, exchanges_per_cpu_second({"cache": "1000 chunks"}, "n1"))
        if "NFD" in os.environ:
            node = {"command": f"'{script}'", "ready": f"'{script}' ready"}
            theirs = max(theirs, exchanges_per_cpu_second(node, "nfd"))
    row("NFD", f"{theirs:,.0f}" if theirs else "not measured; set NFD to the folder that holds it")
    row("ccnemu", f"{ours:,.0f}" + (f" ({ours / theirs:.1f} times NFD)" if theirs else ""))
