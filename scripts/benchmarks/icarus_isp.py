"""Runs Icarus on the network of a results folder, and prints the CPU-seconds of its requests.

Arguments: FOLDER STRATEGY OBJECTS CACHE ZIPF REQUESTS. Icarus's receivers and sources cannot cache,
so each hangs on its router by a link of its own.
"""

import csv
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fnss
from icarus.execution import exec_experiment
from icarus.scenarios import IcnTopology, StationaryWorkload, uniform_content_placement


def network(folder: Path, cache: int) -> Any:
    """Copy the links, the consumers and the producers."""
    topology = IcnTopology()
    for link in csv.DictReader((folder / "links.csv").read_text().splitlines()):
        topology.add_edge(link["from"], link["to"], delay=float(link["delay_ms"]), type="internal")
    for node in csv.DictReader((folder / "nodes.csv").read_text().splitlines()):
        fnss.add_stack(topology, node["node"], "router", {"cache_size": cache})
        for column, stack in (("consumer", "receiver"), ("producer", "source")):
            if node[column] == "true":
                topology.add_edge(node["node"], f"{stack} {node['node']}", delay=0, type="internal")
                fnss.add_stack(topology, f"{stack} {node['node']}", stack)
    topology.graph["delay_unit"] = "ms"
    return topology


def main() -> None:
    """Time the requests alone, with hits and latency collected."""
    folder, strategy, objects, cache, zipf, requests = sys.argv[1:]
    topology = network(Path(folder), int(cache))
    workload = StationaryWorkload(
        topology, int(objects), float(zipf), n_warmup=0, n_measured=int(requests), seed=1
    )
    uniform_content_placement(topology, workload.contents, seed=1)

    def timed() -> Iterator[object]:
        start = time.process_time()
        yield from workload
        print(time.process_time() - start)

    collectors: dict[str, object] = {"CACHE_HIT_RATIO": {}, "LATENCY": {}}
    exec_experiment(topology, timed(), {}, {"name": strategy}, {"name": "LRU"}, collectors)


if __name__ == "__main__":
    main()
