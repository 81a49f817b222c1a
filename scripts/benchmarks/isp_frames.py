"""The most frames a second that 87 routers carry faithfully in real time, beside release 6046d27.

It needs MAP, Rocketfuel's `1755.latencies.intra`.
"""

import time

from rig import CCNEMU, emulate, frame_hops, has_map, isp, release, row

SECONDS = 6
# Requests a second at each router, rising by a fifth.
RATES = [round(10 * 1.2**step) for step in range(19)]
TRIES = 2


def holds(binary: str, rate: int) -> tuple[float, float] | None:
    """Return frames a second and CPU µs a frame, if the run is `ok` and within 2% of `sim`."""
    scenario = isp(objects=2000, cache=20, rate=rate, seconds=SECONDS)
    exact = emulate("sim", scenario, binary)[1]["delay_ms"]["mean"]
    for _ in range(TRIES):
        # The kernel removes the namespaces of the run before in the background.
        time.sleep(1.5)
        cost, summary, _ = emulate("run", scenario, binary)
        error = abs(summary["delay_ms"]["mean"] / exact - 1)
        if summary["fidelity"]["verdict"] == "ok" and error <= 0.02:
            return frame_hops(summary) / SECONDS, cost.cpu / frame_hops(summary) * 1e6
    return None


def run() -> None:
    """Raise the load on both in turn, until each has failed at two rates in a row."""
    if not has_map():
        return
    binaries = {"ccnemu": CCNEMU, "the release": release()}
    best, failures = dict.fromkeys(binaries, (0.0, 0.0)), dict.fromkeys(binaries, 0)
    for rate in RATES:
        for name in [name for name in binaries if failures[name] < 2]:
            result = holds(binaries[name], rate)
            best[name], failures[name] = result or best[name], 0 if result else failures[name] + 1
    for name, (frames, cpu) in best.items():
        held = f"{frames:,.0f} frames a second, at {cpu:.0f} µs of CPU each"
        row(name, held if frames else f"did not hold even {RATES[0]} requests a second")
    if all(frames for frames, _ in best.values()):
        row("ratio", f"{best['ccnemu'][0] / best['the release'][0]:.2f}")
