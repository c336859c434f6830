"""The calls that join several layers: solving a file, and a study or a fit with its page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from simroute.errors import InputError, suggestion
from simroute.formats.benchmarks.solutions import read_solution
from simroute.formats.vroom.problem import VroomProblem
from simroute.model.problem import Budget, Problem, Solution, Solver, by_way_of
from simroute.network.plane import Rounding
from simroute.scenario.build.task import Task, output_format, set_task
from simroute.solvers.interrupt import Interrupted
from simroute.solvers.registry import make_solver
from simroute.support.files import PathLike, write_atomically
from simroute.support.notices import once, warn

if TYPE_CHECKING:
    from simroute.calibration.result import Calibration
    from simroute.record.metrics.measure import OwnMetrics
    from simroute.scenario.build.policy import Choice
    from simroute.scenario.build.scenario import Scenario
    from simroute.studies.results.study import Study

Objective = Literal["distance", "vehicles"]


def solve(
    problem: "Problem | Scenario | PathLike | Mapping[str, Any]",
    solver: str | Solver | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    open: bool = False,
    objective: Objective | None = None,
    rounding: Rounding | None = None,
    random_sizes: bool = False,
    recourse: str | None = None,
    settings: Mapping[str, Any] | None = None,
    start: Solution | PathLike | None = None,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    map: PathLike | None = None,
    overwrite: bool = False,
) -> Solution:
    """Solve a static problem. Ctrl-C ends the search with the best solution so far.

    Args:
        problem: A `Problem`, a benchmark file, or a scenario in any form that `run` takes.
        solver: The name of a solver, or your own object. By default the scenario's, or else
            `ruin-recreate`.
        time_limit: The most seconds to search, not counting compiling and reading.
        iterations: The most iterations. Only this kind of budget repeats exactly.
        seed: Decides the solver's random numbers, and the day of a scenario.
        open: Whether routes end at their last customer.
        objective: "distance", or "vehicles" to use the fewest vehicles first.
        rounding: How the legs of a benchmark file are rounded. By default as the file declares.
        random_sizes: Whether to remove the time windows and make the sizes uncertain, as Cheong and
            Tan (2009) do.
        recourse: The name of a recourse, under which the expected cost is minimised.
        settings: The solver's options, and a scenario's dotted keys.
        start: A solution, or a solution file, to start from.
        out: A file to write: a solution file, a `.csv` table of steps, or the `.json` answer to a
            VROOM problem.
        plot: An HTML page to write, which draws the routes.
        map: An OpenStreetMap extract, for a VROOM problem that has no matrix.
        overwrite: Whether to replace what simroute wrote there earlier.
    """
    if (time_limit is not None and not 0 < time_limit < float("inf")) or (iterations or 0) < 0:
        raise InputError("--time-limit must be above 0, and --iterations 0 or more.")
    task = set_task(problem, solver, seed, settings or {}, rounding, start, out, map)
    posed = adapted(task.problem, objective, open, random_sizes)
    if out is not None:
        output_format(out, task)[0].check_destination(out, overwrite)
    if plot is not None:
        from simroute_viz.page import PAGE

        PAGE.check_destination(plot, overwrite)
        if out is not None and Path(out).resolve() == Path(plot).resolve():
            raise InputError.at(out, "cannot be both --out and --plot.")
    if start is not None and not isinstance(start, Solution):
        start = read_solution(start, posed)
    options = task.options | ({"recourse": recourse} if recourse else {})
    if isinstance(solver := task.solver, str):
        solver = make_solver(solver, options)
    elif options:
        raise InputError("settings and recourse go with a solver's name, not with an object.")
    try:
        routes = start.routes if start else task.start
        solution = solver.solve(posed, Budget(iterations, time_limit), task.seed, routes)
    except Interrupted as stopped:
        solution = stopped.solution
    fleet = {vehicle.id: vehicle for vehicle in posed.vehicles}
    spelled = {
        id: by_way_of(posed.network, fleet[id], r)
        for id, r in solution.routes.items()
        if id in fleet
    }
    solution = replace(solution, routes={**solution.routes, **spelled})

    if out is not None:
        _write(Path(out), task._replace(problem=posed), solution, overwrite)
    if plot is not None:
        from simroute_viz.routes import draw_routes

        draw_routes(posed, solution).save(plot, overwrite=True)
    return solution


@once()
def study(
    design: PathLike | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    policies: "Sequence[Choice]" = (),
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    metrics: "OwnMetrics | None" = None,
    model: object = None,
) -> "Study":
    """Run a study and write its report. If it is stopped, the same call goes on with it.

    Args:
        design: A study file, the name of a shipped one, or a dictionary with the content of one.
        out: The study folder. Runs that it holds already are not made again. Without a folder,
            nothing is saved.
        policies: Further policies, beside those that the design names.
        workers: The number of processes on this machine. By default one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        overwrite: Whether to start afresh, and replace the study in that folder.
        on_progress: Is called now and then with the number of runs done, and of all.
        metrics: Your own metrics by name. Each is a function of a `Run`.
        model: Your own model of the days, as for `load_scenario`.
    """
    from simroute.studies.design import Design
    from simroute.studies.folder import REPORT
    from simroute.studies.runner import run_study
    from simroute_viz.page import PAGE
    from simroute_viz.report import report

    checked = Design(design, policies, metrics, model)
    if out is not None:
        PAGE.check_destination(Path(out, REPORT), overwrite=True)

    def write_report(result: "Study") -> None:
        if out is not None:
            report(result).save(Path(out, REPORT), overwrite=True)

    with TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        options = workers, scheduler, overwrite, on_progress
        result = run_study(checked, folder, *options, write_report)
    _warn_of_losses(result)
    return result


@once()
def calibrate(
    scenario: "Scenario | PathLike | Mapping[str, Any]",
    out: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> "Calibration":
    """Fit a scenario to a dispatch log, and check it on days that were left out of the fit.

    Args:
        scenario: A scenario whose table of requests is the log, in any form that `run` takes.
        out: The fitted scenario to write, such as `fitted.toml`. Beside it goes `fitted.html`, a
            page that compares real and simulated waits.
        settings: Changes to the scenario by dotted key, such as `{"fleet.count": 3}`.
        overwrite: Whether to replace what simroute wrote there earlier.
        on_progress: Is called now and then with the work done, and all that there is.
    """
    from simroute.calibration.calibrating import calibrated
    from simroute.calibration.writing import FITTED, scenario_text, seen_from
    from simroute.scenario.build.scenario import load_scenario
    from simroute_viz.calibration import calibration_page
    from simroute_viz.page import PAGE

    loaded = load_scenario(scenario, settings)
    if out is None:
        return calibrated(loaded, on_progress)[0]
    if (out := Path(out)).suffix.lower() != ".toml":
        raise InputError.at(out, "is to be a scenario. Give it a name such as fitted.toml.")
    FITTED.check_destination(out, overwrite)
    PAGE.check_destination(page := out.with_suffix(".html"), overwrite)
    seen_from(out.parent, loaded.document)  # Refuses what no file can hold, before the long part.
    result, fitted = calibrated(loaded, on_progress)
    write_atomically(out, scenario_text(result, fitted, out.parent))
    calibration_page(result).save(page, overwrite=True)
    return result


def _warn_of_losses(result: "Study") -> None:
    """Name the likeliest cause, if every policy lost nearly everything in every setting."""
    import polars as pl

    from simroute.scenario.checks.causes import likeliest_cause

    if "served" in result.scan.collect_schema():
        runs = result.runs.filter(pl.col("error").is_null()).group_by("policy", *result.axes)
        totals = runs.agg(pl.col("requests", "served", "^lost_.*$").sum())
        best = totals.sort(pl.col("served") / pl.col("requests")).last().collect()
        if cause := likeliest_cause(best.row(0, named=True)):
            warn(f"At best, over all days: {cause}")


def adapted(
    problem: Problem, objective: Objective | None, open_routes: bool, random_sizes: bool
) -> Problem:
    if objective not in (None, *(known := ("distance", "vehicles"))):
        raise InputError(f'there is no objective "{objective}". {suggestion(objective, known)}')
    if (open_routes or random_sizes) and isinstance(problem, VroomProblem):
        raise InputError("--open and --random-sizes do not go with a VROOM problem. Edit its file.")
    if open_routes:
        fleet = tuple(vehicle._replace(returns=False) for vehicle in problem.vehicles)
        problem = replace(problem, vehicles=fleet)
    if random_sizes:
        from simroute.demand.benchmark import with_random_sizes

        problem = with_random_sizes(problem)
    return replace(problem, objective=objective) if objective else problem


def _write(out: Path, task: Task, solution: Solution, overwrite: bool) -> None:
    """The points of a front go beside the file, as `name-1.sol` and so on."""
    kind, write = output_format(out, task)
    front = {out.with_stem(f"{out.stem}-{n}"): point for n, point in enumerate(solution.front, 1)}
    for file in front:
        kind.check_destination(file, overwrite)
    for file, point in {out: solution, **front}.items():
        write(file, task.problem, point)
