"""A member of a State Vector Sync group, which publishes three times and prints what it learns.

Usage: sync.py GROUP MEMBERS. The members meet by files in the working folder.
"""

import asyncio
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ndn import appv2, encoding, security, types
from ndn.app_support import svs

PUBLICATIONS = 3


async def until(holds: Callable[[], bool]) -> None:
    while not holds():
        await asyncio.sleep(0.02)


async def meet(stage: str, members: int) -> None:
    Path(f"{stage}.{os.environ['CCNEMU_NODE']}").touch()
    await until(lambda: len(list(Path().glob(f"{stage}.*"))) == members)


async def take_part(app: Any, group: str, members: int) -> None:
    heard = []

    async def count(name: Any, _signature: Any, _context: Any) -> Any:
        heard.append(name)
        return types.ValidResult.PASS

    # With its timers an hour long, a member sends only when it publishes: no loss is made good.
    me, signer = f"/{os.environ['CCNEMU_NODE']}", security.DigestSha256Signer(True)
    sync = svs.SvsInst(group, me, lambda _: None, signer, count, 3600, 3600)
    sync.next_sync_timing = sys.maxsize
    sync.start(app)
    await app.register(group)
    await meet("registered", members)
    for _ in range(PUBLICATIONS):
        sync.self_seq += 1
        sync.local_sv[sync.self_node_id] = sync.self_seq
        sync.express_sync_interest()
        await asyncio.sleep(0.05)
    await until(lambda: len(heard) >= PUBLICATIONS * (members - 1))
    await meet("done", members)
    state = sorted(f"{encoding.Name.to_str(name)}={seq}" for name, seq in sync.local_sv.items())
    print(*state, "in", len(heard), "Interests")
    sync.stop()
    app.shutdown()


if __name__ == "__main__":
    node = appv2.NDNApp()
    node.run_forever(after_start=take_part(node, sys.argv[1], int(sys.argv[2])))
