"""Honest mistakes in a script, each of which could have given a plausible number."""

import os
import py_compile
from pathlib import Path

import networkx
import pytest

import ccnemu

SHORT = {"duration": "2s", "warmup": "0s"}
FROM_BASE = "import ccnemu, base\nclass Rule(ccnemu.Placement):\n  admit = lambda *_: base.V\n"


class Tuned(ccnemu.Placement):
    stores = True

    def admit(self, site: ccnemu.Site, reply: ccnemu.Reply) -> bool:
        return self.stores


def test_an_edit_to_what_a_rule_imports_counts_at_once(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("sub").mkdir()
    Path("sub/rule.py").write_text(FROM_BASE)
    monkeypatch.syspath_prepend(Path.cwd())
    hits = []
    for value in (1, 0):
        Path("base.py").write_text(f"V = {value}\n")
        os.utime("base.py", (1e9, 1e9))
        if value:
            py_compile.compile("base.py")
        found = ccnemu.compare("line", strategies=["sub/rule.py:Rule"], seeds=1, set=SHORT)
        hits.append(found.results.hit_ratio[0])
    assert hits[0] > 0 and hits[1] == 0


def test_a_forgotten_return_is_an_error() -> None:
    Path("rule.py").write_text(FROM_BASE)
    Path("base.py").write_text("V = None\n")
    with pytest.raises(ccnemu.RunError, match="`admit` must return True or False"):
        ccnemu.sim("line", strategy="rule.py:Rule", set=SHORT)


def test_a_change_to_a_class_that_the_nodes_cannot_see_is_refused(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setattr(Tuned, "stores", False)
    with pytest.raises(ccnemu.InputError, match=r"`Tuned\.stores` has been changed"):
        ccnemu.sim("line", strategy=Tuned)


def test_a_misspelt_trigger_is_pointed_out(capfd: pytest.CaptureFixture[str]) -> None:
    Path("rule.py").write_text("import ccnemu\nclass R(ccnemu.Scheme):\n  def admits(*_): ...\n")
    ccnemu.sim("line", strategy="rule.py:R", set=SHORT)
    assert "`R.admits` is no trigger; did you mean `admit`?" in capfd.readouterr().err


def test_values_that_a_scenario_would_misread_are_refused() -> None:
    with pytest.raises(ccnemu.InputError, match="cannot hold inf"):
        ccnemu.sim("line", set={"strategy.p": float("inf")})
    with pytest.raises(ccnemu.InputError, match="`delay` of the edge 0 to 1 is nan"):
        ccnemu.sim(networkx.Graph([(0, 1, {"delay": float("nan")})]))
    with pytest.raises(TypeError, match="both"):
        ccnemu.sim("line", forwarding="random", set={"forwarding": "asf"})
