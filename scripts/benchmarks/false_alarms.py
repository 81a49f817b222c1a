"""Warnings: how often sound runs raise one, and how often unsound runs lack theirs."""

import json
import subprocess
from collections import Counter
from tempfile import TemporaryDirectory

from rig import CCNEMU, row

SEEDS = 100
# At 151 requests a second, the dumbbell's bottleneck is full of uncached 8 KB objects.
QUEUE = "dumbbell --strategy none --set content.0.object_size=8KB --set workload.1.rate=0/s"
QUEUE += " --set content.0.objects=100000 --set workload.0.popularity=uniform"
SOUND = {
    **{name: name for name in ("line", "tree", "dumbbell", "abilene", "geant", "mesh")},
    "geant under lcd, warmed up": "geant --strategy lcd --set warmup=100s --set duration=120s",
    "line with 2% loss": "line --set defaults.link.loss=2%",
    "a link 90% busy": f"{QUEUE} --set workload.0.rate=136/s",
}
UNSOUND = {
    "a link asked for 110%": ("overload", f"{QUEUE} --set workload.0.rate=166/s"),
    "geant, cold, under probcache": (
        "cold-caches",
        "geant --strategy probcache --set warmup=0s --set content.0.objects=100000",
    ),
}


def codes(arguments: str) -> Counter[str]:
    """Count the warnings of each code over all seeds."""
    found: Counter[str] = Counter()
    with TemporaryDirectory() as folder:
        command = [CCNEMU, "sim", *arguments.split(), "--json", "--skip-requests"]
        for seed in range(1, SEEDS + 1):
            options = ["--out", folder, "--overwrite", "--seed", str(seed)]
            summary = json.loads(subprocess.check_output([*command, *options]))
            found.update(warning["code"] for warning in summary["warnings"])
    return found


def run() -> None:
    """Print the figures."""
    for label, arguments in SOUND.items():
        found = codes(arguments)
        row(label, f"{found.total()} false alarms in {SEEDS} seeds {dict(found) or ''}")
    for label, (code, arguments) in UNSOUND.items():
        row(label, f"`{code}` in {codes(arguments)[code]} of {SEEDS} seeds")
