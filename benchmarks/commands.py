"""Running a whole command, as a user would, and measuring what it took."""

import json
import os
import subprocess
import sys
from typing import NamedTuple


class Outcome(NamedTuple):
    output: str
    seconds: float
    """Of CPU, from the start of Python to its end."""
    gigabytes: float

    @property
    def metrics(self):
        return json.loads(self.output)


def python(*words, checkout=None):
    """With `checkout`, simroute is imported from that folder."""
    paths = {"PYTHONPATH": f"{checkout}{os.pathsep}{checkout}/viz"} if checkout else {}
    command = [sys.executable, "-P", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | paths) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed.\n{output}")
    return Outcome(output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)


def simroute(*words, checkout=None):
    return python("-c", "from simroute.cli.app import main; main()", *words, checkout=checkout)


def run(scenario, policy, out, *words, checkout=None):
    options = "--policy", policy, "--out", out, "--overwrite", "--json"
    return simroute("run", scenario, *options, *words, checkout=checkout)


def in_turns(turns, *commands):
    """The quickest outcome of each. Taking turns lets a slow spell of the machine fall on all."""
    outcomes = [[command() for command in commands] for _ in range(turns)]
    return [min(own, key=lambda outcome: outcome.seconds) for own in zip(*outcomes, strict=True)]
