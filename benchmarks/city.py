"""The speed of dispatching, by whole commands: start-up, reading and saving are included.

    python benchmarks/city.py SHARED manhattan tenfold plane roads --against CHECKOUT

`plane` and `roads` are also run from CHECKOUT, a folder with another version of simroute.
"""

import argparse
import re
import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl
from commands import in_turns, python, run, simroute

POLICIES = ("insertion", "reoptimize")

PLANE = """
[[fleet]]
count = 10
capacity = 4
returns = false
x = 50
y = 50

[demand]
file = "trips.csv"

[rules]
answer = "immediately"
"""

ROADS = """
network = { kind = "roads", grid = [500, 500], speed = 800 }
depots = [{ x = 25_000, y = 25_000 }]
fleet = [{ count = 20 }]

[demand]
kind = "poisson"
request_kind = "visit"
rate = 1
duration = 2000
deadline = 90
area = [0, 0, 49_900, 49_900]
"""


class Setting(NamedTuple):
    case: Path
    folder: Path
    turns: int
    against: Path | None

    def command(self, scenario, policy, checkout=None):
        return partial(run, scenario, policy, self.folder / policy, checkout=checkout)


def manhattan(setting):
    """Both policies beside the case's bare loop, and the audit and replay of `insertion`."""
    case, saved, rates = setting.case, setting.folder / "insertion", []

    def reference():
        outcome = python(case / "pooling_reference.py", case, 500)
        rates.append(int(re.findall(r"(\d+) requests", outcome.output)[0]))
        return outcome

    policies = [setting.command(case / "scenario.toml", policy) for policy in POLICIES]
    bare, inserted, searched, audit = in_turns(
        setting.turns, reference, *policies, partial(simroute, "audit", saved)
    )
    rate = inserted.metrics["requests"] / inserted.seconds
    yield f"the bare loop: {max(rates):,} requests a second, {bare.output.split(',')[0]}"
    yield f"insertion: {described(inserted)}, 1/{max(rates) / rate:.1f} of the loop's speed"
    yield f"reoptimize: {described(searched)}, × {searched.seconds / inserted.seconds:.2f}"
    yield f"audit: {audit.seconds:.1f} s, × {audit.seconds / inserted.seconds:.2f}"
    replay = simroute("replay", saved, "--out", page := setting.folder / "replay.html")
    yield f"replay: {replay.seconds:.1f} s, {page.stat().st_size / 1e6:.1f} MB"


def tenfold(setting):
    """Each trip ten times, shifted by up to half an hour, and each taxi ten times."""
    case, rng = setting.case, np.random.default_rng(1)
    shutil.copytree(case, large := setting.folder / "large", copy_function=shutil.copyfile)
    large.chmod(0o700)
    trips = pl.concat([pl.read_csv(case / "requests.csv")] * 10)
    shift = pl.Series(rng.integers(0, 1800, trips.height))
    trips = trips.with_columns(pl.col("time", "pickup_latest", "dropoff_latest") + shift)
    taxis = pl.concat([pl.read_csv(case / "vehicles.csv")] * 10)
    for name, table in (("requests", trips), ("vehicles", taxis)):
        table.drop("id").with_row_index("id", 1).write_csv(large / f"{name}.csv")
    one, ten = in_turns(
        setting.turns,
        *(setting.command(day / "scenario.toml", "insertion") for day in (case, large)),
    )
    yield f"{described(ten)}, × {ten.seconds / 10 / one.seconds:.2f} a request"


def plane(setting):
    """10,000 shared trips for 10 taxis."""
    rng, count = np.random.default_rng(1), 10_000
    sides = ("pickup_x", "pickup_y", "dropoff_x", "dropoff_y")
    trips = {side: rng.uniform(0, 100, count) for side in sides}
    times = rng.exponential(5, count).cumsum()
    direct = np.hypot(*(trips[f"dropoff_{axis}"] - trips[f"pickup_{axis}"] for axis in "xy"))
    latest = {"pickup_latest": times + 60, "dropoff_latest": times + direct + 120}
    table = pl.DataFrame({"time": times, **trips, **latest})
    table.write_csv(setting.folder / "trips.csv")
    for policy in POLICIES:
        yield f"{policy}: {compared(setting, PLANE, policy)}"


def roads(setting):
    """About 2,000 calls on a grid of 250,000 junctions."""
    yield compared(setting, ROADS, "insertion")
    yield simroute("audit", setting.folder / "insertion").output.strip()


def compared(setting, text, policy):
    (scenario := setting.folder / "scenario.toml").write_text(text)
    own = setting.command(scenario, policy)
    if not setting.against:
        return described(*in_turns(setting.turns, own))
    theirs, ours = in_turns(setting.turns, setting.command(scenario, policy, setting.against), own)
    return (
        f"{described(ours)}, {theirs.seconds / ours.seconds:.1f} × as fast as {described(theirs)}"
    )


def described(outcome):
    metrics, seconds = outcome.metrics, outcome.seconds
    served = f"{metrics['served']:,} served ({metrics['success_ratio']:.4f})"
    rate = f"{metrics['requests'] / seconds:,.0f} requests a second"
    return f"{seconds:.1f} s, {rate}, {outcome.gigabytes:.2f} GB, {served}"


def main():
    cases = {case.__name__: case for case in (manhattan, tenfold, plane, roads)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("cases", nargs="+", choices=cases)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--turns", type=int, default=3, help="The quickest counts.")
    args = parser.parse_args()
    for name in args.cases:
        with TemporaryDirectory() as folder:
            case = args.shared / "cases" / "manhattan"
            for line in cases[name](Setting(case, Path(folder), args.turns, args.against)):
                print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
