"""Building the policy of a run, from a name or an object, and the `[policy]` options."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import polars as pl

from simroute.errors import InputError
from simroute.model.dispatch.snapshot import Policy
from simroute.model.features import NO_REASSIGNING
from simroute.model.problem import Problem, Solution
from simroute.policies.hindsight import Hindsight
from simroute.policies.parts import Revised, make_parts
from simroute.policies.registry import PolicyClass, chosen_policy, named_policy
from simroute.policies.trace import Trace
from simroute.record.run import TRACE_COLUMNS
from simroute.scenario.build.default_solver import default_solver
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.checks.bound import success_bound
from simroute.support.options import OptionError, configure, option_names, unknown_key
from simroute.world.day import Day

Choice = str | Policy | PolicyClass


class _WithoutReassigning(Problem):
    further_needs = (NO_REASSIGNING,)


class Chosen(NamedTuple):
    policy: Policy
    name: str
    options: dict[str, Any]

    def yardsticks(self, day: Day) -> dict[str, float]:
        """Figures to hold the finished run against."""
        inner = _inner(self.policy)
        if isinstance(inner, Hindsight):
            return {"success_bound": success_bound(day)}
        return dict(getattr(inner, "yardsticks", {}))

    def trace(self) -> pl.DataFrame:
        trace = getattr(_inner(self.policy), "trace", None)
        rows = trace.rows if isinstance(trace, Trace) else []
        return pl.DataFrame(rows, TRACE_COLUMNS, orient="row")


def make_policy(name: str, **options: Any) -> Policy:
    """A fresh policy by name, with the options that `[policy]` takes."""
    return build_policy(chosen_policy(name), options)


def choose_policy(
    scenario: Scenario,
    choice: Choice | None,
    day: Day,
    own_options: Mapping[str, Any] = MappingProxyType({}),
) -> Chosen:
    """The user's choice, or else the scenario's, or else the default for such a day."""
    table, document = scenario.tables.policy, scenario.document
    problem = Problem(day.network, day.vehicles, day.requests)
    if choice is None:
        name = table.name or _usual_policy(day)
        with document.blaming("policy.name"):
            constructor = named_policy(name)
    else:
        name, constructor = name_of(choice), constructor_of(choice)
    options = dict(table.model_extra or {})
    if choice is not None and name != table.name:
        # The file's options were written for another policy, so this one takes what it knows.
        known, asked = options_of(constructor), document.settings
        options = {
            key: value
            for key, value in options.items()
            if key in known or f"policy.{key}" in asked or "policy" in asked
        }
    options |= own_options
    if name == "reoptimize" and isinstance(settings := options.get("settings"), Mapping):
        options.setdefault("solver", default_solver(problem, settings))
    given = options.copy()
    if isinstance(options.get("routes"), str) and "routes" in options_of(constructor):
        given["routes"] = _read_routes(scenario, options["routes"], day)
    if day.routes is not None and "routes" in options_of(constructor):
        given.setdefault("routes", day.routes)
    with document.blaming():
        policy = build_policy(constructor, given)
    prepare(policy, day)
    return Chosen(policy, name, options)


def prepare(policy: Policy, day: Day) -> None:
    """Let a built-in policy refuse a day before it starts, and tell hindsight what is to come."""
    inner = _inner(policy)
    if type(inner).__module__.startswith("simroute.") and hasattr(inner, "check"):
        kind = Problem if day.rules.reassign else _WithoutReassigning
        inner.check(kind(day.network, day.vehicles, day.requests))
    if isinstance(inner, Hindsight):
        inner.reveal(day.requests)


def name_of(choice: Choice) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def constructor_of(choice: Any) -> PolicyClass:
    if isinstance(choice, str):
        return chosen_policy(choice)
    return choice if isinstance(choice, type) else lambda: choice


def options_of(constructor: PolicyClass) -> set[str]:
    return {*option_names(constructor), *option_names(make_parts)}


def build_policy(constructor: PolicyClass, options: Mapping[str, Any]) -> Policy:
    own, known = option_names(constructor), options_of(constructor)
    for_parts = {key: options[key] for key in options if key in known and key not in own}
    others = {key: value for key, value in options.items() if key not in for_parts}
    try:
        policy = configure(constructor, others, "policy.")
    except OptionError as error:
        of_its_own = error.unknown and not error.key.startswith("policy.settings.")
        raise (unknown_key(error.key, known) if of_its_own else error) from None
    if not callable(getattr(policy, "decide", None)):
        raise InputError(f"{type(policy).__name__} is no policy: it has no method decide(now).")
    parts = configure(make_parts, for_parts, "policy.")
    return Revised(policy, parts) if parts else policy


def _usual_policy(day: Day) -> str:
    if day.routes is not None:
        return "a-priori"
    return "anticipate" if day.forecast else "reoptimize"


def _inner(policy: Policy) -> Policy:
    return policy.policy if isinstance(policy, Revised) else policy


def _read_routes(scenario: Scenario, file: str, day: Day) -> Solution:
    from simroute.formats.benchmarks.solutions import read_solution

    problem = Problem(day.network, day.vehicles, day.requests)
    if scenario.benchmark:
        problem = replace(scenario.benchmark, vehicles=day.vehicles, requests=day.requests)
    return read_solution(scenario.document.folder / file, problem)
