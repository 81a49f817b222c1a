"""Notices a change to a rule's class that the nodes, which import it afresh, would not see."""

from typing import Any
from weakref import WeakKeyDictionary

_as_defined: WeakKeyDictionary[type, dict[str, Any]] = WeakKeyDictionary()


def _plain(rule: type) -> dict[str, Any]:
    kinds = (bool, int, float, str, tuple, type(None))
    own = vars(rule).items()
    return {
        key: value for key, value in own if not key.startswith("_") and isinstance(value, kinds)
    }


class Remembered:
    """The plain attributes of its subclasses are remembered as they were defined."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _as_defined[cls] = _plain(cls)


def changed(rule: type) -> list[str]:
    """List the plain attributes that have been given another value, in the class or a base."""
    known = ((_as_defined[base], _plain(base)) for base in rule.__mro__ if base in _as_defined)
    return [key for was, now in known for key in was if now.get(key) not in (was[key],)]
