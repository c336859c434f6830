"""pickup-delivery-ma beside its heuristics and ruin-recreate, and on Li and Lim's problems.

    python benchmarks/helicopter.py shuttles [--sites 20] [--requests 50] [--seconds 12]
    python benchmarks/helicopter.py lilim SHARED [--files 'lr1*'] [--seconds 15]

Every schedule is checked by code of its own. Give the script one core to itself.
"""

import argparse
import csv
from math import inf
from pathlib import Path
from statistics import fmean

from helicopter_check import checked_flying
from static_check import checked_cost, read

from simroute import Budget, Problem, read_problem, solve
from simroute.applications.helicopter.generator import shuttle_problem
from simroute.applications.helicopter.solver.context import SearchContext
from simroute.applications.helicopter.solver.solver import HEURISTICS, PickupDeliveryMa
from simroute.formats.benchmarks.solutions import customer_routes
from simroute.solvers.stopping import StoppingCriterion
from simroute.support.stopwatch import clock


def heuristics(problem: Problem, seed: int) -> tuple[float, float]:
    """The best of the eight heuristics, before and after the local search."""
    context = SearchContext(problem, {}, seed, StoppingCriterion(Budget(), clock()))
    built, improved = [], []
    for heuristic in HEURISTICS:
        context.construct(*heuristic)
        built.append(checked_flying(problem, context.routes()))
        context.improve()
        improved.append(checked_flying(problem, context.routes()))
    assert max(built + improved) < inf, f"a heuristic broke a rule on {problem.name}"
    return min(built), min(improved)


def shuttles(options: argparse.Namespace) -> None:
    print("seed  service  built  improved  memetic  general  seconds")
    rows = []
    for seed in range(1, options.problems + 1):
        problem = shuttle_problem(seed, options.sites, options.requests)
        service = sum(side.service for request in problem.requests for side in request.sides)
        began = clock()
        routes = PickupDeliveryMa().solve(problem, Budget(time_limit=options.seconds), seed).routes
        seconds, flying = clock() - began, checked_flying(problem, routes)
        general = checked_flying(problem, solve(problem, time_limit=seconds, seed=seed).routes)
        assert max(flying, general) < inf, f"a solution broke a rule on {problem.name}"
        rows.append((service, *heuristics(problem, seed), flying, general, seconds))
        print(f"{seed:4}", *(f"{figure:8.2f}" for figure in rows[-1]), flush=True)
    for column, rival in ((1, "built"), (2, "improved")):
        for measure, share in (("flying time", 0), ("flying and service", 1)):
            gains = [100 * (row[column] - row[3]) / (row[column] + share * row[0]) for row in rows]
            spread = f"{min(gains):.2f} to {max(gains):.2f}"
            print(f"gain over the best {rival}, in {measure}: {fmean(gains):.2f}% ({spread})")
    ratios = [row[4] / row[3] for row in rows]
    print(f"ruin-recreate flies {fmean(ratios):.4f} times as long, and {max(ratios):.4f} at most")
    times = [row[-1] for row in rows]
    print(f"seconds: mean {fmean(times):.2f}, most {max(times):.2f}")


def li_lim(options: argparse.Namespace) -> None:
    data = options.shared / "data"
    with (data / "best_known.csv").open() as table:
        known = {row["instance"]: row for row in csv.DictReader(table) if row["set"] == "lilim"}
    print("instance  vehicles  best  distance      best   gap %")
    rows = []
    for file in sorted((data / "lilim").glob(f"{options.files}.txt")):
        problem = read_problem(file)
        solution = PickupDeliveryMa().solve(problem, Budget(time_limit=options.seconds), seed=1)
        routes = [(0, route) for route in customer_routes(problem, solution)]
        cost = checked_cost(read("lilim", file, "none"), routes)
        fleet, best = int(known[file.stem]["vehicles"]), float(known[file.stem]["cost"])
        rows.append((len(routes), fleet, 100 * (cost / best - 1)))
        figures = f"{len(routes):8} {fleet:5} {cost:9.2f} {best:9.2f} {rows[-1][2]:7.2f}"
        print(f"{file.stem:9}", figures, flush=True)
    used, fewest, gaps = zip(*rows, strict=True)
    print(
        f"vehicles {sum(used)} (best {sum(fewest)}), gap {fmean(gaps):.2f}%, most {max(gaps):.2f}%"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    suites = parser.add_subparsers(required=True)
    generated = suites.add_parser("shuttles")
    for name, default in (("problems", 20), ("sites", 20), ("requests", 50)):
        generated.add_argument(f"--{name}", type=int, default=default)
    generated.add_argument("--seconds", type=float, help="without it, stop as in the paper")
    generated.set_defaults(run=shuttles)
    public = suites.add_parser("lilim")
    public.add_argument("shared", type=Path)
    public.add_argument("--files", default="lr1*")
    public.add_argument("--seconds", type=float, default=15.0)
    public.set_defaults(run=li_lim)
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
