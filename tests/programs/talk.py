"""A producer and a consumer in each of python-ndn's two APIs, knowing nothing of ccnemu.

Usage: talk.py produce|consume app|appv2 NAME
"""

import sys
from typing import Any

from ndn import app, appv2, encoding, security, types


def greeting(name: Any) -> bytes:
    return f"hello from {encoding.Name.to_str(name)}".encode()


def produce_app(prefix: str) -> None:
    node = app.NDNApp(keychain=security.KeychainDigest())

    def answer(name: Any, _parameters: Any, _payload: Any) -> None:
        node.put_data(name, content=greeting(name), freshness_period=10_000)

    async def start() -> None:
        print("registered" if await node.register(prefix, answer) else "refused", flush=True)

    node.run_forever(after_start=start())


def produce_appv2(prefix: str) -> None:
    node = appv2.NDNApp()

    def answer(name: Any, _payload: Any, reply: Any, _context: Any) -> None:
        reply(node.make_data(name, greeting(name), security.DigestSha256Signer()))

    async def start() -> None:
        node.attach_handler(prefix, answer)
        print("registered" if await node.register(prefix) else "refused", flush=True)

    node.run_forever(after_start=start())


def consume(api: str, name: str) -> None:
    node: Any = app.NDNApp(keychain=security.KeychainDigest()) if api == "app" else appv2.NDNApp()

    async def fetch() -> None:
        try:
            if api == "app":
                _, _, content = await node.express_interest(name, lifetime=20_000)
            else:
                _, content, _ = await node.express(name, appv2.pass_all, lifetime=20_000)
            print(bytes(content).decode())
        except types.InterestNack as nack:
            print("nack", nack.reason)
        finally:
            node.shutdown()

    node.run_forever(after_start=fetch())


if __name__ == "__main__":
    role, api, name = sys.argv[1:]
    if role == "consume":
        consume(api, name)
    else:
        {"app": produce_app, "appv2": produce_appv2}[api](name)
