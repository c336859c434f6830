"""`simroute solve`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer
from typer import Option

import simroute
from simroute.cli.console import AsJson, Overwrite, Settings, print_json, print_pairs, progress_bar
from simroute.support.summaries import aligned

if TYPE_CHECKING:
    from simroute.scenario.build.task import Task

_MOST_ROUTES_SHOWN = _MOST_UNSERVED_SHOWN = 30


def solve(
    file: Annotated[Path, typer.Argument(help="A benchmark or VROOM file, or a scenario.")],
    solver: Annotated[str | None, Option(metavar="NAME", help="See simroute list.")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds of search.")] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="A budget that repeats.")] = None,
    seed: Annotated[int | None, Option(metavar="N")] = None,
    open_routes: Annotated[bool, Option("--open", help="Vehicles do not return.")] = False,
    objective: Annotated[str | None, Option(metavar="distance|vehicles")] = None,
    rounding: Annotated[
        str | None, Option(metavar="none|nint|trunc1|ceil", help="Of legs.")
    ] = None,
    random_sizes: Annotated[
        bool, Option("--random-sizes", help="Normal sizes and no windows, after Cheong and Tan.")
    ] = False,
    recourse: Annotated[str | None, Option(metavar="NAME", help="Minimise expected cost.")] = None,
    settings: Settings = None,
    start: Annotated[Path | None, Option(metavar="FILE.sol", help="Start from this.")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write a .sol file, a .csv of steps, or VROOM's .json."),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Draw the routes.")] = None,
    streets: Annotated[
        Path | None,
        Option(
            "--map", metavar="FILE.osm.pbf", help="Streets, for a VROOM problem with no matrix."
        ),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Solve a static problem. Ctrl-C ends the search, and keeps its best."""
    from simroute.analysis.explaining.left_out import omissions
    from simroute.api import adapted
    from simroute.scenario.build.task import set_task
    from simroute.support.options import parse_settings

    changes = parse_settings(settings or ())
    task = set_task(file, solver, seed, changes, cast(Any, rounding), start, out, streets)
    problem = task.problem
    with progress_bar("Solving"):
        solution = simroute.solve(
            file if task.by_name else problem,
            solver,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            open=open_routes,
            objective=cast(Any, objective),
            random_sizes=random_sizes,
            recourse=recourse,
            settings=changes,
            start=start,
            out=out,
            plot=plot,
            map=streets,
            overwrite=overwrite,
        )
    figures = _figures(task, solution)
    rounding = getattr(problem, "rounding", None) or getattr(problem.network, "rounding", "none")
    posed = adapted(problem, cast(Any, objective), open_routes, random_sizes)
    left_out = omissions(posed, solution, task.units, None if as_json else _MOST_UNSERVED_SHOWN)
    if as_json:
        figures["left_out"] = [each._asdict() for each in left_out]
        about = {"name": problem.name, "solver": task.solver, "rounding": rounding}
        front = [_figures(task, point) for point in solution.front]
        print_json(about | figures | ({"front": front} if front else {}))
        return
    print(f"{problem.name}, solver {task.solver}, rounding {rounding}")
    print_pairs(_summary(problem, solution))
    rows = [(f"unserved {id}", f"{reason}: {why}") for id, reason, why in left_out]
    if more := len(solution.unserved) - len(rows):
        rows.append(("", f"and {more:,} more, which --json lists."))
    for line in aligned(rows, wrapped=True):
        print(line)
    if solution.vehicles <= _MOST_ROUTES_SHOWN and not out:
        names = figures["vehicle_ids" if task.by_name else "route_numbers"]
        for name, route in zip(names, figures["routes"], strict=True):
            if task.by_name:
                print(f"{name}:", ", ".join(route))
            else:
                print(f"Route #{name}:", *route)
    for written in filter(None, (out, plot)):
        print(f"Wrote {written}.")


def _figures(task: "Task", solution: "simroute.Solution") -> dict[str, Any]:
    from simroute.formats.benchmarks.solutions import customer_routes
    from simroute.formats.schedules import named_routes
    from simroute.model.place import has_distances

    problem = task.problem
    if task.by_name:
        named = named_routes(solution)
        routes: dict[str, Any] = {"routes": list(named.values()), "vehicle_ids": list(named)}
    else:
        used = {k: route for k, route in enumerate(customer_routes(problem, solution), 1) if route}
        routes = {"routes": list(used.values()), "route_numbers": list(used)}
    return {
        **{name: getattr(solution, name) for name in ("cost", "distance", "vehicles", "feasible")},
        **({} if has_distances(problem.network) else {"distance": None}),
        "served": len(problem.requests) - len(solution.unserved),
        "unserved": [request.id for request in solution.unserved],
        **solution.objectives,
        **routes,
    }


def _summary(problem: "simroute.Problem", solution: "simroute.Solution") -> list[tuple[str, str]]:
    total = len(problem.requests)
    rows = [("cost", f"{solution.cost:,.2f}"), ("vehicles", f"{solution.vehicles:,}")]
    rows += [(name.replace("_", " "), f"{n:,.2f}") for name, n in solution.objectives.items()]
    rows += [("served", f"{total - len(solution.unserved):,} of {total:,}")]
    rows += [("feasible", "yes" if solution.feasible else "no")]
    for number, point in enumerate(solution.front, 1):
        figures = (f"{name.replace('_', ' ')} {n:,.1f}" for name, n in point.objectives.items())
        rows += [(f"front {number}", f"{point.vehicles} vehicles, {', '.join(figures)}")]
    return rows
