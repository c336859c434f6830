"""What a request, a fork, stepping and a day without a record cost, in CPU time after start-up.

    python benchmarks/world_costs.py SHARED CHECKOUT [manhattan plane unrecorded fork stepped]

CHECKOUT is a folder with another version of simroute, which is measured in turns with this one.
"""

import argparse
import inspect
import json
import shutil
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import polars as pl
from commands import python

import simroute

DEPOT = {"x": 100, "y": 100}


def quickest(action, turns=3):
    """After one call that warms up."""
    times = []
    for _ in range(turns + 1):
        start = process_time()
        action()
        times.append(process_time() - start)
    return min(times[1:])


def per_request(scenario, policy):
    """Reading the tables, playing the day and working out its metrics."""
    count = simroute.run(scenario, policy).metrics["requests"]
    return quickest(lambda: simroute.run(scenario, policy).metrics, 2) / count


def manhattan(shared, folder):
    """A request under `insertion`, among the first 10,000."""
    case = folder / "case"
    shutil.copytree(shared / "cases" / "manhattan", case, copy_function=shutil.copyfile)
    pl.read_csv(case / "requests.csv").head(10_000).write_csv(case / "requests.csv")
    return per_request(simroute.load_scenario(case / "scenario.toml"), "insertion")


def plane(shared, folder):
    """A request under `first-free`, for ten vehicles that are busy 85% of the time."""
    rng, count = np.random.default_rng(1), 5000
    times, (xs, ys) = rng.exponential(18, count).cumsum(), rng.uniform(0, 200, (count, 2)).T
    pl.DataFrame({"time": times, "pickup_x": xs, "pickup_y": ys}).write_csv(folder / "loads.csv")
    fleet, demand = [{"count": 10, "capacity": 1}], {"file": str(folder / "loads.csv")}
    return per_request({"depots": [DEPOT], "fleet": fleet, "demand": demand}, "first-free")


def visits(vans, requests):
    demand = {"kind": "poisson", "request_kind": "visit", "area": [75, 75, 125, 125], "service": 5}
    demand |= {"rate": requests / 480, "duration": 480, "deadline": 120}
    fleet = [{"count": vans, "shift": [0, 600]}]
    return simroute.load_scenario({"depots": [DEPOT], "fleet": fleet, "demand": demand})


def unrecorded(shared, folder):
    """A day of 54 requests and one van under `insertion`, without a record if that can be had."""
    scenario = visits(1, 54)
    options = {"record": False} if "record" in inspect.signature(scenario.world).parameters else {}

    def play():
        for seed in range(20):
            world = scenario.world(seed, **options)
            world.run(simroute.make_policy("insertion"))
            assert world.result().metrics["served"]

    return quickest(play) / 20


def fork():
    """Halfway through a day of 300 requests and 10 vans, beside that day's mean decision."""
    scenario, times = visits(10, 300), []
    for _ in range(2):
        world = scenario.world(1)
        world.run(simroute.make_policy("insertion"))
        decision = world.result().decisions["seconds"].mean()
    for until in (120, 240, 470):
        world = scenario.world(1)
        world.run(simroute.make_policy("insertion"), until)
        times.append(quickest(lambda world=world: [world.fork() for _ in range(100)]) / 100)
    return f"at most {max(times) * 1e6:.0f} µs, or {max(times) / decision:.1f} decisions"


def stepped():
    """A day of 300 requests and 10 vans from one decision to the next, beside `run`."""
    day = visits(10, 300).day(1)

    def by_hand():
        world, policy = simroute.World(day), simroute.make_policy("insertion")
        while now := world.next_decision():
            world.follow(policy.decide(now))

    whole = quickest(lambda: simroute.World(day).run(simroute.make_policy("insertion")), 10)
    return f"{quickest(by_hand, 10) / whole:.2f} times as long as `run`"


OF_THIS_VERSION = {case.__name__: case for case in (fork, stepped)}
COMPARED = {case.__name__: case for case in (manhattan, plane, unrecorded)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("cases", nargs="*", default=[*COMPARED, *OF_THIS_VERSION])
    parser.add_argument("--turns", type=int, default=2, help="The quickest counts.")
    parser.add_argument("--alone", action="store_true", help="Measure one case in this process.")
    args = parser.parse_args()
    for name in args.cases:
        if args.alone:
            with TemporaryDirectory() as folder:
                print(json.dumps(COMPARED[name](args.shared, Path(folder))))
        elif name in OF_THIS_VERSION:
            print(f"{name}: {OF_THIS_VERSION[name]()}", flush=True)
        else:
            # Python is started with no folder of its own on its path.
            code = f"import sys; sys.path += [{sys.path[0]!r}]; import world_costs as w; w.main()"
            measure = partial(python, "-c", code, args.shared, args.checkout, name, "--alone")
            sides = [
                [measure(checkout=c) for c in (args.checkout, None)] for _ in range(args.turns)
            ]
            theirs, ours = (min(json.loads(o.output) for o in s) for s in zip(*sides, strict=True))
            print(f"{name}: {ours * 1e6:,.0f} µs, × {ours / theirs:.2f} of {theirs * 1e6:,.0f} µs")


if __name__ == "__main__":
    main()
