from collections import deque

import ccnemu


class SecondPass(ccnemu.Placement):
    """Stores a chunk the second time that it passes, so that what is asked for once stays out."""

    def __init__(self, memory: int = 200) -> None:
        self.seen: deque[ccnemu.ChunkId | None] = deque(maxlen=memory)

    def admit(self, site: ccnemu.Site, reply: ccnemu.Reply) -> bool:
        is_known = reply.chunk in self.seen
        self.seen.append(reply.chunk)
        return is_known
