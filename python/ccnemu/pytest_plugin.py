"""The pytest fixture for integration tests, which pytest finds once ccnemu is installed."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from ._arguments import Scenario
from .live import Network, up


@pytest.fixture
def ccnemu_network(tmp_path: Path) -> Iterator[Callable[..., Network]]:
    """Start networks as `ccnemu.up` does. They end with the test, and write to its `tmp_path`."""
    numbers = itertools.count(1)
    with ExitStack() as networks:

        def start(scenario: Scenario, **options: Any) -> Network:
            options.setdefault("out", tmp_path / f"network-{next(numbers)}")
            return networks.enter_context(up(scenario, **options))

        yield start
