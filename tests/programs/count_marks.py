"""Asks for /v/1 to /v/COUNT at a steady rate, and prints how many answers bore a congestion mark.

Usage: count_marks.py COUNT SECONDS_APART
"""

import os
import socket
import sys
import time

LP_PACKET = 100
CONGESTION_MARK = bytes([253, 3, 64, 1, 1])


def element(kind: int, value: bytes) -> bytes:
    return bytes([kind, len(value)]) + value


def interest(number: int) -> bytes:
    name = element(8, b"v") + element(8, str(number).encode()) + element(50, b"\0")
    return element(5, element(7, name) + element(10, os.urandom(4)))


def main(count: int, gap: float) -> None:
    face = socket.socket(socket.AF_UNIX)
    face.settimeout(20)
    face.connect(os.environ["NDN_CLIENT_TRANSPORT"].removeprefix("unix://"))
    for number in range(1, count + 1):
        face.sendall(interest(number))
        time.sleep(gap)
    stream, marked = face.makefile("rb"), 0
    for _ in range(count):
        # Each answer is long enough for a length of three bytes.
        kind, _, high, low = stream.read(4)
        value = stream.read(high << 8 | low)
        marked += kind == LP_PACKET and value.startswith(CONGESTION_MARK)
    print(marked)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
