"""Frame-hops per CPU-second of a saturated chain, all processes counted, beside a bare loop."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from rig import ISOLATED, build, chain, emulate, frame_hops, row, timed

ROUNDS = 2


def run() -> None:
    """Take turns with the loop, on frames of the same lengths, and compare the best rounds."""
    link = {"bandwidth": "100Gbps", "delay": "0s"}
    workload = {"arrivals": "closed-loop", "outstanding": 8}
    scenario = {**chain(6, link, workload), "duration": "4s"}
    scenario["content"][0] |= {"object_size": "2MB", "chunk_size": "1KB"}
    scenario["defaults"]["node"]["window"] = 64
    with TemporaryDirectory() as folder:
        loop = [*ISOLATED, build("tap_loop.c", Path(folder)), "1000000", "60", "1108"]
        cores = os.sched_getaffinity(0)
        for label, allowed in (("on all cores", cores), ("both on one core", {min(cores)})):
            os.sched_setaffinity(0, allowed)
            rounds = []
            for _ in range(ROUNDS):
                peer, (cost, summary, _) = timed(loop), emulate("run", scenario)
                rounds.append((int(peer.output) / peer.cpu, frame_hops(summary) / cost.cpu))
            theirs, ours = map(max, zip(*rounds, strict=True))
            row(label, f"{ours:,.0f} against {theirs:,.0f} ({ours / theirs:.0%} of the loop)")
