"""Planning for uncertain sizes, beside proven optima and beside Cheong and Tan's tables.

python benchmarks/stochastic.py SHARED optima --seconds 10
python benchmarks/stochastic.py SHARED restocking --seconds 1
python benchmarks/stochastic.py SHARED moea --versions RANRSM NLSRSM --seeds 3
"""

import argparse
import csv
from collections import deque
from dataclasses import replace
from itertools import pairwise, product
from math import dist, floor
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import poisson

import simroute
from simroute.demand.benchmark import with_random_sizes
from simroute.solvers.stochastic.moea.encoding import draw, encode
from simroute.solvers.stochastic.moea.fitness import evaluate_all
from simroute.solvers.stochastic.moea.solver import PAPER_BUDGET, Moea

ALGORITHMS = ["ea", "tabu", "annealing", "hill-climbing", "random"]
SOLOMON = {"RS": "R101", "CS": "C101", "RCS": "RC101"}


def optima(options: argparse.Namespace) -> pl.DataFrame:
    folder, rows = options.shared / "data" / "christiansen-lysgaard", []
    with (folder / "expected_costs.csv").open() as file:
        listed = [row for row in csv.DictReader(file) if row["proven_optimal"] == "yes"]
    for row in listed:
        problem = simroute.read_problem(folder / f"{row['instance']}.xml", "nint")
        capacity = float(row["capacity_to_use"])
        fleet = (problem.vehicles[0]._replace(id=r.id, capacity=capacity) for r in problem.requests)
        problem = replace(problem, vehicles=tuple(fleet))
        found = simroute.solve(problem, time_limit=options.seconds, recourse="return-trip", seed=1)
        cost, optimum = checked_cost(problem, found), float(row["expected_cost_mendoza2013"])
        assert abs(cost - found.cost) < 1e-6 * cost
        rows.append((row["instance"], optimum, cost, 100 * (cost / optimum - 1)))
    return gaps(rows)


def restocking(options: argparse.Namespace) -> pl.DataFrame:
    """Louveaux and Salazar's instances under optimal restocking, as a mean over seeds."""
    folder, rows = options.shared / "cases" / "restocking", []
    for case, optimum in pl.read_csv(folder / "reference.csv").iter_rows():
        costs = [
            simroute.solve(
                folder / case / "scenario.toml",
                time_limit=options.seconds,
                recourse="optimal-restocking",
                seed=seed,
            ).cost
            for seed in range(options.seeds)
        ]
        assert min(costs) > optimum - 1e-3
        rows.append((case, optimum, np.mean(costs), 100 * (np.mean(costs) / optimum - 1)))
    return gaps(rows)


def gaps(rows: list[tuple[str, float, float, float]]) -> pl.DataFrame:
    table = pl.DataFrame(rows, ["instance", "optimum", "cost", "gap_percent"], orient="row")
    return pl.concat([table, table.mean().with_columns(instance=pl.lit("mean"))])


def checked_cost(problem: simroute.Problem, solution: simroute.Solution) -> float:
    """By the closed formula for Poisson sizes, with none of the solver's code."""
    depot, capacity = problem.vehicles[0].home, problem.vehicles[0].capacity
    routes = [[s for s in route if not s.side.at_depot] for route in solution.routes.values()]
    served = sorted(stop.request.id for route in routes for stop in route)
    assert served == sorted(request.id for request in problem.requests)

    def leg(one: simroute.Place, other: simroute.Place) -> int:
        return floor(dist(one[:2], other[:2]) + 0.5)

    cost = 0.0
    for route in routes:
        loads = np.cumsum([0, *(stop.request.size for stop in route)])
        assert loads[-1] <= capacity
        trips = np.diff(poisson.sf(capacity * np.arange(1, 30), loads[:, None]).sum(axis=1))
        cost += sum(leg(*ends) for ends in pairwise([depot, *(s.place for s in route), depot]))
        cost += trips @ [2 * leg(depot, stop.place) for stop in route]
    return cost


def moea(options: argparse.Namespace) -> pl.DataFrame:
    """Millions of distance times pay, both averaged over the front on fresh draws of the sizes."""
    rows = []
    for kind, name in SOLOMON.items():
        problem = with_random_sizes(
            simroute.read_problem(options.shared / "data" / "solomon" / f"{name}.txt")
        )
        # Solomon's clustered files have services of 90, and the paper's figures imply 10.
        requests = (replace(r, dropoff=r.dropoff._replace(service=10.0)) for r in problem.requests)
        problem = replace(problem, requests=tuple(requests))
        data, sizes = encode(problem, None), draw(problem, np.random.default_rng(0), 200)
        for version, algorithm, seed in product(options.versions, ALGORITHMS, range(options.seeds)):
            fronts = Moea(algorithm, version).search(
                problem, data, simroute.Budget(PAPER_BUDGET), seed
            )
            evaluate_all(data, front := deque(fronts, maxlen=1)[0], sizes)
            rows.append((kind, version, algorithm, front.scores.mean(axis=0)[:2].prod() / 1e6))
    table = pl.DataFrame(rows, ["problem", "version", "algorithm", "aggregate"], orient="row")
    return table.pivot("algorithm", values="aggregate", aggregate_function="mean")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("which", choices=["optima", "restocking", "moea"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--versions", nargs="+", default=["RANRSM", "NLSRSM"])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_formatting="ASCII_MARKDOWN", float_precision=3):
        print({"optima": optima, "restocking": restocking, "moea": moea}[options.which](options))


if __name__ == "__main__":
    main()
