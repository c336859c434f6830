"""What `solve` is asked to do, whether by a problem, a benchmark file or a scenario."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from simroute.errors import InputError
from simroute.formats.benchmarks import Benchmark, read_problem
from simroute.formats.benchmarks.solutions import SOLUTION, write_solution
from simroute.formats.benchmarks.thousandths import safe_for_pyvrp
from simroute.formats.schedules import SCHEDULE, write_schedule
from simroute.formats.vroom.answer import ANSWER, write_answer
from simroute.formats.vroom.problem import VroomProblem
from simroute.model.features import PLAIN, beyond
from simroute.model.problem import Problem, Routes, Solution, Solver
from simroute.network.plane import Rounding
from simroute.scenario.build.default_solver import default_solver
from simroute.scenario.shipped import shipped_scenarios
from simroute.support.files import FileKind, PathLike
from simroute.support.units import Units

if TYPE_CHECKING:
    from simroute.scenario.build.scenario import Scenario

Writer = Callable[[PathLike, Problem, Solution], None]


class Task(NamedTuple):
    problem: Problem
    solver: str | Solver
    options: dict[str, Any]
    seed: int
    by_name: bool
    """Whether its routes need names, since the customer numbers of a `.sol` would not do."""
    units: Units = Units()
    start: Routes | None = None
    """Routes that the file itself gives to start from."""


def set_task(
    source: "Problem | Scenario | PathLike | Mapping[str, Any]",
    solver: str | Solver | None,
    seed: int | None,
    settings: Mapping[str, Any],
    rounding: Rounding | None,
    start: Solution | PathLike | None,
    out: PathLike | None,
    map: PathLike | None = None,
) -> Task:
    """The task, once it is clear that the files `start` and `out` can hold its routes."""
    if (file := _benchmark_file(source)) is not None:
        problem = read_problem(file, rounding, map)
        # A start that is feasible must stay so.
        problem = safe_for_pyvrp(problem) if start is None else problem
        task = _plain_task(problem, solver, seed or 0, settings)
    elif map is not None:
        raise InputError("--map goes with a VROOM problem. A scenario names its own [network].")
    elif rounding:
        raise InputError("rounding goes with a benchmark file. Any other network has its own.")
    elif isinstance(source, Problem):
        task = _plain_task(source, solver, seed or 0, settings)
    else:
        task = _scenario_task(source, solver, seed, settings)
    if out is not None:
        output_format(out, task)
    if task.by_name and not isinstance(start, Solution | None):
        raise InputError.at(start, "a solution file cannot hold these routes. Leave out --start.")
    return task


def output_format(out: PathLike, task: Task) -> tuple[FileKind, Writer]:
    """The kind of file that the name `out` asks for, and what writes it."""
    suffix, is_vroom = Path(out).suffix.lower(), isinstance(task.problem, VroomProblem)
    if suffix == ".csv":
        return SCHEDULE, write_schedule
    if suffix == ".json" and is_vroom:
        return ANSWER, write_answer
    if suffix == ".json":
        raise InputError.at(out, "only a VROOM problem has such an answer. Use --json for figures.")
    if task.by_name:
        advice = "Name a .json or a .csv file." if is_vroom else "Name a .csv file."
        raise InputError.at(out, f"a solution file cannot hold these routes. {advice}")
    return SOLUTION, write_solution


def _benchmark_file(source: object) -> Path | None:
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        return None
    path = Path(source)
    shipped = str(path) in shipped_scenarios() and not path.is_file()
    is_scenario = shipped or path.suffix == ".toml" or (path / "scenario.toml").is_file()
    return None if is_scenario else path


def _plain_task(
    problem: Problem, solver: str | Solver | None, seed: int, settings: Mapping[str, Any]
) -> Task:
    options = {key.removeprefix("solver."): value for key, value in settings.items()}
    solver = solver or default_solver(problem, options)
    if isinstance(problem, VroomProblem):
        units = Units("seconds", getattr(problem.network, "distance_unit", None))
        return Task(problem, solver, options, seed, True, units, problem.start)
    # A solution file lists customers alone, and has no number for a call for fuel or supplies.
    by_name = any(len(vehicle.errands()) > 1 for vehicle in problem.vehicles)
    by_name |= not isinstance(problem, Benchmark) and bool(beyond(problem, PLAIN))
    return Task(problem, solver, options, seed, by_name)


def _scenario_task(
    source: "Scenario | PathLike | Mapping[str, Any]",
    solver: str | Solver | None,
    seed: int | None,
    settings: Mapping[str, Any],
) -> Task:
    """The scenario's own solver comes with its own options."""
    from simroute.scenario.build.scenario import load_scenario
    from simroute.scenario.checks.effects import refuse_idle_settings
    from simroute.scenario.schema.scenario_file import ScenarioFile
    from simroute.scenario.schema.shops import ShopsTable

    keys = {key for key in settings if key.partition(".")[0] in ScenarioFile.model_fields}
    scenario = load_scenario(source, {key: settings[key] for key in settings if key in keys})
    refuse_idle_settings(scenario)
    options = {key: settings[key] for key in settings if key not in keys}
    policy = scenario.tables.policy.model_extra or {}
    own, own_options = policy.get("solver"), policy.get("settings", {})
    if isinstance(demand := scenario.tables.demand, ShopsTable):
        own, own_options = "evita", demand.settings
    if not isinstance(own, str | None) or not isinstance(own_options, Mapping):
        problem = "solver must be a name, and settings a table."
        raise InputError.at(scenario.document.name, problem, field="policy")
    if solver in (None, own):
        solver, options = own, {**own_options, **options}
    seed = scenario.tables.seed if seed is None else seed
    task = _plain_task(scenario.problem(seed), solver, seed, options)
    return task._replace(by_name=True, units=scenario.units)
