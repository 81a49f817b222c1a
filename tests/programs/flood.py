"""Send the node 300,000 Interests that nothing answers, and read nothing back."""

import os
import socket

with socket.socket(socket.AF_UNIX) as node:
    node.connect(os.environ["NDN_CLIENT_TRANSPORT"].removeprefix("unix://"))
    for batch in range(300):
        # /v/<four bytes>, a nonce, and a lifetime of a minute.
        numbers = (n.to_bytes(4) for n in range(1000 * batch + 1, 1000 * batch + 1001))
        head, tail = b"\x05\x15\x07\x09\x08\x01v\x08\x04", b"\x0c\x02\xea\x60"
        node.sendall(b"".join(head + number + b"\x0a\x04" + number + tail for number in numbers))
