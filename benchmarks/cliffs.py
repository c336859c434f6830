"""Whether speed or memory falls off a cliff: with one more rule, or on a day ten times as large.

    python benchmarks/cliffs.py SHARED rules parcels tenfold backlog route memory hindsight

Each figure is CPU time in this one process, with compiling left out. `--share 0.2` plays only the
first fifth of each day, and `--only` picks rules by name.
"""

import argparse
import json
import resource
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from math import sqrt
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import polars as pl

from simroute import load_scenario, make_policy

WARM_UP = 0.02
"""The share of a day that is played first, untimed, to compile and load its kernels."""


class Enough(Exception):
    pass


class Until:
    """A policy that ends the run at a given time."""

    def __init__(self, policy, time):
        self.policy, self.time = policy, time

    def decide(self, now):
        if now.time > self.time:
            raise Enough
        return self.policy.decide(now)


def seconds(source, policy, share, settings=None):
    """The time for a share of a day, and the value served in it."""
    settings = dict(settings or {})
    options = {"margin": settings.pop("policy.margin")} if "policy.margin" in settings else {}
    scenario = load_scenario(source, settings)
    requests = scenario.day().requests
    last = max(request.time for request in requests)
    for part in (min(WARM_UP, share / 10), share):
        world, deciding = scenario.world(), make_policy(policy, **options)
        if policy == "hindsight":
            deciding.reveal(requests)
        began = process_time()
        with suppress(Enough):
            world.run(Until(deciding, last * part if part < 1 else np.inf))
    return process_time() - began, world.value_served


def compare(label, base, other):
    print(
        f"{label}: {other[0] / base[0]:.1f} times ({base[0]:.2f} s and {other[0]:.2f} s; "
        f"{base[1]:.0f} and {other[1]:.0f} served)",
        flush=True,
    )


def further_rules():
    """Settings under which each rule binds on the couriers' day."""
    depot, sites = {"x": 5, "y": 5}, ((5, 5), (2, 2), (2, 8), (8, 2), (8, 8))
    chargers = [{"id": f"c{n}", "x": x, "y": y, "rate": 4} for n, (x, y) in enumerate(sites)]
    return {
        "loading": {"depots": [depot | {"loading": 3, "bays": 2}]},
        "max_trips": {"fleet.max_trips": 2},
        "max_stops": {"fleet.max_stops": 80},
        "max_driving": {"fleet.max_driving": [90, 15]},
        "split": {"demand.split": True, "fleet.capacity": 1.5},
        "balance": {"rules.balance_cost": 1},
        "battery": {"fleet.battery": 30, "chargers": chargers},
        "plugs": {"fleet.battery": 30, "chargers": [each | {"plugs": 2} for each in chargers]},
    }


def rules(options, _):
    folder = options.shared / "cases/couriers"
    switches = json.loads((folder / "rules.json").read_text()) | further_rules()
    for policy in options.policies:
        plain = seconds(folder / "scenario.toml", policy, options.share)
        for name in options.only or switches:
            ruled = seconds(folder / "scenario.toml", policy, options.share, switches[name])
            compare(f"couriers, {policy}, {name}", plain, ruled)


def parcels(options, _):
    file = options.shared / "cases/parcels/scenario.toml"
    for policy in options.policies:
        plain = seconds(file, policy, options.share, {"fleet.breaks": []})
        compare(f"parcels, {policy}, a break", plain, seconds(file, policy, options.share))


def town(folder, vans, columns, size=10.0, capacity=4):
    """A scenario on a square, with its depot in the middle."""
    pl.DataFrame(columns).write_csv(file := folder / "requests.csv")
    return {
        "network": {"speed": 0.5},
        "depots": [{"x": size / 2, "y": size / 2}],
        "fleet": [{"count": vans, "capacity": capacity, "shift": [0, 720]}],
        "demand": {"file": str(file)},
    }


def spots(count, *sides, size=10.0):
    rng = np.random.default_rng(1)
    return {f"{side}_{axis}": rng.uniform(0, size, count) for side in sides for axis in "xy"}


def couriers(folder, orders, vans, patience=20, service=1):
    times = np.linspace(0, 600, orders)
    windows = {"pickup_latest": times + patience, "dropoff_latest": times + patience + 40}
    columns = {"time": times, "pickup_service": float(service), **windows}
    return town(folder, vans, columns | spots(orders, "pickup", "dropoff"))


def tenfold(options, folder):
    """From 1,000 orders a day to 10,000."""
    for policy in options.policies:
        for label, vans in (("enough vans", 25), ("too few vans", 10)):
            times = [
                seconds(couriers(folder, 1000 * n, vans * n), policy, options.share)
                for n in (1, 10)
            ]
            compare(f"ten times the orders and vans, {policy}, {label}", *times)


def backlog(options, folder):
    """Three vans that are soon booked up, and orders that can wait all day."""
    for policy in options.policies:
        times = [
            seconds(couriers(folder, n, 3, 720, 20), policy, options.share) for n in (600, 6000)
        ]
        compare(f"ten times the backlog, {policy}", *times)


def morning(folder, orders, vans):
    """Deliveries that are known at the start, and a tenth as many collections that come in."""
    size, later = sqrt(orders / 45), orders // 10
    known = pl.DataFrame({"time": 0.0, **spots(orders, "dropoff", size=size)})
    coming = {"time": np.linspace(1, 300, later), **spots(later, "pickup", size=size)}
    table = pl.concat([known, pl.DataFrame(coming)], how="diagonal")
    return town(folder, vans, table, size, capacity=orders // vans + 20)


def route(options, folder):
    for policy in options.policies:
        times = [seconds(morning(folder, 900, vans), policy, options.share) for vans in (30, 3)]
        compare(f"routes ten times as long, {policy}", *times)


def peak_gigabytes(scenario, policy, share):
    seconds(scenario, policy, share)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def memory(options, folder):
    for policy in options.policies:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            peak = fresh.submit(peak_gigabytes, morning(folder, 5000, 33), policy, options.share)
            print(f"5,000 morning orders, {policy}: {peak.result():.2f} GB", flush=True)


def foreseen(scenario, seed, options):
    policy, world = make_policy("hindsight", **options), scenario.world(seed)
    policy.reveal(scenario.day(seed).requests)
    began = process_time()
    world.run(policy)
    return process_time() - began, world.result().metrics["cost"]


def hindsight(options, folder):
    scenario = load_scenario(options.shared / "cases/soft-deadlines/scenario.toml")
    foreseen(scenario, 1, {"iterations": 100})
    days = [foreseen(scenario, seed, {}) for seed in range(1, 1 + max(1, round(8 * options.share)))]
    time, cost = map(mean, zip(*days, strict=True))
    print(f"soft-deadlines, hindsight: {time:.1f} s a day, at a cost of {cost:.1f}", flush=True)


def main():
    suites = {
        suite.__name__: suite
        for suite in (rules, parcels, tenfold, backlog, route, memory, hindsight)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--policies", nargs="+", default=["insertion", "reoptimize"])
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--only", nargs="+")
    options = parser.parse_args()
    for suite in options.suites:
        with TemporaryDirectory() as folder:
            suites[suite](options, Path(folder))


if __name__ == "__main__":
    main()
