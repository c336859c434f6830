"""Building the policy of a run, from a name or an object, and the `[policy]` options."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from simroute.errors import InputError
from simroute.model.features import of_field_service, refuse, special_features, suitable_solver
from simroute.model.problem import Problem, Solution
from simroute.model.snapshot import Policy
from simroute.options import OptionError, configure, option_names, unknown_key
from simroute.policies.hindsight import Hindsight
from simroute.policies.parts import Revised, make_parts
from simroute.policies.registry import PLAIN_POLICIES, PolicyClass, chosen_policy, named_policy
from simroute.scenario.bound import success_bound
from simroute.scenario.scenario import Scenario
from simroute.world.day import Day

Choice = str | Policy | PolicyClass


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
    features = special_features(Problem(day.network, day.vehicles, day.requests))
    if choice is None:
        name = table.name or _usual_policy(day, features)
        with document.blaming("policy.name"):
            constructor = named_policy(name)
    else:
        name, constructor = name_of(choice), constructor_of(choice)
    if name in PLAIN_POLICIES:
        advice = f"Use the policy reoptimize, with the solver {suitable_solver(features)}."
        refuse(f"the policy {name}", features, advice)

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
    if features and name == "reoptimize":
        options.setdefault("solver", suitable_solver(features))
    if options.get("waiting") not in (None, "drive-first"):
        refuse("the option waiting", of_field_service(features), "Leave it out.")
    given = options.copy()
    if isinstance(options.get("routes"), str) and "routes" in options_of(constructor):
        given["routes"] = _read_routes(scenario, options["routes"], day)
    if day.routes is not None and "routes" in options_of(constructor):
        given.setdefault("routes", day.routes)
    with document.blaming():
        policy = build_policy(constructor, given)
    if isinstance(inner := _inner(policy), Hindsight):
        inner.reveal(day.requests)
    return Chosen(policy, name, options)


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


def _usual_policy(day: Day, features: list[str]) -> str:
    if day.routes is not None:
        return "a-priori"
    return "anticipate" if day.forecast and not features else "reoptimize"


def _inner(policy: Policy) -> Policy:
    return policy.policy if isinstance(policy, Revised) else policy


def _read_routes(scenario: Scenario, file: str, day: Day) -> Solution:
    from simroute.formats.solutions import read_solution

    problem = Problem(day.network, day.vehicles, day.requests)
    if scenario.benchmark:
        problem = replace(scenario.benchmark, vehicles=day.vehicles, requests=day.requests)
    return read_solution(scenario.document.folder / file, problem)
