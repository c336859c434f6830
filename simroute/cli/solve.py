"""`simroute solve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer
from typer import Option

import simroute
from simroute.cli.console import AsJson, Overwrite, Settings, print_json, print_pairs, progress_bar

if TYPE_CHECKING:
    from simroute.formats.benchmarks import Benchmark

_MOST_ROUTES_SHOWN = 30


def solve(
    file: Annotated[Path, typer.Argument(help="VRPLIB, Solomon, Cordeau, Li and Lim or VRP-REP.")],
    solver: Annotated[str, Option(metavar="NAME", help="See simroute list.")] = "ruin-recreate",
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds of search.")] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="A budget that repeats.")] = None,
    seed: Annotated[int, Option(metavar="N")] = 0,
    open_routes: Annotated[bool, Option("--open", help="Vehicles do not return.")] = False,
    objective: Annotated[str | None, Option(metavar="distance|vehicles")] = None,
    rounding: Annotated[str | None, Option(metavar="none|nint|trunc1", help="Of legs.")] = None,
    random_sizes: Annotated[
        bool, Option("--random-sizes", help="Normal sizes and no windows, after Cheong and Tan.")
    ] = False,
    recourse: Annotated[str | None, Option(metavar="NAME", help="Minimise expected cost.")] = None,
    settings: Settings = None,
    start: Annotated[Path | None, Option(metavar="FILE.sol", help="Start from this.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE.sol", help="Write the solution.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Draw the routes.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Solve a static problem. Ctrl-C ends the search, and keeps its best."""
    from simroute.options import parse_settings

    problem = simroute.read_problem(file, cast(Any, rounding))
    with progress_bar("Solving"):
        solution = simroute.solve(
            problem,
            solver,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            open=open_routes,
            objective=cast(Any, objective),
            random_sizes=random_sizes,
            recourse=recourse,
            settings=parse_settings(settings or ()),
            start=start,
            out=out,
            plot=plot,
            overwrite=overwrite,
        )
    figures = _figures(problem, solution)
    if as_json:
        about = {"name": problem.name, "solver": solver, "rounding": problem.rounding}
        front = [_figures(problem, point) for point in solution.front]
        print_json(about | figures | ({"front": front} if front else {}))
        return
    print(f"{problem.name}, solver {solver}, rounding {problem.rounding}")
    print_pairs(_summary(problem, solution))
    if solution.vehicles <= _MOST_ROUTES_SHOWN and not out:
        for number, route in enumerate(figures["routes"], 1):
            print(f"Route #{number}:", *route)
    for written in filter(None, (out, plot)):
        print(f"Wrote {written}.")


def _figures(problem: "Benchmark", solution: "simroute.Solution") -> dict[str, Any]:
    from simroute.formats.solutions import customer_routes

    return {
        **{name: getattr(solution, name) for name in ("cost", "distance", "vehicles", "feasible")},
        "served": len(problem.requests) - len(solution.unserved),
        "unserved": [request.id for request in solution.unserved],
        **solution.objectives,
        "routes": customer_routes(problem, solution),
    }


def _summary(problem: "Benchmark", solution: "simroute.Solution") -> list[tuple[str, str]]:
    total = len(problem.requests)
    rows = [("cost", f"{solution.cost:,.2f}"), ("vehicles", f"{solution.vehicles:,}")]
    rows += [(name.replace("_", " "), f"{n:,.2f}") for name, n in solution.objectives.items()]
    rows += [("served", f"{total - len(solution.unserved):,} of {total:,}")]
    rows += [("feasible", "yes" if solution.feasible else "no")]
    for number, point in enumerate(solution.front, 1):
        figures = (f"{name.replace('_', ' ')} {n:,.1f}" for name, n in point.objectives.items())
        rows += [(f"front {number}", f"{point.vehicles} vehicles, {', '.join(figures)}")]
    return rows
