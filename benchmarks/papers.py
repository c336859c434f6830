"""The six published solvers on their papers' instances, beside the papers' figures.

    python benchmarks/papers.py SHARED results.csv [--trials NAME...]

Each run adds a row to the CSV file, and runs that are there already are skipped. Every solution is
checked by code that shares nothing with simroute. Give the script one core to itself.
"""

import argparse
import csv
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import polars as pl
from static_check import checked_cost, read, with_depots

import simroute
from simroute.formats.benchmarks.solutions import customer_routes
from simroute.support.stopwatch import clock


@dataclass
class Trial:
    solver: str
    patterns: list[str]
    seconds: float | None
    """Without a limit, the solver stops as in its paper."""
    paper: str
    objective: str = "distance"
    open: bool = False
    settings: dict[str, object] = field(default_factory=dict)


SOLOMON = ["solomon/*.txt"]
TABLE_1 = [
    "cmt/CMT[1-5].vrp",
    "cmt/CMT1[12].vrp",
    "taillard/tai75?.vrp",
    "taillard/tai1?0[a-d].vrp",
]
TRIALS = {
    "memetic-distance": Trial("memetic", SOLOMON, 5, "distance 54,950"),
    "memetic-vehicles": Trial("memetic", SOLOMON, 8, "429 vehicles", "vehicles"),
    "grasp-els-cmt": Trial("grasp-els", ["cmt/*.vrp"], None, "gap 0.071%"),
    "grasp-els-golden": Trial("grasp-els", ["golden/*.vrp"], 60, "gap 0.315% to the best of 2007"),
    "mp-es-table-1": Trial("mp-es", TABLE_1, 30, "gap 0.11%"),
    "mp-es-solomon": Trial("mp-es", SOLOMON, 5, "406 vehicles", "vehicles"),
    "ejection-pool-solomon": Trial("ejection-pool", SOLOMON, 60, "no figure", "vehicles"),
    "ejection-pool-200": Trial(
        "ejection-pool", ["homberger/200/*.txt"], 60, "694 vehicles", "vehicles"
    ),
    "ejection-pool-1000": Trial(
        "ejection-pool", ["homberger/1000/*.txt"], 60, "3,427 vehicles", "vehicles"
    ),
    "open-es": Trial("open-es", SOLOMON, 10, "405 vehicles", "vehicles", open=True),
    "multi-depot-ga": Trial(
        "multi-depot-ga", ["cordeau/p[0-9][0-9]"], None, "gap 0 to Table 3", "vehicles"
    ),
}
# Ombuki-Berman and Hanshar, Table 3: the mean distance of ten runs on p01 to p23.
TABLE_3 = """604.39 484.61 715.03 1044.97 804.57 922.41 935.21 4794.98 4316.69 4058.17 3936.53
1324.72 1326.58 1372.20 2653.15 2613.69 2747.59 4015.37 3939.45 4130.23 6070.03 5939.00 6305.86"""
COLUMNS = ["trial", "instance", "distance", "vehicles", "gap", "seconds"]

Known = dict[tuple[str, str], dict[str, str]]


def best_known(data: Path) -> Known:
    """By instance and objective, without rounding."""
    with (data / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["rounding"] == "none"]
    known = {(row["instance"], row["objective"].split("-")[0]): row for row in rows}
    averages = enumerate(TABLE_3.split(), 1)
    return known | {(f"p{number:02}", "vehicles"): {"cost": cost} for number, cost in averages}


def measure(trial: Trial, suite: str, file: Path, known: Known, seed: int) -> list[object]:
    best, settings = known.get((file.stem, trial.objective)), trial.settings
    if trial.solver == "ejection-pool":  # This saves time, and can only make the figure worse.
        settings = settings | {"fleet": int(best["vehicles"])}
    problem = simroute.read_problem(file, "none")
    began = clock()
    solution = simroute.solve(
        problem,
        trial.solver,
        time_limit=trial.seconds,
        seed=seed,
        open=trial.open,
        objective=trial.objective,
        settings=settings,
    )
    seconds = clock() - began
    data = replace(read(suite, file, "none"), returns=not trial.open)
    homes = [v.home[:2] for v in problem.vehicles if v.id in solution.routes]
    distance = checked_cost(data, with_depots(data, homes, customer_routes(problem, solution)))
    gap = round(100 * (distance / float(best["cost"]) - 1), 4) if best and not trial.open else None
    return [file.stem, round(distance, 4), solution.vehicles, gap, round(seconds, 1)]


def pending(data: Path, results: Path, names: list[str]) -> Iterator[tuple[str, Path]]:
    with results.open() as file:
        done = {(row[0], row[1]) for row in csv.reader(file)}
    for name in names:
        for pattern in TRIALS[name].patterns:
            files = sorted(data.glob(pattern))
            yield from ((name, file) for file in files if (name, file.stem) not in done)


def summary(results: Path) -> pl.DataFrame:
    """A solution that breaks a rule has an infinite distance."""
    rows = pl.read_csv(results, schema_overrides={"distance": pl.Float64, "gap": pl.Float64})
    distance, instance = pl.col("distance"), pl.col("instance")
    table = rows.group_by("trial", maintain_order=True).agg(
        runs=pl.len(),
        distance=distance.sum().round(),
        vehicles=pl.col("vehicles").sum(),
        gap=pl.col("gap").mean().round(3),
        **{
            kind: distance.filter(instance.str.starts_with(kind)).mean().round(2)
            for kind in ("C1", "C2")
        },
        seconds=pl.col("seconds").mean().round(1),
    )
    return table.with_columns(
        paper=pl.col("trial").replace({n: t.paper for n, t in TRIALS.items()})
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--most", type=int, help="stop after this many runs")
    options = parser.parse_args()
    data, results = options.shared / "data", options.results
    if not results.exists():
        results.write_text(",".join(COLUMNS) + "\n")
    known = best_known(data)
    for name, file in islice(pending(data, results, options.trials), options.most):
        row = measure(TRIALS[name], file.relative_to(data).parts[0], file, known, options.seed)
        with results.open("a", newline="") as table:
            csv.writer(table).writerow([name, *row])
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, tbl_formatting="ASCII_MARKDOWN"):
        print(summary(results))


if __name__ == "__main__":
    main()
