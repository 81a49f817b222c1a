"""ccnemu: a packet-level emulator for content-centric networks.

`sim`, `run` and `compare` run scenarios, and `load` reads their results again. `up` starts a
network to work in. `Placement`, `Eviction`, `Forwarding` and `Scheme` are the bases of rules of
your own, which a scenario names as `{python: rules.py:MyRule}`.
"""

from ._native import (
    VERSION,
    Catalogue,
    ChunkId,
    Context,
    Data,
    Destination,
    Interest,
    Item,
    Name,
    Random,
    Reply,
    Routes,
    Site,
    Store,
    Tags,
    Topology,
    Via,
)
from .errors import Error, InputError, ResultWarning, RunError
from .experiments import bound, compare, plan, run, sim
from .findings import Findings, Metric
from .live import Link, Network, Node, Program, up
from .records import (
    Count,
    Downstream,
    Face,
    Flow,
    Message,
    Nack,
    NackReason,
    NextHop,
    Outgoing,
    Served,
    StoreChange,
)
from .results import Comparison, Result, load
from .rules import Eviction, Forwarding, Placement, Scheme

__version__ = VERSION

__all__ = [
    "Catalogue", "ChunkId", "Comparison", "Context", "Count", "Data", "Destination", "Downstream",
    "Error", "Eviction", "Face", "Findings", "Flow", "Forwarding", "InputError", "Interest", "Item",
    "Link", "Message", "Metric", "Nack", "NackReason", "Name", "Network", "NextHop", "Node",
    "Outgoing", "Placement", "Program", "Random", "Reply", "Result", "ResultWarning", "Routes",
    "RunError", "Scheme", "Served", "Site", "Store", "StoreChange", "Tags", "Topology", "Via",
    "bound", "compare", "load", "plan", "run", "sim", "up",
]  # fmt: skip
