"""What looks wrong in a scenario that can be read: its speeds and its places."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simroute.formats.measures import DISTANCE_NAMES
from simroute.formats.tables.titles import AXES, words
from simroute.model.arrays import Floats
from simroute.model.problem import Problem
from simroute.network.matrix import Matrix
from simroute.network.plane import Plane, coordinates
from simroute.network.roads import Roads
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.checks.outliers import Spread, points_of
from simroute.scenario.schema.demand_keys import FileDemand
from simroute.scenario.schema.networks import RoadsTable
from simroute.support.notices import counted, some

# In km/h: from a slow walk, to a motorway or to a helicopter.
_SLOWEST, _FASTEST_ON_ROADS, _FASTEST = 2.0, 140.0, 350.0
_WIDEST_KM = 1500.0
_FAR_DEGREES = 10.0


class Doubt(NamedTuple):
    text: str
    weight: float = 0.0
    """The share of the requests that it could cost."""


def doubts_of_reading(scenario: Scenario, days: Sequence[Problem]) -> Iterator[Doubt]:
    if scenario.benchmark:
        return
    yield from _speed(scenario)
    yield from _ranges(scenario)
    if isinstance(scenario.tables.demand, FileDemand) and any(day.requests for day in days):
        yield from _places(scenario, days)


def usual_speed(scenario: Scenario) -> float | None:
    """In the scenario's units. On roads it is the median street's."""
    network = scenario.inputs.network
    if isinstance(network, Roads):
        links = network.links()
        return float(np.median(links.distance / links.time)) if len(links.time) else None
    if isinstance(network, Matrix):
        few = network.places[:: len(network.places) // 30 + 1]
        distance, time = network.legs(few, few)
        driven = (time > 0) & (time < 1e11)
        return float(np.median(distance[driven] / time[driven])) if driven.any() else None
    return getattr(network, "speed", None)


def _speed(scenario: Scenario) -> Iterator[Doubt]:
    table, units = scenario.tables.network, scenario.units
    if units.time_unit is None or units.distance_unit is None or scenario.inputs.keys.speed_unit:
        return
    if (speed := usual_speed(scenario)) is None or (kmh := units.km_per_hour(speed)) is None:
        return
    written = scenario.document.content.get("network", {}).get("speed")
    figure = f"{kmh:,.0f} km/h" if kmh >= 10 else f"{kmh:.2g} km/h"
    name, on_roads = scenario.document.name, isinstance(table, RoadsTable)
    absurd = not _SLOWEST <= kmh <= (_FASTEST_ON_ROADS if on_roads else _FASTEST)
    if written is not None and absurd:
        example = float(written) if 5 <= float(written) <= _FASTEST_ON_ROADS else 25
        advice = f'Write it with its unit, as in speed = "{example:g} km/h".'
        yield Doubt(f"{name}: speed = {written} makes {figure}. {advice}", kmh < _SLOWEST)
    elif written is None and table.kind in ("plane", "sphere"):
        advice = 'Set one in [network], as in speed = "25 km/h".'
        yield Doubt(f"{name}: no speed is set, so it is {figure}. {advice}", kmh < _SLOWEST)
    elif absurd:
        advice = "Check the speed, and the units of its times and lengths."
        fitting = [u for u, s in (("seconds", 60), ("minutes", 1 / 60)) if 10 < kmh * s < 100]
        if fitting and {units.time_unit, *fitting} == {"seconds", "minutes"}:
            advice = (
                f'If its times are in {fitting[0]}, set time_unit = "{fitting[0]}" in [network].'
            )
        yield Doubt(f"{name}: the network's usual speed is {figure}. {advice}", kmh < _SLOWEST)


def _ranges(scenario: Scenario) -> Iterator[Doubt]:
    for columns in scenario.inputs.fleet_columns.values():
        column, unit = (
            columns.table.header.columns.get("max_distance"),
            scenario.units.distance_unit,
        )
        if column and unit and DISTANCE_NAMES.get(column.bracketed, unit) != unit:
            problem = f'"{column.title}" is read in "{unit}", like all distances. Convert it.'
            yield Doubt(f"{columns.table.file}: {problem}", 0.5)


def _places(scenario: Scenario, days: Sequence[Problem]) -> Iterator[Doubt]:
    network, table = days[0].network, scenario.inputs.request_table.table
    if isinstance(network, Matrix | Roads):
        return
    requests = [request for day in days for request in day.requests]
    points, geographic = points_of(requests), not isinstance(network, Plane)
    spread = Spread(points, geographic)
    if (far := np.flatnonzero(spread.is_far(points).any(axis=1))).size:
        ids = some([requests[row].id for row in far[:9]])
        place = points[far[0]][spread.is_far(points[far[0]])][0]
        problem = f"{counted(len(far), 'request')} (id {ids}) far from the others"
        problem += f", as at ({place[0]:g}, {place[1]:g})."
        advice = f"To leave such rows out, set area = {list(spread.area())} in [demand]."
        yield Doubt(f"{table.file}: {problem} {advice}", len(far) / len(requests))

    starts = coordinates([vehicle.place for vehicle in days[0].vehicles])
    away = spread.is_far(starts) | (geographic & (spread.gaps(starts) > _FAR_DEGREES))
    if away.all():
        swapped = (spread.gaps(starts[:, ::-1]) < spread.gaps(starts) / 20).all()
        where = f"({starts[0, 0]:g}, {starts[0, 1]:g})"
        problem = f"the vehicles start at {where}, far from the requests around "
        problem += f"({spread.middle[0]:g}, {spread.middle[1]:g})."
        hint = " Are the two coordinates swapped?" if swapped else ""
        yield Doubt(f"{scenario.document.name}: {problem}{hint}", 1.0)
    if not geographic:
        yield from _scale_of_plane(scenario, points.reshape(-1, 2), spread)


def _scale_of_plane(scenario: Scenario, points: Floats, spread: Spread) -> Iterator[Doubt]:
    table = scenario.inputs.request_table.table
    titles = (c.title for name, c in table.header.columns.items() if name[-1] in "xy")
    titled = any(AXES.get(word) in ("lat", "lon") for title in titles for word in words(title))
    points = points[~np.isnan(points[:, 0]) & ~spread.is_far(points)]
    width = float(np.ptp(points, axis=0).max())
    on_earth = bool((np.abs(points) <= 180).all() and np.abs(spread.middle).min() <= 90)
    huddled = 0 < width < 1.5 and np.abs(spread.middle).max() > 10 * width + 5
    if on_earth and (titled or huddled):
        problem = "its x and y look like degrees, but distances are measured as on a plane."
        advice = 'If they are, map them to lon and lat, and set kind = "sphere" in [network].'
        yield Doubt(f"{table.file}: {problem} {advice}")
    elif not scenario.tables.distance_unit:
        kilometres = scenario.units.kilometres(width)
        if kilometres is not None and (kilometres > _WIDEST_KM or 0 < kilometres < 0.1):
            problem = (
                f'x and y are taken to be in "{scenario.units.distance_unit}", like the speed,'
            )
            problem += f" so the requests span {kilometres:,.3g} km. Set distance_unit at the top."
            yield Doubt(f"{table.file}: {problem}", kilometres > _WIDEST_KM)
