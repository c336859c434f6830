"""Building the policy of a run, from a name or an object, and the `[policy]` options."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from simroute.errors import InputError
from simroute.model.snapshot import Policy
from simroute.options import configure, option_names
from simroute.policies.hindsight import Hindsight
from simroute.policies.registry import PolicyClass, chosen_policy, named_policy
from simroute.scenario.bound import success_bound
from simroute.scenario.scenario import Scenario
from simroute.world.day import Day


class Chosen(NamedTuple):
    policy: Policy
    name: str
    table: dict[str, Any]
    """Its name and options, for the record."""
    yardsticks: dict[str, float]


def make_policy(name: str, **options: Any) -> Policy:
    """A fresh policy by name, with the options that `[policy]` takes."""
    return _build(chosen_policy(name), options)


def choose_policy(scenario: Scenario, choice: str | Policy | None, day: Day) -> Chosen:
    """The user's choice, or else the scenario's, or else the default for such a day."""
    table, document = scenario.tables.policy, scenario.document
    if choice is None:
        name = table.name or ("anticipate" if day.forecast else "reoptimize")
        with document.blaming("policy.name"):
            constructor = named_policy(name)
    elif isinstance(choice, str):
        name, constructor = choice, chosen_policy(choice)
    else:
        name, constructor = getattr(choice, "__name__", type(choice).__name__), _constructor(choice)

    options = dict(table.model_extra or {})
    if choice is not None and name != table.name:
        # The file's options were written for another policy, so this one takes what it knows.
        known = option_names(constructor)
        options = {
            key: value
            for key, value in options.items()
            if key in known or f"policy.{key}" in document.settings or "policy" in document.settings
        }
    with document.blaming():
        policy = _build(constructor, options)
    yardsticks = _reveal_to_hindsight(policy, day)
    return Chosen(policy, name, {"name": name, **options}, yardsticks)


def _build(constructor: PolicyClass, options: Mapping[str, Any]) -> Policy:
    policy = configure(constructor, options, "policy.")
    if not callable(getattr(policy, "decide", None)):
        raise InputError(f"{type(policy).__name__} is no policy: it has no method decide(now).")
    return policy


def _constructor(choice: Any) -> PolicyClass:
    return choice if isinstance(choice, type) else lambda: choice


def _reveal_to_hindsight(policy: Policy, day: Day) -> dict[str, float]:
    if not isinstance(policy, Hindsight):
        return {}
    policy.reveal(day.requests)
    return {"success_bound": success_bound(day)}
