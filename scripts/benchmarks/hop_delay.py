"""The median extra delay a hop on a link of 4 ms each way, beside vde-wirefilter."""

import re
from statistics import median
from tempfile import TemporaryDirectory

from rig import ISOLATED, chain, command_for, emulate, row, timed

PACKAGES = ["vde-switch", "vde-wirefilter", "iputils-ping", "iproute2"]
# Below 10 ms, ping prints a round trip to 10 µs.
DELAY_MS = 4
# An interval that is no multiple of the delay, so that timers do not share wake-ups.
PING = "ping -n -c 300 -i 0.017"
LINK = {"bandwidth": "100Gbps", "delay": f"{DELAY_MS}ms"}

WIREFILTER = f"""
ip tuntap add near mode tap
ip tuntap add far mode tap
vde_switch --daemon --hub --tap near --sock "$1/hub"
sleep 60 | wirefilter -v "$1/hub:tap://far" -d {DELAY_MS} > /dev/null 2>&1 &
unshare --net sleep 60 &
other=$!
sleep 1
ip link set far netns $other
nsenter --net --target $other sh -c 'ip address add 10.0.0.2/24 dev far; ip link set far up'
ip address add 10.0.0.1/24 dev near
ip link set near up
{PING} 10.0.0.2
"""


def extra_us(round_trip_ms: float, links: int) -> float:
    """Return what each one-way hop adds to its delay."""
    return (round_trip_ms / (2 * links) - DELAY_MS) * 1e3


def pinged(output: str) -> float:
    """Return the extra delay that ping saw over one link."""
    return extra_us(median(map(float, re.findall(r"time=([\d.]+) ms", output))), 1)


def run() -> None:
    """Ping through both, then time ccnemu's own NDN requests."""
    with TemporaryDirectory() as folder:
        theirs = pinged(timed([*ISOLATED, "sh", "-ec", WIREFILTER, "sh", folder]).output)
    row("vde-wirefilter, ping", f"{theirs:.0f} µs")
    app = {"node": "n0", "run": f"{PING} n1", "wait": True}
    scenario = chain(2, LINK, {}) | {"workload": [], "duration": "1s", "apps": [app]}
    with command_for("run", scenario) as (command, out):
        timed(command)
        ours = pinged("".join(file.read_text() for file in (out / "apps").iterdir()))
    row("ccnemu, ping", f"{ours:.0f} µs ({ours / theirs:.2f} of vde-wirefilter)")
    for links in (1, 4):
        workload = {"rate": "59/s", "arrivals": "constant"}
        _, summary, _ = emulate("run", chain(links + 1, LINK, workload) | {"duration": "5s"})
        ours = extra_us(summary["delay_ms"]["p50"], links)
        row(f"ccnemu, NDN over {links} link(s)", f"{ours:.0f} µs ({ours / theirs:.2f})")
