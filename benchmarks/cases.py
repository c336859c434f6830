"""Policies on the shared cases, beside the figures to beat. Every run is audited.

    python benchmarks/cases.py SHARED fruitful --policies ea ea-anticipatory anticipate
    python benchmarks/cases.py SHARED waves --set policy.time_limit=10

`fresh` is `fruitful` on newly generated days. Seconds are CPU time, with kernels compiled.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from time import process_time
from typing import Any

import polars as pl

import simroute
from simroute.options import parse_settings

Day = tuple[dict[str, Any], Path | str, dict[str, Any]]
"""What tells its row of the table from the others, its scenario, and its settings."""


def fruitful(options: argparse.Namespace) -> Iterator[Day]:
    folders = sorted((options.shared / "cases" / "fruitful").glob("day-*"))
    for capacity, deadline, day in product(options.capacities, options.deadlines, options.days):
        row = {"capacity": capacity, "deadline": deadline}
        settings = {"fleet.capacity": capacity, "demand.deadline": deadline}
        if options.case == "fresh":
            yield row, "fruitful-regions", settings | {"seed": 1000 + day}
        else:
            yield row, folders[day - 1], settings


def meals(options: argparse.Namespace) -> Iterator[Day]:
    yield {"case": "meals"}, options.shared / "cases" / "meals", {}


def waves(options: argparse.Namespace) -> Iterator[Day]:
    files = sorted((options.shared / "cases" / "waves").glob("*/scenario.toml"))
    for day in options.days:
        yield {"case": files[day - 1].parent.name}, files[day - 1], {}


def vienna(options: argparse.Namespace) -> Iterator[Day]:
    for vehicles, day in product((3, 5), (day for day in options.days if day <= 5)):
        settings = {"fleet.count": vehicles, "demand.file": f"day-{day}.csv"}
        yield {"vehicles": vehicles}, options.shared / "cases" / "vienna", settings


CASES = {
    "fruitful": (fruitful, ["success_ratio"]),
    "fresh": (fruitful, ["success_ratio"]),
    "meals": (meals, ["success_ratio"]),
    "waves": (waves, ["success_ratio", "travel_time", "max_decision_seconds"]),
    "vienna": (vienna, ["optional_served", "required_missed", "broken_promises", "call_seconds"]),
}


def measure(scenario: Path | str, policy: str, settings: dict[str, Any]) -> dict[str, float]:
    began = process_time()
    run = simroute.run(scenario, policy, settings=settings)
    seconds = process_time() - began
    if violations := simroute.audit(run):
        raise SystemExit(f"{scenario}, {policy}, {settings}: {violations[0]}")
    calls = max(1, run.requests.filter(pl.col("time") > 0).height)
    return run.metrics | {"seconds": seconds, "call_seconds": seconds / calls}


def with_reference(table: pl.DataFrame, options: argparse.Namespace) -> pl.DataFrame:
    file = options.shared / "cases" / options.case / "reference.csv"
    if not file.exists():
        return table
    reference = pl.read_csv(file, schema_overrides={"case": pl.String})
    keys = [name for name in reference.columns if name in table.columns]
    table = table.join(reference, keys, how="left", maintain_order="left")
    if options.case == "waves":
        table = table.with_columns(gap=100 * (pl.col("travel_time") / pl.col("hindsight") - 1))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--policies", nargs="+", default=["anticipate"])
    parser.add_argument("--days", nargs="+", type=int, default=range(1, 13))
    parser.add_argument("--capacities", nargs="+", type=int, default=[1, 5])
    parser.add_argument("--deadlines", nargs="+", type=int, default=[100, 120, 160, 200])
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    days, shown = CASES[options.case]

    rows, changes = [], parse_settings(options.set)
    for policy in options.policies:
        simroute.run("fruitful-regions", policy, settings={"demand.sites": 5})
        for row, scenario, settings in days(options):
            metrics = measure(scenario, policy, settings | changes)
            rows.append({"policy": policy, **row} | {n: metrics[n] for n in (*shown, "seconds")})
    table = pl.DataFrame(rows).group_by("policy", *row, maintain_order=True)
    table = with_reference(table.agg(pl.all().mean(), slowest=pl.col("seconds").max()), options)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=3):
        pl.Config.set_tbl_formatting("ASCII_MARKDOWN").set_tbl_hide_column_data_types()
        print(table, table.drop(*row).group_by("policy", maintain_order=True).mean(), sep="\n")
    print(f"Peak memory: {getrusage(RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
