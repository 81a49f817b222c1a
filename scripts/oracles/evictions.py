#!/usr/bin/env python3
"""Prints which requests of a trace hit in libCacheSim's caches, which the evictions must match.

Usage: scripts/oracles/evictions.py > tests/data/evictions.json
It needs `pip install libcachesim==0.3.5`.
"""

import csv
import json
import random
from pathlib import Path

import libcachesim  # type: ignore[import-not-found, import-untyped, unused-ignore]

TRACE = Path(__file__).parents[2] / "tests/data/icarus/line/trace.csv"
REQUESTS = 8000
OBJECTS = 1000
CLASSES = {
    "sieve": libcachesim.Sieve,
    "s3-fifo": libcachesim.S3FIFO,
    "arc": libcachesim.ARC,
    "gdsf": libcachesim.GDSF,
    "w-tinylfu": libcachesim.WTinyLFU,
}
# Whether the objects have sizes, and the capacity in objects or bytes.
CACHES = [(False, 100), (False, 25), (True, 200_000), (True, 30_011)]


def main() -> None:
    """Writes each case's hits as hexadecimal digits, the first request in the highest bit."""
    with TRACE.open() as lines:
        trace = [int(row["object"]) for row in csv.DictReader(lines)][:REQUESTS]
    stream = random.Random(1)
    sizes = [round(10 * 790 ** stream.random()) for _ in range(OBJECTS)]
    cases = []
    for eviction, kind in CLASSES.items():
        for sized, capacity in CACHES[:1] if eviction == "w-tinylfu" else CACHES:
            cache, hits = kind(cache_size=capacity, hashpower=12), 0
            for number in trace:
                request = libcachesim.Request()
                request.obj_id, request.obj_size = number, sizes[number - 1] if sized else 1
                hits = hits << 1 | cache.get(request)
            digits = f"{hits:0{REQUESTS // 4}x}"
            cases.append(
                {"eviction": eviction, "sized": sized, "capacity": capacity, "hits": digits}
            )
    rows = ",\n".join(map(json.dumps, cases))
    print(f'{{"sizes": {sizes},\n"cases": [\n{rows}\n]}}')


if __name__ == "__main__":
    main()
