"""Frame-hops per CPU-second of a saturated chain, all processes counted, beside a bare loop."""

from pathlib import Path
from tempfile import TemporaryDirectory

from rig import ISOLATED, build, chain, emulate, frame_hops, row, timed

ROUNDS = 3


def run() -> None:
    """Take turns with the loop, on frames of the same lengths, and compare the best rounds."""
    link = {"bandwidth": "100Gbps", "delay": "0s"}
    workload = {"arrivals": "closed-loop", "outstanding": 8}
    scenario = {**chain(6, link, workload), "duration": "4s"}
    scenario["content"][0] |= {"object_size": "2MB", "chunk_size": "1KB"}
    scenario["defaults"]["node"]["window"] = 64
    rounds = []
    with TemporaryDirectory() as folder:
        loop = build("tap_loop.c", Path(folder))
        for _ in range(ROUNDS):
            peer = timed([*ISOLATED, loop, "1000000", "60", "1108"])
            cost, summary, _ = emulate("run", scenario)
            rounds.append((int(peer.output) / peer.cpu, frame_hops(summary) / cost.cpu))
    theirs, ours = map(max, zip(*rounds, strict=True))
    row("bare loop, frames per CPU-second", f"{theirs:,.0f}")
    row("ccnemu, frame-hops per CPU-second", f"{ours:,.0f} ({ours / theirs:.0%} of the loop)")
