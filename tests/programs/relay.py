"""The least that a node's `command` can be: passes NDN frames between its two links."""

import os
import socket
from pathlib import Path

NDN = 0x8624


def main() -> None:
    first, second = (line.split()[0] for line in os.environ["CCNEMU_FACES"].splitlines())
    print(os.environ["CCNEMU_ROUTES"], flush=True)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(NDN)) as link:
        Path("relaying").touch()
        while True:
            frame, (interface, *_) = link.recvfrom(65_536)
            link.sendto(frame, (second if interface == first else first, NDN))


if __name__ == "__main__":
    main()
