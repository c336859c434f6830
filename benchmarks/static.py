"""Gaps to the best known solutions of public instances, beside those of PyVRP.

    python benchmarks/static.py SHARED results.csv --suites x homberger --seconds 1 10 --peer
    python benchmarks/static.py SHARED results.csv

Each run adds a row to the CSV file, and runs that are there already are skipped. The table of all
its rows is printed last. Give the script one core to itself.
"""

import argparse
import csv
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
import polars as pl
import pyvrp
import pyvrp.stop
from static_check import Data, checked_cost, read, with_depots

from simroute import Budget
from simroute.formats.benchmarks import read_problem
from simroute.formats.benchmarks.solutions import customer_routes
from simroute.solvers.registry import make_solver

Routes = list[tuple[int, list[int]]]


class Suite(NamedTuple):
    patterns: list[str]
    rounding: str
    objective: str = "distance"


# Two of each class, and each of the ten kinds of window at least once.
HOMBERGER = ["c1_10_1", "c1_10_8", "c2_10_2", "c2_10_9", "r1_10_4", "r1_10_10"]
HOMBERGER += ["r2_10_1", "r2_10_5", "rc1_10_2", "rc1_10_6", "rc2_10_3", "rc2_10_7"]
SUITES = {
    "x": Suite(["*.vrp"], "nint"),
    "homberger": Suite([f"1000/{name}.txt" for name in HOMBERGER], "trunc1"),
    "solomon": Suite(["*.txt"], "trunc1"),
    "ortec": Suite(["*.txt"], "explicit"),
    "cordeau": Suite(["p[0-9][0-9]"], "none"),
    "lilim": Suite(["*.txt"], "none", "vehicles-then-distance"),
}
COLUMNS = ["suite", "instance", "seconds", "seed", "solver", "cost", "vehicles", "elapsed"]


def run_simroute(
    suite: str, file: Path, data: Data, seconds: float, seed: int
) -> tuple[Routes, float]:
    _, rounding, objective = SUITES[suite]
    problem = read_problem(file, None if rounding == "explicit" else rounding)
    if objective != "distance":
        problem = replace(problem, objective="vehicles")
    if suite == "ortec":
        fleet = (problem.vehicles[0]._replace(id=request.id) for request in problem.requests)
        problem = replace(problem, vehicles=tuple(fleet))
    solver = make_solver()
    solver.solve(replace(problem, requests=problem.requests[:1]), Budget(time_limit=0.001))
    began = perf_counter()
    solution = solver.solve(problem, Budget(time_limit=seconds), seed)
    elapsed = perf_counter() - began
    homes = [v.home[:2] for v in problem.vehicles if v.id in solution.routes]
    return with_depots(data, homes, customer_routes(problem, solution)), elapsed


def run_pyvrp(
    suite: str, file: Path, data: Data, seconds: float, seed: int
) -> tuple[Routes, float]:
    """With its default parameters. Its clock starts after its tables and first solution."""
    scale = 10 if SUITES[suite].rounding == "trunc1" else 1
    legs, service = (np.rint(values * scale).astype(int) for values in (data.legs, data.service))
    windows = [
        {"tw_early": int(early * scale), "tw_late": int(late * scale)} if late < np.inf else {}
        for early, late in data.windows
    ]
    # Loads are scaled with the legs, as PyVRP's own reader does.
    loads = [int(load * scale) for load in data.demand]
    clients = [
        pyvrp.Client(node, [loads[node]], service_duration=service[node], **windows[node])
        for node in range(1, len(legs))
    ]
    count = int(min(data.vehicles_per_depot, len(clients)))
    fleet = pyvrp.VehicleType(count, [int(data.capacity * scale)], **windows[0])
    places = [pyvrp.Location(x, y) for x, y in data.points]
    problem = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [legs], [legs])
    began = perf_counter()
    best = pyvrp.solve(problem, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [[call.idx + 1 for call in route if call.is_client()] for route in best.routes()]
    return [(0, route) for route in routes], perf_counter() - began


def pending(options: argparse.Namespace) -> Iterator[tuple[str, Path, float, int]]:
    with options.results.open() as file:
        done = {(row[1], float(row[2]), int(row[3])) for row in islice(csv.reader(file), 1, None)}
    for suite, seconds, seed in product(options.suites, options.seconds, options.seeds):
        folder = options.shared / "data" / suite
        files = [
            file for pattern in SUITES[suite].patterns for file in sorted(folder.glob(pattern))
        ]
        if options.sample:
            files = [
                files[int((n + 0.5) * len(files) / options.sample)] for n in range(options.sample)
            ]
        yield from ((suite, f, seconds, seed) for f in files if (f.stem, seconds, seed) not in done)


def measure(
    suite: str, file: Path, seconds: float, seed: int, peer: bool
) -> Iterator[list[object]]:
    data = read(suite, file, SUITES[suite].rounding)
    solvers = {"simroute": run_simroute} | ({"pyvrp": run_pyvrp} if peer else {})
    for solver, run in solvers.items():
        routes, elapsed = run(suite, file, data, seconds, seed)
        cost = round(checked_cost(data, routes), 4)
        yield [suite, file.stem, seconds, seed, solver, cost, len(routes), round(elapsed, 3)]


def summary(shared: Path, results: Path) -> pl.DataFrame:
    """A solution that breaks a rule is counted as `failed`, and left out of the mean gap."""
    wanted = pl.DataFrame(
        [(name, suite.rounding, suite.objective) for name, suite in SUITES.items()],
        ["set", "rounding", "objective"],
        orient="row",
    )
    known = pl.read_csv(shared / "data" / "best_known.csv", infer_schema_length=None)
    known = known.join(wanted, wanted.columns).select("instance", best="cost", fleet="vehicles")
    rows = pl.read_csv(results, schema_overrides={"cost": pl.Float64}).join(known, "instance")
    gap, seeds = 100 * (pl.col("cost") / pl.col("best") - 1), pl.col("seed").n_unique()
    table = rows.group_by("suite", "seconds", "solver").agg(
        runs=pl.len(),
        failed=gap.is_infinite().sum(),
        gap_percent=gap.filter(gap.is_finite()).mean().round(3),
        vehicles=(pl.col("vehicles").sum() / seeds).round(1),
        best_known_vehicles=pl.col("fleet").sum() / seeds,
        elapsed=pl.col("elapsed").mean().round(2),
    )
    return table.sort("suite", "seconds", "solver")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=[])
    parser.add_argument("--seconds", nargs="+", type=float, default=[10.0])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--peer", action="store_true", help="run PyVRP too (x, homberger, solomon)")
    parser.add_argument("--sample", type=int, help="only this many evenly spread instances a suite")
    parser.add_argument("--most", type=int, help="stop after this many runs")
    options = parser.parse_args()
    if not options.results.exists():
        options.results.write_text(",".join(COLUMNS) + "\n")
    for run in islice(pending(options), options.most):
        rows = list(measure(*run, options.peer))
        with options.results.open("a", newline="") as file:
            csv.writer(file).writerows(rows)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=120, tbl_formatting="ASCII_MARKDOWN"):
        print(summary(options.shared, options.results))


if __name__ == "__main__":
    main()
