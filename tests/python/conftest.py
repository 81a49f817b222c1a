"""Each test works in a folder of its own, which has the test rules and the manual's examples."""

import importlib.metadata
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

if not importlib.metadata.entry_points(group="pytest11", name="ccnemu"):
    # The package of scripts/develop is not installed, so pytest does not find its fixture.
    from ccnemu.pytest_plugin import ccnemu_network  # noqa: F401


@pytest.fixture(autouse=True)
def workplace(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for file in [*ROOT.glob("python/examples/*.py"), *ROOT.glob("tests/python/*_rules.py")]:
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
