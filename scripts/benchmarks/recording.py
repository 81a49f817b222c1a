"""What --record costs in CPU time, the report included, and the size of the report."""

from statistics import median

from rig import Json, command_for, row, timed

ROUNDS = 9


def network(topology: Json, cache: str, objects: int, rate: str, duration: str) -> Json:
    """Return a scenario in which every node caches and asks."""
    return {
        "duration": duration,
        "topology": topology,
        "defaults": {"node": {"cache": cache}, "link": {"bandwidth": "1Gbps"}},
        "content": [{"prefix": "/v", "producers": {"random": 8}, "objects": objects}],
        "workload": [{"consumers": "all", "rate": rate}],
    }


ISP = {"generate": "barabasi-albert", "nodes": 87, "attach": 2}
GRID = {"generate": "grid", "rows": 25, "columns": 40}
CASES: list[tuple[str, str, Json]] = [
    ("geant, 300 s", "sim", {"extends": "geant", "duration": "300s"}),
    ("87 routers, 200/s each", "sim", network(ISP, "1000 objects", 10**6, "200/s", "20s")),
    ("1,000 nodes, 10/s each", "sim", network(GRID, "20 objects", 10**4, "10/s", "5s")),
    ("1,000 nodes, 1/s each", "sim", network(GRID, "20 objects", 10**4, "1/s", "10s")),
    ("abilene in real time", "run", {"extends": "abilene", "duration": "5s"}),
]


def run() -> None:
    """Take turns with and without, and give the median of the rounds' ratios."""
    for label, engine, scenario in CASES:
        with command_for(engine, scenario) as (command, out):
            commands = [[*command, "--overwrite", *more] for more in ([], ["--record", "all"])]
            rounds = [[timed(each).cpu for each in commands] for _ in range(ROUNDS)]
            plain = median(without for without, _ in rounds)
            extra = median(recorded / without for without, recorded in rounds) - 1
            page = (out / "report.html").stat().st_size / 1e6
            row(label, f"{plain:.2f} s, {extra:+.0%}; a report of {page:.1f} MB")
