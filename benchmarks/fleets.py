"""The solver under the rules of fleets, beside PyVRP, proven optima and VROOM.

    python benchmarks/fleets.py SHARED variants solution-files dial-a-ride vroom

Give the script one core to itself.
"""

import argparse
import csv
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pyvrp
import pyvrp.stop
import vroom

from simroute import DEPOT, Break, Budget, Problem, Request, Side, SideTerms, Vehicle
from simroute.cli.app import main as command
from simroute.formats.benchmarks import read_problem
from simroute.formats.benchmarks.solutions import write_solution
from simroute.network.matrix import Matrix
from simroute.solvers.registry import make_solver

HOUR = 3600


def solve(problem, seconds, seed):
    solution = make_solver().solve(problem, Budget(time_limit=seconds), seed)
    assert solution.feasible
    return solution


def variants(options):
    """PyVRP reads, checks and prices all solutions. Its search does not return on SDVRPTW."""
    gaps = {}
    for file in chosen(options, "fleet-variants/*/*.vrp"):
        family, problem = file.parent.name, read_problem(file)
        data = pyvrp.read(file, "dimacs" if family == "MTVRPTWR" else "exact")
        price = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost
        best = price(pyvrp.read_solution(file.with_suffix(".sol"), data))
        with TemporaryDirectory() as folder:
            solution = solve(problem, options.seconds, options.seed)
            write_solution(path := Path(folder, "ours.sol"), problem, solution)
            found = [pyvrp.read_solution(path, data)]
        if family != "SDVRPTW" and not options.alone:
            stop = pyvrp.stop.MaxRuntime(options.seconds)
            found.append(pyvrp.solve(data, stop, options.seed, collect_stats=False).best)
        row = [100 * (price(each) / best - 1) if each.is_feasible() else np.inf for each in found]
        gaps.setdefault(family, []).append(row)
        print(file.stem, *(f"{gap:.2f}%" for gap in row), flush=True)
    for family, rows in gaps.items():
        print(family, *(f"{gap:.2f}%" for gap in np.mean(rows, axis=0)))


def solution_files(options):
    """`simroute solve --out` writes a file that PyVRP reads as feasible, at the cost it states."""
    for file in chosen(options, "fleet-variants/*/*.vrp"):
        scale, rounding = (10, "dimacs") if file.parent.name == "MTVRPTWR" else (1000, "exact")
        data = pyvrp.read(file, rounding)
        with TemporaryDirectory() as folder:
            out = Path(folder, "ours.sol")
            with suppress(SystemExit), redirect_stdout(StringIO()):
                command(
                    ["solve", str(file), "--time-limit", str(options.seconds), "--out", str(out)]
                )
            found, ours = pyvrp.read_solution(out, data), float(out.read_text().split()[-1])
        theirs = (found.distance_cost() + found.fixed_vehicle_cost()) / scale
        # PyVRP rounds each leg to a thousandth.
        agree = found.is_feasible() and abs(theirs / ours - 1) < 1e-5
        print(
            f"{file.stem}: {ours:.2f} and PyVRP {theirs:.2f}", "" if agree else "WRONG", flush=True
        )


def dial_a_ride(options):
    with (options.shared / "data/dial-a-ride/optima.csv").open() as file:
        optima = {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
    gaps = []
    for file in chosen(options, "dial-a-ride/*.txt"):
        solution = solve(read_problem(file), options.seconds, options.seed)
        gaps.append(np.inf if solution.unserved else 100 * (solution.cost / optima[file.stem] - 1))
        print(f"{file.stem} {gaps[-1]:.2f}%", flush=True)
    print(f"dial-a-ride {mean(gaps):.3f}%")


def chosen(options, pattern):
    files = sorted((options.shared / "data").glob(pattern))
    return [file for file in files if any(part in str(file) for part in options.only)]


def static_day(orders, vans, seed):
    """Deliveries in kilograms and crates, and vans that take lunch and end at home. In seconds."""
    rng = np.random.default_rng(seed)
    points = np.vstack([[0, 0], rng.uniform(-1500, 1500, (orders + vans, 2))])
    legs = np.linalg.norm(points[:, None] - points, axis=2).round()
    network = Matrix(list(map(str, range(len(points)))), legs)
    depot, *places = network.places
    requests = []
    for number, place in enumerate(places[:orders]):
        opens = float(HOUR * rng.integers(1, 6))
        windows = [(opens, opens + HOUR), (opens + 3 * HOUR, opens + 4 * HOUR)]
        windows = tuple(windows[: rng.integers(1, 3)])
        request = Request(
            str(number),
            Side(DEPOT),
            Side(place, opens, windows[-1][1], 420.0),
            size=float(rng.integers(5, 55)),
            sizes=(("crates", float(rng.integers(1, 7))),),
            dropoff_terms=SideTerms(windows=windows),
        )
        requests.append(request)
    van = Vehicle("", depot, depot, 600.0, shift_end=10.0 * HOUR, capacities=(("crates", 70.0),))
    van = van._replace(breaks=(Break(3.5 * HOUR, 5.0 * HOUR, 1800.0),))
    fleet = [van._replace(id=str(n), end=home) for n, home in enumerate(places[orders:])]
    return Problem(network, tuple(fleet), tuple(requests), reloads=False), legs


def run_vroom(problem, legs):
    """At its deepest exploration, on one thread."""
    number = {place: index for index, place in enumerate(problem.network.places)}
    given = vroom.Input()
    given.set_durations_matrix("car", legs.astype(np.uint32))
    for id, van in enumerate(problem.vehicles):
        breaks = [
            vroom.Break(n, [vroom.TimeWindow(int(b.earliest), int(b.latest))], int(b.duration))
            for n, b in enumerate(van.breaks)
        ]
        room = [int(van.capacity), int(van.capacities[0][1])]
        terms = {"time_window": vroom.TimeWindow(0, int(van.shift_end)), "breaks": breaks}
        given.add_vehicle(vroom.Vehicle(id, 0, number[van.end], capacity=room, **terms))
    for id, order in enumerate(problem.requests):
        job = vroom.Job(
            id,
            number[order.dropoff.place],
            default_service=int(order.dropoff.service),
            delivery=vroom.Amount([int(order.size), int(order.sizes[0][1])]),
            time_windows=[vroom.TimeWindow(*map(int, w)) for w in order.dropoff_terms.windows],
        )
        given.add_job(job)
    began = perf_counter()
    summary = given.solve(exploration_level=5, nb_threads=1).summary
    return summary.unassigned, summary.duration, perf_counter() - began


def against_vroom(options):
    """Half of the days have too few vans. A van that stays unused drives nowhere in either."""
    for orders, vans in ((50, 4), (50, 2), (100, 7), (100, 4), (200, 13), (200, 9)):
        problem, legs = static_day(orders, vans, options.seed)
        unserved, driving, seconds = run_vroom(problem, legs)
        ours = solve(problem, seconds, options.seed)
        print(
            f"{orders} orders, {vans} vans, {seconds:.1f} s: served {orders - len(ours.unserved)} "
            f"and VROOM {orders - unserved}; {ours.cost / driving:.3f} of its driving",
            flush=True,
        )


def main():
    suites = {"variants": variants, "solution-files": solution_files}
    suites |= {"dial-a-ride": dial_a_ride, "vroom": against_vroom}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of files' paths")
    parser.add_argument("--alone", action="store_true", help="leave PyVRP's search out")
    options = parser.parse_args()
    for suite in options.suites:
        suites[suite](options)


if __name__ == "__main__":
    main()
