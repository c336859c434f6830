"""All shipped scenarios in turn from an empty cache, beside another version of simroute.

    python benchmarks/first_runs.py CHECKOUT

Each scenario is one `simroute run` with its own policy, so the time includes all compiling. Only
the scenarios that both versions ship are run. The user's own cache is left alone.
"""

import argparse
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import simroute

from simroute.scenario.shipped import shipped_scenarios


def in_turn(names, checkout):
    """Seconds of CPU for each."""
    with TemporaryDirectory() as folder:
        os.environ["SIMROUTE_CACHE"] = f"{folder}/cache"
        for name in names:
            yield simroute("run", name, "--out", f"{folder}/{name}", checkout=checkout).seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    checkout = parser.parse_args().checkout.resolve()
    names = [n for n in shipped_scenarios() if (checkout / "scenarios" / f"{n}.toml").is_file()]
    totals = []
    for label, source in (("this version", None), (str(checkout), checkout)):
        totals.append(0.0)
        for name, seconds in zip(names, in_turn(names, source), strict=True):
            totals[-1] += seconds
            print(f"{label}, {name}: {seconds:.1f} s", flush=True)
    ours, theirs = totals
    print(f"{len(names)} scenarios: {ours:.0f} s, × {ours / theirs:.2f} of {theirs:.0f} s")


if __name__ == "__main__":
    main()
