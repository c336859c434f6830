"""Keys that can have no effect, found by trying other values and comparing the days they give."""

import pickle
import re
from collections.abc import Iterator, Sequence
from dataclasses import fields
from math import inf
from typing import Any

import numpy as np

from simroute.errors import InputError
from simroute.formats.tables.options import RowOptions
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.schema.demand_keys import Application
from simroute.support.doubts import noted
from simroute.support.notices import collected
from simroute.support.options import OptionError

_OF_READING = {*RowOptions.model_fields, "day"}
_QUANTITY = re.compile(r"(\d+\.?\d*)( ?[a-z/][a-z/ ]*)")


NO_EFFECT = (
    "has no effect here, whatever its value. The rows of a table may each have their own, or "
    "another key may have to be set for it to count. Remove it."
)


def refuse_idle_settings(scenario: Scenario) -> None:
    known = scenario.inputs.effective_keys
    with scenario.document.blaming():
        for key, value in scenario.document.settings.items():
            if key not in known and not has_effect(scenario, key, [value]):
                raise OptionError(key, NO_EFFECT)
            known.add(key)


def has_effect(scenario: Scenario, key: str, values: Sequence[Any]) -> bool:
    """False if all of `values`, and some others like them, give the scenario the same days.

    The first is the scenario's own. A policy checks its own options, and a key that says how to
    read a table may well only confirm what is read anyway.
    """
    section, _, name = key.partition(".")
    exempt = not name or section == "policy" or name.rpartition(".")[2] in _OF_READING
    if exempt or isinstance(scenario.inputs.written.demand, Application):
        return True
    # Its own notices and refusals are the user's business, and those of the others are not.
    scenario.problem()
    tried = False
    for value in (*values[1:], *_others(values[0])):
        try:
            other = Scenario(scenario.document.with_settings({key: value}))
        except InputError:
            continue
        other.inputs.take_over(scenario.inputs, section)
        if _differ(scenario, other):
            return True
        tried = True
    return not tried


def _others(value: Any) -> list[Any]:
    """Values of the same kind, small and large. A name has none."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        half = value // 2 if isinstance(value, int) else value / 2
        return [other for other in (half, 1, 2 * value + 1) if other != value]
    if isinstance(value, str) and (found := _QUANTITY.fullmatch(value)):
        return [f"{number:f}{found[2]}" for number in _others(float(found[1]))]
    return []


def _differ(scenario: Scenario, other: Scenario) -> bool:
    dates: Sequence[str | None] = scenario.dates
    for date in dates or [None]:
        own = scenario if date == scenario.date else scenario.on(date)
        with collected(), noted():
            try:
                if not all(map(_are_equal, _parts(own), _parts(other.on(date)))):
                    return True
            except InputError:
                return True
    return False


def _parts(scenario: Scenario) -> Iterator[object]:
    """All that a run is given. The forecast comes late, since it takes time to learn."""
    problem = scenario.problem()
    yield problem.vehicles, problem.requests
    day = scenario.day()
    yield [getattr(day, f.name) for f in fields(day) if f.name not in ("network", "forecast")]
    yield day.forecast and day.forecast.sample(-inf, inf, np.random.default_rng(0))
    yield day.network


def _are_equal(one: object, other: object) -> bool:
    """A network has no equality of its own, so two are compared by their content."""
    return one == other or (hasattr(one, "legs") and pickle.dumps(one) == pickle.dumps(other))
