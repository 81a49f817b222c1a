"""Rules in Python on an ISP's map, beside the built-in ones and Icarus.

It needs MAP, the file `1755.latencies.intra` of Rocketfuel. ICARUS names a Python that can import
Icarus. CCNEMU_PYTHON names one that has ccnemu's wheel; otherwise the wheel is built.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rig import HERE, Json, row, timed

PACKAGES = ["python3-venv"]
ROOT = HERE.parents[1]
TWINS = ROOT / "tests/python/twin_rules.py"
OBJECTS, CACHE, ZIPF, RATE, SECONDS = 10**6, 1000, 0.8, 200, 60
# Icarus's set-up is left out of its time, so a shorter run does it no wrong.
ICARUS_REQUESTS = 300_000
ROUNDS = 3
RULES: dict[str, Json] = {
    "lce, built in": {"strategy": "lce"},
    "LCE in Python": {"strategy": {"python": f"{TWINS}:Prob", "p": 1}},
    "LCD in Python": {"strategy": {"python": f"{TWINS}:Lcd"}},
    "LCD and LRU in Python": {"strategy": f"{TWINS}:Lcd", "eviction": f"{TWINS}:Lru"},
}


def wheel() -> str:
    """Return a Python that has an optimised build of the package."""
    if "CCNEMU_PYTHON" in os.environ:
        return os.environ["CCNEMU_PYTHON"]
    folder = ROOT / "target/wheel"
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", ROOT], check=True)
    return str(folder / "bin/python")


def ours(python: str, rules: Json, out: Path) -> float:
    """Return requests per CPU-second, with the start and all result files."""
    content = {"prefix": "/v", "producers": {"random": 8}, "objects": OBJECTS, "object_size": "8KB"}
    scenario = {
        "duration": f"{SECONDS}s",
        "topology": {"file": os.environ["MAP"]},
        "defaults": {"node": {"cache": f"{CACHE} objects"}, "link": {"bandwidth": "10Gbps"}},
        "content": [content],
        "workload": [{"consumers": "all", "rate": f"{RATE}/s", "popularity": {"zipf": ZIPF}}],
    }
    file = out.with_name("isp.yaml")
    file.write_text(json.dumps(scenario | rules))
    options = ["--json", "--overwrite", "--out", str(out)]
    cost = timed([python, "-m", "ccnemu", "sim", str(file), *options])
    summary = json.loads(cost.output)
    assert summary["requests"]["failed"] == 0
    return float(summary["requests"]["completed"]) / cost.cpu


def icarus(out: Path, strategy: str) -> float:
    """Return Icarus's requests per CPU-second on the network whose results are in `out`."""
    figures = map(str, (OBJECTS, CACHE, ZIPF, ICARUS_REQUESTS))
    driver = [os.environ["ICARUS"], str(HERE / "icarus_isp.py"), str(out), strategy, *figures]
    return ICARUS_REQUESTS / float(timed(driver).output)


def run() -> None:
    """Take turns, and print each one's best round."""
    if "MAP" not in os.environ:
        print("  note: left out, because MAP does not name Rocketfuel's 1755.latencies.intra")
        return
    python, best = wheel(), dict.fromkeys([*RULES, "LCE", "LCD"], 0.0)
    with TemporaryDirectory() as folder:
        out = Path(folder, "out")
        for _ in range(ROUNDS):
            for label, rules in RULES.items():
                best[label] = max(best[label], ours(python, rules, out))
            for strategy in ("LCE", "LCD") if "ICARUS" in os.environ else ():
                best[strategy] = max(best[strategy], icarus(out, strategy))
    for strategy in ("LCE", "LCD"):
        peer = best[strategy]
        row(f"Icarus, {strategy}, requests per CPU-second", f"{peer:,.0f}" if peer else "no ICARUS")
        for label in (label for label in RULES if label.upper().startswith(strategy)):
            ratio = f" ({best[label] / peer:.1f} times Icarus)" if peer else ""
            row(f"ccnemu, {label}", f"{best[label]:,.0f}{ratio}")
