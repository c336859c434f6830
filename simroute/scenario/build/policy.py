"""Building the policy of a run, from a name or an object, and the `[policy]` options."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from simroute.model.dispatch.snapshot import Policy
from simroute.model.features import NO_REASSIGNING
from simroute.model.problem import Problem, Solution
from simroute.policies.configured import Configured, options_of
from simroute.policies.hindsight import Hindsight
from simroute.policies.registry import PolicyClass, chosen_policy, named_policy
from simroute.policies.trace import Trace
from simroute.record.run import TRACE_COLUMNS
from simroute.scenario.build.default_solver import default_solver
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.yardsticks import Yardsticks
from simroute.support.options import OptionError
from simroute.world.day import Day

Choice = str | Policy | PolicyClass


class _WithoutReassigning(Problem):
    further_needs = (NO_REASSIGNING,)


class Chosen(NamedTuple):
    policy: Configured
    options: dict[str, Any]
    """As the run records them."""
    yardsticks: Callable[[Day], dict[str, float]]
    """To be called once the day has run."""

    @property
    def name(self) -> str:
        return self.policy.name

    def trace(self) -> pl.DataFrame:
        trace = getattr(self.policy, "trace", None)
        rows = trace.rows if isinstance(trace, Trace) else []
        return pl.DataFrame(rows, TRACE_COLUMNS, orient="row")


def make_policy(name: str, **options: Any) -> Policy:
    """Make a fresh policy by its name.

    Args:
        name: A built-in policy, or one that an installed package has registered.
        **options: The policy's options, as `[policy]` takes them.
    """
    return Configured(name, chosen_policy(name), options)


def choose_policy(
    scenario: Scenario,
    choice: Choice | None,
    day: Day,
    own_options: Mapping[str, Any] = MappingProxyType({}),
) -> Chosen:
    """The user's choice, or else the scenario's, or else the default for such a day.

    What `make_policy` has made is made again with the same options, so that each run starts afresh.
    """
    document = scenario.document
    if choice is None:
        name = scenario.tables.policy.name or _usual_policy(day)
        with document.blaming("policy.name"):
            constructor = named_policy(name)
    else:
        name, constructor = name_of(choice), constructor_of(choice)
    options = _options_in(scenario, choice, constructor) | dict(own_options)
    if isinstance(choice, Configured):
        _refuse_clashes(choice, {k: options[k] for k in (*_set_keys(scenario), *own_options)})
        constructor, options = choice.constructor, options | choice.options
    if name == "reoptimize" and isinstance(settings := options.get("settings"), Mapping):
        problem = Problem(day.network, day.vehicles, day.requests)
        options.setdefault("solver", default_solver(problem, settings))
    given = options.copy()
    if isinstance(options.get("routes"), str) and "routes" in options_of(constructor):
        given["routes"] = _read_routes(scenario, options["routes"], day)
    if day.routes is not None and "routes" in options_of(constructor):
        given.setdefault("routes", day.routes)
    with document.blaming():
        policy = Configured(name, constructor, given)
    prepare(policy, day)
    recorded = {key: _as_recorded(value) for key, value in options.items()}
    return Chosen(policy, _fields_of(choice) | recorded, Yardsticks(policy).of)


def prepare(policy: Policy, day: Day) -> None:
    """Let a built-in policy refuse a day before it starts, and tell hindsight what is to come."""
    inner = policy.policy if isinstance(policy, Configured) else policy
    if type(inner).__module__.startswith("simroute.") and hasattr(inner, "check"):
        kind = Problem if day.rules.reassign else _WithoutReassigning
        inner.check(
            kind(day.network, day.shifts, day.requests, balance_cost=day.rules.balance_cost)
        )
    if isinstance(inner, Hindsight):
        inner.reveal(day.requests)


def name_of(choice: Choice) -> str:
    if isinstance(choice, Configured):
        return choice.name
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def constructor_of(choice: Any) -> PolicyClass:
    """That of an object takes no options, so only the keys of the parts apply to it."""
    if isinstance(choice, str):
        return chosen_policy(choice)
    return choice if isinstance(choice, type) else lambda: choice


def _options_in(
    scenario: Scenario, choice: Choice | None, constructor: PolicyClass
) -> dict[str, Any]:
    """Of the keys written for another policy, this one takes those that it knows."""
    table = scenario.tables.policy
    options = dict(table.model_extra or {})
    if choice is None or (isinstance(choice, str | type) and name_of(choice) == table.name):
        return options
    taken = {*options_of(constructor), *_set_keys(scenario)}
    return {key: value for key, value in options.items() if key in taken}


def _set_keys(scenario: Scenario) -> list[str]:
    """The options that come from settings, and not from the file."""
    settings, options = scenario.document.settings, scenario.tables.policy.model_extra or {}
    return [key for key in options if f"policy.{key}" in settings or "policy" in settings]


def _refuse_clashes(policy: Configured, settings: Mapping[str, Any]) -> None:
    for key, value in settings.items():
        if (own := policy.options.get(key, value)) != value:
            problem = f"is set to {value!r:.60}, but make_policy was given {own!r:.60}."
            raise OptionError(f"policy.{key}", f"{problem} Leave one of the two out.")


def _fields_of(choice: Choice | None) -> dict[str, Any]:
    """The options that a user's policy object shows, if it is a dataclass."""
    if not is_dataclass(choice) or isinstance(choice, type):
        return {}
    names = (field.name for field in fields(choice) if field.init and field.repr)
    return {name: _as_recorded(getattr(choice, name)) for name in names}


def _as_recorded(value: Any) -> Any:
    """An option as a scenario can hold it. An object is named by its class, as in "<MySolver>"."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return list(map(_as_recorded, value))
    if isinstance(value, Mapping):
        return {str(key): _as_recorded(item) for key, item in value.items()}
    plain = isinstance(value, str | int | float | None)
    return value if plain else f"<{getattr(value, '__name__', type(value).__name__)}>"


def _usual_policy(day: Day) -> str:
    if day.routes is not None:
        return "a-priori"
    return "anticipate" if day.forecast else "reoptimize"


def _read_routes(scenario: Scenario, file: str, day: Day) -> Solution:
    from simroute.formats.benchmarks.solutions import read_solution

    problem = Problem(day.network, day.vehicles, day.requests)
    if scenario.benchmark:
        problem = replace(scenario.benchmark, vehicles=day.vehicles, requests=day.requests)
    return read_solution(scenario.document.folder / file, problem)
