"""Real time: starting and stopping beside Mininet, idle nodes, and 1,000 nodes at work."""

import os
import subprocess
import time

from rig import (
    HERE,
    ISOLATED,
    Json,
    arguments,
    command_for,
    cpu_seconds,
    emulate,
    family,
    frame_hops,
    memory,
    row,
    timed,
)

PACKAGES = ["mininet"]


def grid(rows: int, columns: int, duration: str) -> Json:
    """Return a grid with nothing to do."""
    topology = {"generate": "grid", "rows": rows, "columns": columns}
    return {"topology": topology, "duration": duration, "content": [], "workload": []}


def beside_mininet() -> None:
    """Time both whole commands."""
    ours = min(emulate("run", grid(10, 10, "1ms"))[0].wall for _ in range(3))
    if os.geteuid() != 0:
        row("10 by 10 grid, up and down", f"{ours:.2f} s (Mininet needs root)")
        return
    theirs = timed([*ISOLATED, "/usr/bin/python3", str(HERE / "mininet_grid.py")]).wall
    row("Mininet, 10 by 10 grid up and down", f"{theirs:.2f} s")
    row("ccnemu", f"{ours:.2f} s ({theirs / ours:.0f} times faster)")


def idle() -> None:
    """Watch 100 nodes that have no traffic."""
    with (
        command_for("run", grid(10, 10, "6s")) as (command, _),
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as emulator,
    ):
        time.sleep(2)
        nodes = [pid for pid in family(emulator.pid) if "__node" in arguments(pid)]
        before = sum(map(cpu_seconds, nodes))
        time.sleep(3)
        used = sum(map(cpu_seconds, nodes)) - before
        pss = sum(memory(pid, "Pss") for pid in nodes) / len(nodes)
    row(
        f"an idle node, of {len(nodes)}",
        f"{pss / 1e6:.2f} MB PSS; all took {used:.4f} s CPU in 3 s",
    )


def serving() -> None:
    """Have every node of ever larger grids fetch one object."""
    for rows, columns in ((10, 10), (20, 25), (25, 40)):
        scenario = grid(rows, columns, "2s") | {
            "content": [{"prefix": "/v", "producers": "n0", "objects": 20, "object_size": "1KB"}],
            "workload": [{"consumers": "all", "rate": "0.5/s", "arrivals": "constant"}],
        }
        cost, summary, host = emulate("run", scenario)
        nodes, requests = rows * columns, summary["requests"]
        row(
            f"{nodes:,} nodes, {len(summary['links']) // 2:,} links, 2 s of requests",
            f"{cost.wall:.1f} s in all ({host['setup_s']:.2f} up, {host['teardown_s']:.2f} down), "
            f"{cost.cpu / nodes * 1e3:.1f} ms CPU a node; {requests['completed']} of "
            f"{requests['issued']} served over {frame_hops(summary):,} hops, "
            f"{summary['fidelity']['verdict']}",
        )
        # The kernel removes the namespaces in the background.
        time.sleep(3)


def run() -> None:
    """Print the figures."""
    beside_mininet()
    idle()
    serving()
