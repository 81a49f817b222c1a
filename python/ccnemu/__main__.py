"""The `ccnemu` command, which also runs the rules that are written in Python."""

import os
import signal
import sys
from typing import NoReturn

from . import _classes, _native, _process

NODE = "__node"
# These start rules, in their own process or in others.
RUNNERS = {"sim", "run", "up", "compare", "task"}


def main() -> NoReturn:
    """Run the command line, and exit with its status."""
    arguments = sys.argv[1:]
    command = next((word for word in arguments if not word.startswith("-")), None)
    if command == _classes.DESCRIBE:
        _classes.print_description(*arguments[1:])
        _leave(0)
    if command in RUNNERS and "PYTHONHASHSEED" not in os.environ:
        os.execve(sys.executable, [*_process.COMMAND, *arguments], os.environ | _process.REPEATABLE)
    _process.follow_script(signal.SIGKILL if command == "sim" else signal.SIGTERM)
    # Python ignores it, and so would the programs in nodes.
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # Standard output is for results, so what a rule prints goes with the messages.
    sys.stdout = sys.stderr
    _classes.runs_rules = command in ("sim", NODE)
    if command == NODE:
        # The node's standard input is its line to the emulator.
        sys.stdin = open(os.devnull)  # noqa: SIM115
        # A trigger waits for this long while a job holds the interpreter.
        sys.setswitchinterval(1e-4)
    executable, *options = _process.COMMAND
    status = _native.main(["ccnemu", *arguments], executable, options, _native.__file__)
    if command == NODE:
        _leave(status)
    sys.exit(status)


def _leave(status: int) -> NoReturn:
    """Exit without waiting for threads that the user's code has started."""
    if sys.stderr is not None:
        sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    main()
