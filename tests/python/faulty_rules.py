"""Rules with the mistakes that users make."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from twin_rules import Lru

import ccnemu
from ccnemu import Context, Item, Random, Reply, Site


class Late(ccnemu.Placement):
    def admit(self, site: Site, reply: Reply) -> bool:
        return 1 / (site.now() < 1) > 0


class Unborn(Late):
    def __init__(self) -> None:
        raise KeyError("no model")


class UnbornPolicy(Lru):
    def __init__(self) -> None:
        raise KeyError("no model")


class Exits(ccnemu.Placement):
    def admit(self, site: Site, reply: Reply) -> bool:
        sys.exit(0)


class WideMark(ccnemu.Placement):
    def admit(self, site: Site, reply: Reply) -> bool:
        reply.above[0] = -1
        return True


class Stray(Lru):
    def victim(self, newcomer: Item, random: Random) -> int:
        return 999


class Astray(ccnemu.Forwarding):
    def forward(self, site: Site, hops: list[ccnemu.NextHop], send: Callable[[int], None]) -> None:
        send(77)


class Grasping(ccnemu.Scheme):
    def start(self, cx: Context) -> None:
        cx.start_job(0.1, cx.now)


class Speechless(ccnemu.Scheme):
    def findings(self, cx: Context, findings: ccnemu.Findings) -> None:
        findings.metric("mean", ccnemu.Metric.Sum(float("nan")))


class Idle(ccnemu.Placement):
    pass


class Slow(ccnemu.Placement):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def admit(self, site: Site, reply: Reply) -> bool:
        Path("started").touch()
        time.sleep(self.seconds)
        return True
