"""evita over each solver of a day, on the eight layouts of Esparcia-Alcázar et al. (2009).

    python benchmarks/replenishment.py SHARED results.csv --run --population 30 --generations 20
    python benchmarks/replenishment.py SHARED results.csv

SHARED holds Augerat's files in data/augerat, and the paper's Table 6 in the text of the chapter.
Each run adds a row to the CSV file, and runs that are there already are skipped. Every week is
checked by code of its own.
"""

import argparse
import csv
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import vrplib
from replenishment_check import Supplies, checked_costs

import simroute
from simroute.support.stopwatch import clock

LAYOUTS = ["A-n32-k5", "A-n33-k5", "A-n69-k9", "A-n80-k10"]
LAYOUTS += ["B-n35-k5", "B-n45-k5", "B-n67-k10", "B-n68-k9"]
SOLVERS = ["savings", "tabu", "aco", "pmx-ga", "ruin-recreate"]
COLUMNS = ["layout", "solver", "seed", "budget", "inventory", "transport", "seconds"]


def read_table_6(shared: Path) -> Supplies:
    """Each line of it has two shops: an id, five costs and five sizes, with a dash for none."""
    supplies = {}
    for line in (shared / "papers" / "esparcia-2009-evita.md").read_text("utf-8").splitlines():
        cells = line.split("\t")
        if len(cells) == 22 and cells[0].isdigit():
            for id, *row in (cells[:11], cells[11:]):
                # One cost is lost in the text. The shops above and below both have 256 there.
                pairs = enumerate(zip(row[:5], row[5:], strict=True), 1)
                supplies[id] = {n: (int(c or 256), int(size)) for n, (c, size) in pairs if c != "-"}
    assert len(supplies) == 80, "Table 6 was not found"
    return supplies


def scenario(folder: Path, points: list[list[float]], supplies: Supplies) -> dict[str, object]:
    """Table 7, in kilometres and minutes, with a vehicle for each shop."""
    shops = [(str(number), x, y) for number, (x, y) in enumerate(points[1:], 1)]
    rows = [(id, times, *supply) for id, _, _ in shops for times, supply in supplies[id].items()]
    pl.DataFrame(shops, ["id", "x", "y"], orient="row").write_csv(folder / "shops.csv")
    columns = ["shop", "frequency", "cost", "size"]
    pl.DataFrame(rows, columns, orient="row").write_csv(folder / "frequencies.csv")
    return {
        "depots": [dict(zip("xy", points[0], strict=True))],
        "fleet": [{"count": len(shops), "capacity": 12, "distance_cost": 0.6, "max_duration": 480}],
        "demand": {
            "kind": "replenishment",
            "file": str(folder / "shops.csv"),
            "frequencies": {"file": str(folder / "frequencies.csv")},
            "service": 15,
        },
    }


def measure(options: argparse.Namespace, layout: str, solver: str, seed: int) -> list[float]:
    file = options.shared / "data" / "augerat" / layout[0] / f"{layout}.vrp"
    points = vrplib.read_instance(file, compute_edge_weights=False)["node_coord"].tolist()
    supplies = read_table_6(options.shared)
    settings = {"day_solver": solver, "generations": options.generations}
    settings |= {"population": options.population, "elite": options.population // 10}
    with TemporaryDirectory() as folder:
        week = scenario(Path(folder), points, supplies)
        simroute.solve(week, "evita", iterations=1, settings=settings)
        began = clock()
        solution = simroute.solve(week, "evita", seed=seed, settings=settings)
    seconds = clock() - began
    costs = checked_costs(points, supplies, solution.routes)
    assert abs(sum(costs) - solution.cost) < 1e-6, f"{solver} broke a rule on {layout}"
    return [round(figure, 2) for figure in (*costs, seconds)]


def summary(results: Path) -> list[pl.DataFrame]:
    """Mean costs by layout, then the paper's RPD: percent above the best run on the layout."""
    runs = pl.read_csv(results).with_columns(total=pl.col("inventory") + pl.col("transport"))
    deviations = [
        (100 * (pl.col(cost) / pl.col(cost).min().over("layout", "budget") - 1)).alias(cost)
        for cost in ("total", "inventory", "transport")
    ]
    means = runs.with_columns(deviations).drop("layout", "seed").group_by("budget", "solver").mean()
    totals = runs.pivot(
        "solver", index=["budget", "layout"], values="total", aggregate_function="mean"
    )
    return [totals, means.sort("budget", "total")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--run", action="store_true", help="without this, only print the tables")
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--solvers", nargs="+", default=SOLVERS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--population", type=int, default=100)
    parser.add_argument("--generations", type=int, default=100)
    options = parser.parse_args()
    if not options.results.exists():
        options.results.write_text(",".join(COLUMNS) + "\n")
    done = {tuple(line.split(",")[:4]) for line in options.results.read_text().splitlines()}
    budget = f"{options.population}x{options.generations}"
    for run in product(options.layouts, options.solvers, options.seeds) if options.run else ():
        if (*map(str, run), budget) not in done:
            row = [*run, budget, *measure(options, *run)]
            with options.results.open("a", newline="") as file:
                csv.writer(file).writerow(row)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, float_precision=2, tbl_formatting="ASCII_MARKDOWN"):
        print(*summary(options.results), sep="\n")


if __name__ == "__main__":
    main()
