"""Solves a small scenario's placement chunk by chunk, as the oracle of `ccnemu bound`.

Usage: best_placement.py SCENARIO.json relaxed|whole|enumerated

Prints the largest share of the cost that can be saved, on the routes and by any route: by HiGHS
with copies that may be fractions, by HiGHS with whole ones, or by trying every placement.
"""

import itertools
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy

Table = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Chunk:
    """One segment of an object, with its length."""

    name: str
    segment: int
    length: int


@dataclass
class Want:
    """One consumer's demand for one chunk, and what each source would cost it."""

    chunk: Chunk
    rate: float
    baseline: float
    uncached: float
    copies: dict[str, float]


@dataclass
class Store:
    """A cache: its capacity, and the room of each set of chunks that it takes as one."""

    capacity: int
    rooms: dict[frozenset[Chunk], int]


def closure(nodes: list[str], links: Table) -> Table:
    """Floyd and Warshall's shortest distances."""
    far = {(a, b): 0 if a == b else links.get((a, b), math.inf) for a in nodes for b in nodes}
    for via, a, b in itertools.product(nodes, repeat=3):
        far[a, b] = min(far[a, b], far[a, via] + far[via, b])
    return far


def wants(scenario: dict[str, Any], *, any_route: bool) -> Iterator[Want]:
    """Lists the demand. Costs are keyed by the Interest's direction, and paid by the Data."""
    nodes = sorted(scenario["nodes"])
    weights: Table = {}
    costs: Table = {}
    for link in scenario["links"]:
        a, b = link["between"]
        weights[a, b] = weights[b, a] = link["weight"]
        costs[b, a], costs[a, b] = link["cost"], link["reverse"]["cost"]
    far, cheapest = closure(nodes, weights), closure(nodes, costs)
    for load in scenario["workload"]:
        content = next(own for own in scenario["content"] if own["prefix"] == load["prefix"])
        producers = content["producers"]
        size, full = (int(content[key].removesuffix("B")) for key in ("object_size", "chunk_size"))
        law = [(rank + 1) ** -load["popularity"]["zipf"] for rank in range(content["objects"])]
        for consumer in load["consumers"]:
            at, paid, copies = consumer, 0.0, {}
            while at not in producers:
                copies[at] = paid
                ways = [(a, b) for a, b in weights if a == at]
                _, to = min((weights[a, b] + far[b, p], b) for a, b in ways for p in producers)
                at, paid = to, paid + costs[at, to]
            uncached = paid
            if any_route:
                copies = {node: cheapest[consumer, node] for node in nodes}
                uncached = min(copies[producer] for producer in producers)
            for rank, weight in enumerate(law):
                rate = float(load["rate"].removesuffix("/s")) * weight / sum(law)
                for segment, start in enumerate(range(0, size, full)):
                    chunk = Chunk(f"{load['prefix']}/{rank + 1}", segment, min(full, size - start))
                    yield Want(chunk, rate, paid, uncached, copies)


def store(node: dict[str, str], chunks: list[Chunk]) -> Store:
    """Reads a cache of `N B`, `N chunks` or, if it keeps objects whole, `N objects`."""
    count, unit = node["cache"].split()
    sets = [frozenset([chunk]) for chunk in chunks]
    if node["granularity"] == "object":
        sets = [frozenset(c for c in chunks if c.name == chunk.name) for chunk in chunks]
    rooms = {
        own: {"B": sum(chunk.length for chunk in own), "chunks": len(own), "objects": 1}[unit]
        for own in sets
    }
    return Store(int(count), rooms)


def by_highs(demand: list[Want], stores: dict[str, Store], *, whole: bool) -> float:
    """The least cost."""
    model: Any = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    held: dict[tuple[str, Chunk], Any] = {}
    for node, cache in stores.items():
        chosen = {own: model.addVariable(0, 1, type=kind) for own in cache.rooms}
        model.addConstr(sum(cache.rooms[own] * chosen[own] for own in chosen) <= cache.capacity)
        held |= {(node, chunk): chosen[own] for own in chosen for chunk in own}
    for want in demand:
        uses = [model.addVariable(0, 1, want.rate * want.uncached)]
        for node in sorted(want.copies.keys() & stores.keys()):
            uses.append(model.addVariable(0, 1, want.rate * want.copies[node]))
            model.addConstr(uses[-1] <= held[node, want.chunk])
        model.addConstr(sum(uses) == 1)
    model.run()
    return float(model.getObjectiveValue())


def by_enumeration(demand: list[Want], stores: dict[str, Store]) -> float:
    """The least cost."""

    def fillings(cache: Store) -> Iterator[set[Chunk]]:
        for count in range(len(cache.rooms) + 1):
            for sets in itertools.combinations(cache.rooms, count):
                if sum(cache.rooms[own] for own in sets) <= cache.capacity:
                    yield {chunk for own in sets for chunk in own}

    def cost(want: Want, placement: tuple[set[Chunk], ...]) -> float:
        holders = [n for n, own in zip(stores, placement, strict=True) if want.chunk in own]
        return want.rate * min([want.uncached] + [want.copies.get(n, math.inf) for n in holders])

    placements = itertools.product(*map(fillings, stores.values()))
    return min(sum(cost(want, placement) for want in demand) for placement in placements)


def main() -> None:
    """Prints the two shares as JSON."""
    scenario, method = json.loads(Path(sys.argv[1]).read_text()), sys.argv[2]
    saved = {}
    for routing in ("on_path", "any_route"):
        demand = list(wants(scenario, any_route=routing == "any_route"))
        chunks = list(dict.fromkeys(want.chunk for want in demand))
        caches = {name: node for name, node in scenario["nodes"].items() if node["cache"]}
        stores = {name: store(node, chunks) for name, node in caches.items()}
        if method == "enumerated":
            least = by_enumeration(demand, stores)
        else:
            least = by_highs(demand, stores, whole=method == "whole")
        saved[routing] = 1 - least / sum(want.rate * want.baseline for want in demand)
    print(json.dumps(saved))


if __name__ == "__main__":
    main()
