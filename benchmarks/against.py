"""Compiling and plain solving, as ratios to another version of simroute in the folder CHECKOUT.

    python benchmarks/against.py SHARED CHECKOUT demo plain [--turns 3]

The versions take turns, and the quickest turn counts. Keep the other core idle.
"""

import argparse
import os
import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import Outcome, in_turns, python

ROOT = Path(__file__).parents[1]
PLAIN = ["x/X-n308-k13.vrp", "homberger/1000/r1_10_4.txt", "solomon/RC105.txt", "lilim/lr104.txt"]

SOLVE = """
import sys, time, simroute
problem, times = simroute.read_problem(sys.argv[1]), []
for _ in range(6):
    began = time.process_time()
    cost = simroute.solve(problem, iterations=50_000, seed=1).cost
    times.append(time.process_time() - began)
print(min(times), cost)
"""


def demo(options):
    """The commands of each version's `make demo`, with an empty cache and then a full one."""

    def make(checkout):
        recipe = re.search(r"^demo:.*\n((?:\t.*\n)+)", (checkout / "Makefile").read_text(), re.M)
        with TemporaryDirectory() as folder:
            os.environ["SIMROUTE_CACHE"] = f"{folder}/kernels"
            lines = recipe[1].replace("$(DEMO)", folder).splitlines()
            cold, warm = (sum(step(line, checkout) for line in lines) for _ in range(2))
            del os.environ["SIMROUTE_CACHE"]
        return Outcome(f"{cold - warm:.1f} s of compiling in {cold:.1f} s", cold - warm, 0.0)

    def step(line, checkout):
        program, *words = line.split()
        if program.endswith("python"):
            return python(checkout / words[0], *words[1:], checkout=checkout).seconds
        main = "from simroute.cli.app import main; main()"
        return python("-c", main, *words, checkout=checkout).seconds

    yield compared(options, make)


def plain(options):
    """50,000 iterations of `ruin-recreate`, without start-up and reading."""

    def solve(file, checkout):
        seconds, cost = map(float, python("-c", SOLVE, file, checkout=checkout).output.split())
        return Outcome(f"{seconds:.3f} s for a cost of {cost:.1f}", seconds, 0.0)

    for name in PLAIN:
        yield f"{name}: {compared(options, partial(solve, options.shared / 'data' / name))}"


def compared(options, measure):
    versions = (partial(measure, checkout) for checkout in (ROOT, options.checkout))
    ours, theirs = in_turns(options.turns, *versions)
    return f"{ours.seconds / theirs.seconds:.3f} × as long: {ours.output}, against {theirs.output}"


def main():
    cases = {case.__name__: case for case in (demo, plain)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("cases", nargs="+", choices=cases)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    for name in options.cases:
        for line in cases[name](options):
            print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
