"""Play seeded random exchanges against a ccnemu node and an NFD node, and print where they differ.

Usage: nfd.py FIRST_SEED COUNT, with ccnemu, nfd-node, nfd and nfdc on the PATH.

An exchange has four applications, random routes, and best-route or multicast. Its steps lie on a
grid of ticks, and every lifetime, freshness and suppression interval ends between two ticks, so
the host's timing decides nothing. One that overruns a tick is played again. docs/ndn-software.md
lists the known differences; a comment here marks each that is allowed for.
"""

import hashlib
import json
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

SCENARIO = """
nodes:
  ccnemu: {cache: 100MB}
  nfd: {command: NFD_CS_PACKETS=100000 nfd-node, ready: nfd-node ready}
"""
TICK, SLACK, TICKS, FACES, AT_ONCE, TRIES = 0.5, 0.2, 7, 4, 10, 12
SUPPRESSION = "retx-suppression-initial~250/retx-suppression-multiplier~3/retx-suppression-max~1250"
FIELDS = {10: "nonce", 12: "lifetime", 18: "fresh", 21: "content", 30: "hint", 33: "prefix"}
FIELDS |= {34: "hops", 98: "token", 800: "nack", 832: "mark"}

Step = dict[str, Any]
# NFD refuses a command unless its time is later than that of the last.
COMMANDING = threading.Lock()


def varnum(number: int) -> bytes:
    return bytes([number]) if number < 253 else b"\xfd" + number.to_bytes(2)


def tlv(kind: int, *values: bytes) -> bytes:
    value = b"".join(values)
    return varnum(kind) + varnum(len(value)) + value


def integer(kind: int, number: int) -> bytes:
    return tlv(kind, number.to_bytes(1 if number < 256 else 2))


def components(uri: str) -> bytes:
    return b"".join(tlv(8, part.encode()) for part in uri.split("/") if part)


def split(data: bytes) -> tuple[int, bytes, bytes] | None:
    """The type and value of the first element and what follows it, if it is whole."""
    header = []
    for _ in range(2):
        width = 3 if data[:1] == b"\xfd" else 1
        if len(data) < width:
            return None
        header.append(int.from_bytes(data[width // 2 : width]))
        data = data[width:]
    return (header[0], data[: header[1]], data[header[1] :]) if len(data) >= header[1] else None


def elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    while first := split(data):
        kind, value, data = first
        yield kind, value


def route(draw: random.Random) -> Step:
    step: Step = {"do": "register", "face": draw.randrange(FACES), "cost": draw.randrange(200)}
    return step | {"name": draw.choice(["", "", "a", "a", "a/b", "h"]), "flags": draw.randrange(4)}


def packet(draw: random.Random, names: list[str], hints: dict[str, Any]) -> Step:
    step: Step = {"face": draw.randrange(FACES), "name": draw.choice(names)}
    kind = draw.choices(["interest", "data", "nack"], [6, 2, 2])[0]
    options: dict[str, list[Any]] = {"mark": [False] * 9 + [True]}
    if kind == "interest":
        options |= {
            "nonce": [None, *range(12)],
            "lifetime": [250, 750, 750, 1250, 4000, None],
            "prefix": [False, False, False, True],
            "fresh": [False, False, False, True],
            "hops": [None] * 7 + [0, 1, 2],
            "hint": [hints[step["name"]]],
            "token": [None, None, "t1", "t2"],
            "digest": [None] * 12 + [0, 1],
        }
    elif kind == "data":
        options |= {"content": [0, 0, 1], "no_cache": [False, False, True]}
    else:
        options |= {"reason": [50, 100, 150, None], "back": [1, 1, 1, 2]}
    return step | {"do": kind} | {key: draw.choice(values) for key, values in options.items()}


def exchange(seed: int) -> list[list[Step]]:
    """The steps of each tick. NFD changes routes in the background, so they get their own."""
    draw = random.Random(seed)
    names = draw.sample(["a", "a/b", "a/b", "a/b/c", "x"], draw.choice([1, 2, 2, 3]))
    # NFD routes all Interests of a PIT entry by the hint of the first.
    hints = {name: draw.choice([None] * 6 + [["h"], ["/none", "h"]]) for name in names}
    strategy = {"do": "strategy", "face": 0, "rule": draw.choice(["best-route", "multicast"])}
    routes = [route(draw) for _ in range(draw.randint(1, 5))]
    ticks = [[strategy, *routes]]
    for _ in range(TICKS):
        if draw.random() < 0.15:
            change = draw.choice(
                [{"do": "unregister"}, {"do": "reconnect"}, route(draw), route(draw)]
            )
            ticks.append([draw.choice(routes) | change])
        else:
            ticks.append([packet(draw, names, hints) for _ in range(draw.randint(1, 5))])
    return ticks


class Face:
    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(20)
        self.socket.connect(os.environ["NDN_CLIENT_TRANSPORT"].removeprefix("unix://"))
        self.buffer = b""
        self.unread: list[dict[int, bytes]] = []
        self.interests: list[bytes] = []

    def send(self, wire: bytes, *fields: bytes) -> None:
        self.socket.sendall(tlv(100, *fields, tlv(80, wire)) if any(fields) else wire)

    def ask(self, name: bytes, tail: bytes = b"") -> bytes:
        """Send an Interest, and keep what comes before its answer."""
        self.send(tlv(5, tlv(7, name), tlv(10, os.urandom(4)), tail))
        while True:
            while not (first := split(self.buffer)):
                more = self.socket.recv(65_536)
                if not more:
                    raise ConnectionError("the forwarder closed the face")
                self.buffer += more
            kind, value, self.buffer = first
            fields = dict(elements(value)) if kind == 100 else {80: tlv(kind, value)}
            if name in fields[80]:
                return fields[80]
            self.unread.append(fields)
            if fields[80][0] == 5 and 800 not in fields:
                self.interests.append(fields[80])

    def settle(self) -> None:
        self.ask(components(f"nowhere/{os.urandom(8).hex()}"))

    def command(self, verb: str, *parameters: bytes) -> None:
        name = components(f"localhost/nfd/{verb}") + tlv(8, tlv(104, *parameters))
        with COMMANDING:
            time.sleep(0.001)
            stamp = tlv(38, os.urandom(8)) + tlv(40, (time.time_ns() // 10**6).to_bytes(8))
            tail = tlv(36) + tlv(44, integer(27, 0), stamp)
            tail += tlv(46, hashlib.sha256(name + tail).digest())
            response = self.ask(name + tlv(2, hashlib.sha256(tail).digest()), tail)
        if integer(102, 200) not in response:
            raise RuntimeError(f"{verb} was refused: {response!r}")


def data_packet(name: bytes, content: int) -> bytes:
    meta = tlv(20, integer(25, [750, 0][content]))
    signed = tlv(7, name) + meta + integer(21, content) + tlv(22, integer(27, 0))
    return tlv(6, signed, tlv(23, hashlib.sha256(signed).digest()))


def interest_packet(root: str, step: Step) -> bytes:
    name = components(f"{root}/{step['name']}")
    if step["digest"] is not None:
        name += tlv(1, hashlib.sha256(data_packet(name, step["digest"])).digest())
    hints = [hint if hint[0] == "/" else f"{root}/{hint}" for hint in step["hint"] or []]
    return tlv(
        5,
        tlv(7, name),
        tlv(33) * step["prefix"],
        tlv(18) * step["fresh"],
        tlv(30, *(tlv(7, components(hint)) for hint in hints)) if hints else b"",
        b"" if step["nonce"] is None else tlv(10, step["nonce"].to_bytes(4)),
        b"" if step["lifetime"] is None else integer(12, step["lifetime"]),
        b"" if step["hops"] is None else integer(34, step["hops"]),
    )


def await_routes() -> None:
    """NFD applies routes in order, so all are in its FIB once a further one is."""
    producer, consumer, name = Face(), Face(), components(os.urandom(8).hex())
    producer.command("rib/register", tlv(7, name))
    while not producer.unread:
        time.sleep(0.005)
        consumer.send(tlv(5, tlv(7, name)))
        consumer.settle()
        producer.settle()
    producer.socket.close()
    consumer.socket.close()


def perform(root: str, faces: list[Face], step: Step) -> None:
    face, name = faces[step["face"]], components(f"{root}/{step.get('name', '')}")
    mark = integer(832, 1) if step.get("mark") else b""
    match step["do"]:
        case "strategy":
            rule = components(f"localhost/nfd/strategy/{step['rule']}") + integer(54, 5)
            rule += components(SUPPRESSION)
            face.command("strategy-choice/set", tlv(7, name), tlv(107, tlv(7, rule)))
        case "register":
            numbers = integer(106, step["cost"]), integer(108, step["flags"])
            face.command("rib/register", tlv(7, name), *numbers)
        case "unregister":
            face.command("rib/unregister", tlv(7, name))
        case "reconnect":
            face.socket.close()
            faces[step["face"]] = Face()
        case "interest":
            token = tlv(98, step["token"].encode()) if step["token"] else b""
            face.send(interest_packet(root, step), token, mark)
        case "data":
            policy = tlv(820, integer(821, 1)) * step["no_cache"]
            face.send(data_packet(name, step["content"]), policy, mark)
        case "nack" if len(face.interests) >= step["back"]:
            reason = integer(801, step["reason"]) if step["reason"] else b""
            face.send(face.interests[-step["back"]], tlv(800, reason), mark)
    faces[step["face"]].settle()


def describe(face: int, fields: dict[int, bytes], step: Step) -> str:
    kind, value = next(elements(fields[80]))
    inner = dict(elements(value))
    parts = [part.decode() if typed == 8 else "digest" for typed, part in elements(inner[7])]
    shown = {FIELDS[key]: it.hex() for key, it in (inner | fields).items() if key in FIELDS}
    # A forwarder may make up a nonce, and NFD drops a default lifetime when it rewrites a packet.
    if shown.get("nonce", "000000")[:6] != "000000":
        shown["nonce"] = "new"
    if shown.get("lifetime") == "0fa0":
        del shown["lifetime"]
    # On a Nack or a cache hit, ccnemu echoes the Interest's mark.
    if "nack" in shown or (kind == 6 and step["do"] == "interest"):
        shown.pop("mark", None)
    # ccnemu's Nack has the downstream's nonce, but the rest of the Interest that was refused.
    if "nack" in shown:
        shown = {key: it for key, it in shown.items() if key not in ["hops", "lifetime"]}
    # A late joiner gets the first Interest of an entry from NFD, and the latest from ccnemu.
    if "mark" not in step:
        shown = {key: it for key, it in shown.items() if key in ["prefix", "fresh"]}
    words = [f"{key}={it}" for key, it in sorted(shown.items())]
    return " ".join([f"{face}:", "data" if kind == 6 else "interest", "/".join(parts[1:]), *words])


def attempt(seed: int, number: str) -> list[list[str]] | None:
    """What the applications get after each step; None if the host was too slow."""
    # Digests depend on the name, so both forwarders must see the same one.
    root, faces, seen = f"x{seed}-{number}", [Face() for _ in range(FACES)], []
    start = time.monotonic()
    try:
        for tick, steps in enumerate(exchange(seed)):
            time.sleep(max(0, start + tick * TICK - time.monotonic()))
            for step in steps:
                perform(root, faces, step)
                if "mark" not in step and step is steps[-1]:
                    await_routes()
                got = []
                for at, face in enumerate(faces):
                    face.settle()
                    got += [describe(at, fields, step) for fields in face.unread]
                    face.unread.clear()
                seen.append(sorted(got))
            if tick == 0:
                start = time.monotonic()
            elif time.monotonic() > start + tick * TICK + SLACK:
                return None
        return seen
    finally:
        for face in faces:
            face.socket.close()


def play(seeds: list[int], number: str) -> None:
    with ThreadPoolExecutor(AT_ONCE) as pool:
        print(json.dumps(list(pool.map(lambda seed: attempt(seed, number), seeds))))


def agree(ours: list[str], theirs: list[str]) -> bool:
    """ccnemu always echoes a PIT token; NFD omits it from Nacks and Data of several entries."""
    return len(ours) == len(theirs) and all(
        expected in [got, got.partition(" token=")[0]]
        for got, expected in zip(ours, theirs, strict=True)
    )


def report(seed: int, ours: list[list[str]], theirs: list[list[str]]) -> None:
    print(f"seed {seed}")
    steps = [(tick, step) for tick, steps in enumerate(exchange(seed)) for step in steps]
    for (tick, step), got, expected in zip(steps, ours, theirs, strict=True):
        words = [f"{key}={it}" for key, it in step.items() if it is not None and it is not False]
        print(f"  {tick}", *words, *(["->", *got] if agree(got, expected) else []))
        if not agree(got, expected):
            print(f"    ccnemu {got}\n    NFD    {expected}")
            return


def compare(seeds: list[int], ccnemu: list[str]) -> int:
    """A difference counts once it has been seen twice."""
    total, packets, suspects, different = len(seeds), 0, set(), 0
    for number in range(TRIES):
        if not seeds:
            break
        line = [sys.executable, __file__, "play", str(number), *map(str, seeds)]
        players = [
            subprocess.Popen([*ccnemu, node, "--", *line], stdout=subprocess.PIPE)
            for node in ["ccnemu", "nfd"]
        ]
        outcomes, again = [json.loads(player.communicate()[0]) for player in players], []
        for seed, ours, theirs in zip(seeds, *outcomes, strict=True):
            if ours is None or theirs is None:
                again.append(seed)
            elif all(map(agree, ours, theirs)):
                packets += sum(map(len, ours))
            elif seed in suspects:
                different += 1
                report(seed, ours, theirs)
            else:
                suspects.add(seed)
                again.append(seed)
        seeds = again
    same = total - different - len(seeds)
    print(f"{same} alike, with {packets} packets; {different} differ; {len(seeds)} undecided")
    return total - same


def main(first: int, count: int) -> int:
    name = f"oracle-{os.getpid()}"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "net.yaml").write_text(SCENARIO)
        up = ["ccnemu", "up", "net.yaml", "--name", name, "--detach"]
        subprocess.run(up, cwd=folder, check=True)
        try:
            seeds = list(range(first, first + count))
            return min(1, compare(seeds, ["ccnemu", "exec", "--net", name]))
        finally:
            subprocess.run(["ccnemu", "down", name], stdout=subprocess.DEVNULL, check=False)


if __name__ == "__main__":
    if sys.argv[1] == "play":
        play([int(seed) for seed in sys.argv[3:]], sys.argv[2])
    else:
        sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
