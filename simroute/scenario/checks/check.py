"""Checking a scenario: what was read, and what looks wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import cos, inf, radians
from typing import Any

import numpy as np

from simroute.formats.tables.table import Table, tables_read
from simroute.model.place import has_distances
from simroute.model.problem import Problem
from simroute.network.matrix import Matrix
from simroute.network.roads import Roads
from simroute.network.sphere import EARTH_RADIUS
from simroute.scenario.build.policy import choose_policy
from simroute.scenario.build.scenario import Scenario, load_scenario
from simroute.scenario.checks.effects import refuse_idle_settings
from simroute.scenario.checks.findings import Finding, far_places
from simroute.scenario.checks.outliers import points_of
from simroute.scenario.checks.speeds import usual_speed
from simroute.scenario.checks.unservable import unservable
from simroute.support.files import PathLike
from simroute.support.notices import collected, counted, some
from simroute.support.summaries import Pairs, as_html, as_text

# For how many requests a trip is timed: by `check`, before a run, and before a run on roads.
_THOROUGH, _QUICK, _QUICK_ON_ROADS = 20_000, 5000, 200


@dataclass(frozen=True)
class Check:
    """What `check` found. It prints as a summary."""

    name: str
    """The scenario's name."""
    facts: list[tuple[str, str]]
    """What was read, as pairs of a label and a text."""
    warnings: list[str]
    """What looks wrong, though it would be run as it is written."""

    def __str__(self) -> str:
        found = counted(len(self.warnings), "warning") + ":" if self.warnings else "No warnings."
        return "\n".join(
            [as_text(self.name, self.facts), found, *(f"  {w}" for w in self.warnings)]
        )

    def _repr_html_(self) -> str:
        return as_html(self.name, [*self.facts, *(("warning", text) for text in self.warnings)])


def check(
    scenario: Scenario | PathLike | Mapping[str, Any], settings: Mapping[str, Any] | None = None
) -> Check:
    """Read a scenario and all its days, and run nothing. It raises `InputError` as a run would.

    Args:
        scenario: A scenario file, the name of a shipped one, a dictionary with the content of one,
            or what `load_scenario` returned.
        settings: Changes to the scenario by dotted key, such as `{"fleet.count": 3}`.
    """
    with collected() as notices, tables_read() as tables:
        # Anew, since a scenario gives its notices only when it first reads its files.
        loaded = Scenario(load_scenario(scenario, settings).document)
        with loaded.inputs.reading():
            days = days_in(loaded)
            choose_policy(loaded, None, loaded.on(loaded.open_dates()[0]).day())
        found = findings(loaded, days, thorough=True)
        facts = list(_facts(loaded, days))
    refuse_idle_settings(loaded)
    facts += [
        fact for table in {str(t.file): t for t in tables}.values() for fact in _columns(table)
    ]
    return Check(loaded.name, facts, [*notices, *(finding.text for finding in found)])


def days_in(scenario: Scenario) -> list[Problem]:
    return [scenario.on(date).problem() for date in scenario.open_dates()]


def findings(scenario: Scenario, days: Sequence[Problem], thorough: bool = False) -> list[Finding]:
    quick = _QUICK_ON_ROADS if isinstance(days[0].network, Roads) else _QUICK
    trips = _THOROUGH if thorough else quick
    return [*far_places(scenario, days), *unservable(scenario, days, trips)]


def _facts(scenario: Scenario, days: Sequence[Problem]) -> Pairs:
    units, fleet = scenario.units, days[0].vehicles
    requests = [request for day in days for request in day.requests]
    kinds = Counter(request.kind for request in requests)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())
    yield "requests", f"{len(requests):,}" + (f": {listed}" if requests else "")
    if left_out := scenario.inputs.rows_left_out:
        yield "rows left out", f"{left_out:,}"
    if dates := scenario.dates:
        sizes = sorted(map(len, scenario.days.rows.values()))
        text = f"{len(dates):,}, from {dates[0]} to {dates[-1]}"
        yield (
            "days",
            f"{text}, with {sizes[0]:,} to {sizes[-1]:,} requests. A run is of {scenario.date}",
        )
    if requests:
        first, last = min(r.time for r in requests), max(r.time for r in requests)
        yield "announced", f"from {units.clock(first)} to {units.clock(last)}"
        yield from _extent(scenario, days)
    start, end = min(v.shift_start for v in fleet), max(v.shift_end for v in fleet)
    duty = f"from {units.clock(start)}" + (f" to {units.clock(end)}" if end < inf else " on")
    yield "vehicles", f"{len(scenario.fleet.vehicles or fleet):,}, on duty {duty}"
    yield "network", ", ".join(_network(scenario))
    zero = units.time_zero and f"from {units.time_zero}"
    clock = ", ".join(filter(None, (units.time_unit, zero, units.time_zone)))
    yield "times", clock or "plain numbers"
    known = has_distances(scenario.inputs.network)
    yield "distances", (units.distance_unit or "plain numbers") if known else "not known"


def _extent(scenario: Scenario, days: Sequence[Problem]) -> Pairs:
    network = days[0].network
    if isinstance(network, Matrix):
        return
    points = points_of(request for day in days for request in day.requests).reshape(-1, 2)
    (west, south), (east, north) = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    if getattr(network, "geographic", False):
        height = radians(north - south) * EARTH_RADIUS
        width = radians(east - west) * EARTH_RADIUS * cos(radians((north + south) / 2))
        text = f"lon {west:.4f} to {east:.4f}, lat {south:.4f} to {north:.4f}"
        yield "extent", f"{text}: {width:,.1f} by {height:,.1f} km"
    else:
        size = " by ".join(map(scenario.units.distance, (east - west, north - south)))
        yield "extent", f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}: {size}"


def _network(scenario: Scenario) -> Iterator[str]:
    network = scenario.inputs.network
    yield type(network).__name__.lower()
    if isinstance(network, Roads | Matrix):
        yield counted(len(network.places), "junction" if isinstance(network, Roads) else "place")
    if scenario.units.crs:
        yield f"in {scenario.units.crs[:60]}"
    if speed := usual_speed(network):
        kmh = scenario.units.km_per_hour(speed)
        yield (
            f"at a speed of {speed:.4g}"
            if kmh is None
            else f"at {kmh:,.1f} km/h".replace(".0 ", " ")
        )


def _columns(table: Table) -> Pairs:
    yield "file", f"{table.file}, {counted(len(table), 'row')}"
    for name, column in table.header.columns.items():
        yield f"  {name}", f'from "{column.title}"'
    if unused := table.header.unused:
        yield "  not used", some([f'"{title}"' for title in unused], 100)
