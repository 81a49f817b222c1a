"""Runs the command in a child process that ends with the script.

A real-time run must fork, and enter namespaces, from a process without threads, which a notebook
or a script with numpy is not. A child also keeps a rule's crash, and its globals, from the script.
"""

import fcntl
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from .errors import Error, InputError, RunError

# -P keeps the working folder's files from hiding modules.
COMMAND = [sys.executable, "-P", "-m", "ccnemu"]
# Without it, the order of a set of strings differs from run to run.
REPEATABLE = {"PYTHONHASHSEED": "0"}
LIFELINE = "_CCNEMU_LIFELINE"
SCRIPT_PATH = "_CCNEMU_SCRIPT_PATH"
# Seconds to wait after each signal. The second breaks into a rule that is stuck.
PATIENCE = (5, 60)

is_loading_rules = False


def follow_script(last_signal: signal.Signals) -> None:
    """In a child: have the kernel send `last_signal` when the script has gone, however it went."""
    if LIFELINE not in os.environ:
        return
    lifeline = int(os.environ.pop(LIFELINE))
    os.set_inheritable(lifeline, False)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETSIG, last_signal)
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    watch = select.poll()
    watch.register(lifeline)
    if watch.poll(0):
        sys.exit(1)


def script_path() -> list[str]:
    """In a child: the `sys.path` of the script that started it."""
    return [folder for folder in os.environ.get(SCRIPT_PATH, "").split(os.pathsep) if folder]


class Child:
    """One command. Its notes go to `sys.stderr` as they come, and its error is kept."""

    def __init__(self, arguments: Sequence[str], text: str = "", cue: str | None = None) -> None:
        """Start it with `text` as its input. A message that starts with `cue` says it is ready."""
        if is_loading_rules:
            raise InputError(
                "a file starts ccnemu while its rules are being loaded\n"
                '  help: put the experiment under `if __name__ == "__main__":`'
            )
        self.output = ""
        self.is_ready = False
        self._complaint: list[str] = []
        self._has_spoken = threading.Event()
        self._files = ExitStack()
        self._output = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        lifeline, held = os.pipe()
        self._files.callback(os.close, held)
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        with tempfile.TemporaryFile() as given, os.fdopen(lifeline):
            given.write(text.encode())
            given.seek(0)
            self._process = subprocess.Popen(
                [*COMMAND, *arguments],
                stdin=given,
                stdout=self._output,
                stderr=subprocess.PIPE,
                env=REPEATABLE | dict(os.environ) | {LIFELINE: str(lifeline), SCRIPT_PATH: path},
                pass_fds=[lifeline],
                # Ctrl-C reaches the script alone, which then decides.
                start_new_session=True,
            )
        self._relay = threading.Thread(target=self._pass_on, args=[cue], daemon=True)
        self._relay.start()

    def _pass_on(self, cue: str | None) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as messages:
            for line in (raw.decode(errors="replace") for raw in messages):
                if line.startswith("error: "):
                    self._show_complaint()
                if line.startswith("error: ") or self._complaint:
                    self._complaint.append(line)
                elif cue is not None and line.startswith(cue):
                    self.is_ready = True
                    self._has_spoken.set()
                else:
                    _show(line)
        self._has_spoken.set()

    def _show_complaint(self) -> None:
        _show("".join(self._complaint))
        self._complaint.clear()

    def await_cue(self) -> None:
        """Return once it is ready, or else raise its error."""
        try:
            self._has_spoken.wait()
        except BaseException:
            self.abandon()
            raise
        if not self.is_ready:
            raise self.wait() or RunError("the command ended before it was ready")

    def has_ended(self) -> bool:
        """Whether its process has gone."""
        return self._process.poll() is not None

    def interrupt(self) -> None:
        """Ask it to write what it has, and end."""
        self._process.send_signal(signal.SIGTERM)

    def wait(self) -> Error | None:
        """Wait for its end, and return its error. Ctrl-C ends it in good order."""
        try:
            self._process.wait()
        except BaseException:
            self.abandon()
            raise
        self._collect()
        status = self._process.returncode
        if status == 0:
            self._show_complaint()
            return None
        message = "".join(self._complaint).removeprefix("error: ").rstrip()
        if status < 0 or not message:
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            message = f"ccnemu {how}\n  help: its own message, if any, is above"
        return InputError(message) if status == 2 else RunError(message)

    def abandon(self) -> None:
        """End it, in good order unless it takes too long or the user insists."""
        try:
            for seconds in PATIENCE:
                self.interrupt()
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(seconds)
        finally:
            self._process.kill()
            self._process.wait()
            self._collect()
            self._show_complaint()

    def _collect(self) -> None:
        # A program that a rule has left running could hold the pipe open for ever.
        self._relay.join(5)
        if not self._output.closed:
            self._output.seek(0)
            self.output = self._output.read().decode(errors="replace")
        self._files.close()


def _show(text: str) -> None:
    # The pipe must be drained even when there is nowhere to write.
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)


def call(arguments: Sequence[str], text: str = "") -> str:
    """Run a command, and return its output or raise its error."""
    child = Child(arguments, text)
    if error := child.wait():
        raise error
    return child.output
