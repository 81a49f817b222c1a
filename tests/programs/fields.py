"""Send a node PIT tokens, congestion marks and NoCache, and print the fields of what comes back."""

import os
import socket

TOKEN, NACK, CACHE_POLICY, CONGESTION_MARK = 98, 800, 820, 832


def tlv(kind: int, *values: bytes) -> bytes:
    value = b"".join(values)
    return (
        (bytes([kind]) if kind < 253 else b"\xfd" + kind.to_bytes(2)) + bytes([len(value)]) + value
    )


def name(*components: bytes) -> bytes:
    return tlv(7, *(tlv(8, component) for component in components))


def interest(*components: bytes) -> bytes:
    return tlv(5, name(*components), tlv(10, os.urandom(4)), tlv(12, (60_000).to_bytes(2)))


def data(*components: bytes) -> bytes:
    return tlv(6, name(*components), tlv(22, tlv(27, b"\0")), tlv(23))


class Face:
    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(20)
        self.socket.connect(os.environ["NDN_CLIENT_TRANSPORT"].removeprefix("unix://"))
        self.stream = self.socket.makefile("rb")

    def send(self, packet: bytes, *fields: bytes) -> None:
        self.socket.sendall(tlv(100, *fields, tlv(80, packet)))

    def receive(self) -> dict[int, bytes]:
        """The link-layer fields by type; the packet is field 80."""
        kind, length = self.stream.read(2)
        rest, fields = self.stream.read(length), {}
        if kind != 100:
            return {80: tlv(kind, rest)}
        while rest:
            kind, rest = (
                (int.from_bytes(rest[1:3]), rest[3:]) if rest[0] == 253 else (rest[0], rest[1:])
            )
            fields[kind], rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
        return fields

    def show(self, label: str) -> None:
        fields = self.receive()
        words = ["nack" if NACK in fields else {5: "interest", 6: "data"}[fields[80][0]]]
        words += [f"token={fields[TOKEN].decode()}"] if TOKEN in fields else []
        print(f"{label}:", *words, *["congested"] * (CONGESTION_MARK in fields))

    def settle(self) -> None:
        """Wait until the node has handled what was sent."""
        self.send(interest(b"nowhere"))
        self.receive()


def main() -> None:
    first, second, producer = Face(), Face(), Face()
    mark = tlv(CONGESTION_MARK, b"\1")
    producer.send(interest(b"localhost", b"nfd", b"rib", b"register", tlv(104, name(b"app"))))
    producer.receive()

    first.send(interest(b"nowhere"), tlv(TOKEN, b"t1"))
    first.show("no route")
    first.send(interest(b"app", b"x"), tlv(TOKEN, b"t2"), mark)
    producer.show("forwarded")
    second.send(interest(b"app", b"x"), tlv(TOKEN, b"t3"))
    second.settle()
    producer.send(data(b"app", b"x"), mark)
    first.show("answered")
    second.show("joined")
    first.send(interest(b"app", b"x"), tlv(TOKEN, b"t4"))
    first.show("cached")

    # The second Interest went on too if it came 10 ms after the first, so start afresh.
    producer = Face()
    producer.send(interest(b"localhost", b"nfd", b"rib", b"register", tlv(104, name(b"new"))))
    producer.receive()
    first.send(interest(b"new", b"x"), tlv(TOKEN, b"t5"))
    producer.send(producer.receive()[80], tlv(NACK))
    first.show("refused")
    first.send(interest(b"new", b"y"))
    producer.receive()
    producer.send(data(b"new", b"y"), tlv(CACHE_POLICY, tlv(821, b"\1")))
    first.receive()
    first.send(interest(b"new", b"y"))
    producer.show("not cached")


if __name__ == "__main__":
    main()
