"""The memory of all processes over ten minutes of Abilene with loss."""

import subprocess
import time

from rig import command_for, family, memory, row


def run() -> None:
    """Sample every two minutes, from when the caches are full."""
    scenario = {"extends": "abilene", "duration": "10min"}
    with command_for("run", scenario) as (command, _):
        command += ["--set", "defaults.link.loss=1%"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as emulator:
            start = time.monotonic()
            for second in (60, 120, 240, 360, 480, 595):
                time.sleep(start + second - time.monotonic())
                used = sum(memory(pid, "Anonymous") for pid in family(emulator.pid))
                row(f"after {second} s", f"{used / 1e6:.2f} MB of anonymous memory")
