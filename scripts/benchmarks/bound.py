"""How long `ccnemu bound` takes for 100 nodes and 100,000 objects, and how tight it is."""

import json
import subprocess
import time
from tempfile import NamedTemporaryFile

from rig import CCNEMU, row

CASES = [
    ("one ranking", "shared", "8KB"),
    ("one ranking, 1 to 100 KB", "shared", ["1KB", "100KB"]),
    ("a ranking each", "per-consumer", "8KB"),
    ("a ranking each, 1 to 100 KB", "per-consumer", ["1KB", "100KB"]),
]


def run() -> None:
    """Bound a grid on which every node caches 1% and asks."""
    for label, ranking, size in CASES:
        content = {"prefix": "/v", "producers": {"random": 8}, "objects": 100_000}
        scenario = {
            "topology": {"generate": "grid", "rows": 10, "columns": 10},
            "defaults": {"node": {"cache": "1%"}},
            "content": [{**content, "object_size": size}],
            "workload": [{"consumers": "all", "rate": "20/s", "popularity": {"ranking": ranking}}],
        }
        with NamedTemporaryFile("w", suffix=".yaml") as file:
            json.dump(scenario, file)
            file.flush()
            start = time.monotonic()
            found = json.loads(subprocess.check_output([CCNEMU, "bound", file.name, "--json"]))
        ranges = (
            f"{routing} {found[routing]['achieved']:.3f} to {found[routing]['bound']:.3f}"
            for routing in ("on_path", "any_route")
        )
        row(label, f"{time.monotonic() - start:.1f} s; {', '.join(ranges)}")
