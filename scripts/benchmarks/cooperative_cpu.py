"""The processor time of `cooperative` beside that of `lce`."""

from rig import Json, emulate, row

REPEATS = 3


def run() -> None:
    """Take the least of a few runs of each, in turn."""
    topologies: dict[str, Json | str] = {
        "GÉANT": "geant",
        "grid, 6 by 6": {"generate": "grid", "rows": 6, "columns": 6},
        "Barabási-Albert, 100": {"generate": "barabasi-albert", "nodes": 100},
    }
    for name, topology in topologies.items():
        scenario = {
            "topology": topology,
            "duration": "200s",
            "defaults": {"node": {"cache": "20 objects"}},
            "content": [{"prefix": "/v", "producers": {"random": 3}, "objects": 2000}],
            "workload": [{"consumers": "all", "rate": "15/s", "popularity": {"zipf": 0.8}}],
        }
        times = [
            [emulate("sim", {**scenario, "strategy": it})[0].cpu for it in ("lce", "cooperative")]
            for _ in range(REPEATS)
        ]
        lce, cooperative = map(min, zip(*times, strict=True))
        row(name, f"{cooperative / lce:.2f} times lce's {lce:.2f} s")
