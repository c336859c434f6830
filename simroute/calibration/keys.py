"""A fit as the keys of a scenario, each with a comment on where it comes from."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from math import isclose
from typing import Any, NamedTuple

from simroute.calibration.durations import Cancellations, Duration
from simroute.calibration.result import Key
from simroute.calibration.travel import Travel
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.schema.document import Document
from simroute.support.notices import counted
from simroute.support.units import SHORT_TIME_UNITS

_ALIKE = 0.02
"""Paces that differ by less than this share are written as one."""


class Fit(NamedTuple):
    travel: Travel
    handling: Duration | None
    service: Duration | None
    cancellations: Cancellations | None
    is_matched: bool = False
    """Whether `travel` had to be corrected by simulation."""


def keys_of(fit: Fit, scenario: Scenario) -> list[Key]:
    return [
        *_travel_keys(fit, scenario),
        *_duration_keys(fit, scenario),
        *_policy_keys(fit, scenario),
    ]


def with_keys(document: Document, keys: list[Key], scenario: Scenario, fit: Fit) -> Document:
    content = {name: copy(table) for name, table in document.content.items()}
    for table, name, value, _ in keys:
        if value is None:
            content.get(table, {}).pop(name, None)
        else:
            content.setdefault(table, {})[name] = value
    if fit.travel.from_base and not scenario.inputs.depots:
        content["depots"] = [scenario.inputs.written.fleet[0].place_keys]
    return replace(document, content=content)


def _travel_keys(fit: Fit, scenario: Scenario) -> Iterator[Key]:
    travel, usual = fit.travel, 1.0
    source = "matched by simulation" if fit.is_matched else "measured"
    if scenario.tables.network.kind in ("plane", "sphere"):
        usual = travel.usual_pace
        speed = _speed(getattr(scenario.inputs.network, "speed", 1.0) / usual, scenario)
        yield Key("network", "speed", speed, f"as the crow flies; {source} on the log's drives")
    factors: list[list[Any]] = []
    for hour, pace in zip(travel.hours, travel.paces, strict=True):
        time = f"{int(hour):02}:{round(hour % 1 * 60):02}" if scenario.inputs.has_calendar else 0
        factor = 1.0 if isclose(pace, usual, rel_tol=_ALIKE) else _rounded(pace / usual)
        if not (factors and isclose(factor, factors[-1][1], rel_tol=_ALIKE)):
            factors.append([time, factor])
    varies = any(factor != 1 for _, factor in factors)
    comment = "from each time on, a drive takes so many times as long"
    yield Key("uncertainty", "traffic", factors if varies else None, comment)
    yield Key("uncertainty", "travel_cv", round(travel.cv, 2) or None, "the scatter of a drive")
    comment = "the part of each drive that does not grow with its length"
    yield Key("demand", "setup", _duration(travel.setup, scenario), comment)


def _duration_keys(fit: Fit, scenario: Scenario) -> Iterator[Key]:
    """What could not be estimated keeps the value that the scenario has."""
    if handling := fit.handling:
        calls = counted(handling.jobs, "call")
        comment = f"from a call to its dispatch, on {calls} that found a vehicle free"
        yield Key("demand", "handling", _duration(handling.mean, scenario), comment)
        yield Key(
            "uncertainty",
            "handling_cv",
            round(handling.cv, 2) or None,
            "the scatter of the handling",
        )
    if service := fit.service:
        comment = f"from arriving to being free again; the mean of {counted(service.jobs, 'job')}"
        yield Key("demand", "service", _duration(service.mean, scenario), comment)
        comment = "the scatter of the time on site"
        yield Key("uncertainty", "service_cv", round(service.cv, 2) or None, comment)
    if odds := fit.cancellations:
        calls = counted(odds.jobs, "call")
        comment = f"would cancel unless a vehicle came first; from {calls} that none reached"
        yield Key("uncertainty", "cancel_share", _rounded(odds.share), comment)
        comment = "the mean time until they do"
        yield Key("uncertainty", "cancel_after", _duration(odds.after, scenario), comment)


def _policy_keys(fit: Fit, scenario: Scenario) -> Iterator[Key]:
    if scenario.tables.policy.name is None:
        yield Key("policy", "name", "nearest", "the rule of most control rooms")
    if fit.travel.from_base:
        yield Key(
            "policy", "idle", "depot", "the log's drives begin there, and not at the last job"
        )
        yield Key("rules", "diversion", True, "a vehicle on its way back can be sent")


def _speed(speed: float, scenario: Scenario) -> float | str:
    kmh = scenario.units.km_per_hour(speed)
    return f"{_rounded(kmh):g} km/h" if kmh else _rounded(speed)


def _duration(time: float, scenario: Scenario) -> str | None:
    assert scenario.clock.unit
    return f"{_rounded(time):.10g} {SHORT_TIME_UNITS[scenario.clock.unit]}" if time else None


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")
