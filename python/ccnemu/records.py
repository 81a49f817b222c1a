"""The plain values that a node gives its rules."""

import enum
import pickle
from typing import Any, NamedTuple

from ._native import Interest, Item, Tags


class Served(enum.StrEnum):
    """What answered an Interest."""

    PRODUCER = "producer"
    CACHE = "cache"


class Flow(enum.StrEnum):
    """Whether the forwarder goes on with a packet that a scheme has seen."""

    CONTINUE = "continue"
    """It goes on, as it does if the trigger returns nothing."""
    TAKEN = "taken"
    """The scheme has dealt with it, and has counted what became of it."""
    DEFERRED = "deferred"
    """The scheme will `resume` the Interest, which does not yet count as received."""


class Count(enum.StrEnum):
    """What became of a chunk that a scheme handled in place of the forwarder."""

    HIT = "hit"
    MISS = "miss"
    PRODUCED = "produced"
    AGGREGATED = "aggregated"
    INSERTED = "inserted"
    EVICTED = "evicted"


class NackReason(enum.IntEnum):
    """Why an Interest was refused, by its number in NDNLPv2."""

    CONGESTION = 50
    DUPLICATE = 100
    NO_ROUTE = 150
    UNSPECIFIED = 255


class Nack(NamedTuple):
    """The refusal of an Interest."""

    interest: Interest
    reason: NackReason


class Face(NamedTuple):
    """A node's end of a link."""

    id: int
    neighbour: int


class NextHop(NamedTuple):
    """One way towards a destination."""

    face: int
    distance: int
    """The sum of the link weights on the best path through this face, in millionths."""
    closer: bool
    """Whether the neighbour is nearer the destination. Such hops can never form a loop."""


class Outgoing(NamedTuple):
    """An Interest that must go on."""

    from_: int
    """The face that it came on."""
    interest: Interest
    hops: list[NextHop]
    """Where the routes let it go, best first; empty if there is no route."""
    is_repeat: bool


class Downstream(NamedTuple):
    """Who asked for some Data: the face, and the Interest's tags as they arrived."""

    face: int
    tags: Tags


class StoreChange(NamedTuple):
    """An item has entered the cache, or else has left it."""

    item: Item
    entered: bool


class Message(NamedTuple):
    """A whole message from the scheme at the node `from_`."""

    from_: int
    topic: int
    pickled: bytes

    def read(self) -> Any:
        """Return the value that was sent; `None` if a scheme in Rust sent it."""
        is_pickle = self.pickled.startswith(pickle.PROTO + bytes([_PROTOCOL]))
        return pickle.loads(self.pickled) if is_pickle else None


# Fixed, because a message's length decides how long it takes.
_PROTOCOL = 5


def _pickled(value: object) -> bytes:
    return pickle.dumps(value, _PROTOCOL)
