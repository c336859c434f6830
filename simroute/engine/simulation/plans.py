"""Plans as the kernels' tables, and what a plan changes of the standing one."""

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.simulation.tables import CHARGE, CONDUCT, DRIVE_FIRST, MOVE, STEP, WAIT, Plans
from simroute.engine.state.fleet_state import FleetState
from simroute.model.request import Request
from simroute.model.steps import Charge, Route, Stop, Wait, essentials, taken_on


class Candidate(NamedTuple):
    """A plan, and how the fleet behaves from then on."""

    routes: Mapping[str, Route]
    """By vehicle id, for every vehicle that takes part."""
    conducts: Table = DRIVE_FIRST
    """A `CONDUCT` for each vehicle that takes part, or one for all."""
    price: float = inf
    """The most cost that the base rule accepts for a unit of optional value."""
    review_at: float = inf
    top_up: bool = False


def changes_in(standing: Mapping[str, Route], routes: Mapping[str, Route]) -> int:
    """The number of planned requests that go to another vehicle, or to none."""
    return sum(
        len({r.id for r in taken_on(before)} - {r.id for r in taken_on(routes.get(id, ()))})
        for id, before in standing.items()
        if routes.get(id) is not before
    )


def encode(
    state: FleetState,
    vehicles: Sequence[int],
    known: Sequence[Request],
    candidates: Sequence[Candidate],
) -> Plans:
    """A route that several candidates share is encoded once."""
    nodes = {request.id: state.node_of(request) for request in known}
    steps, spans, seen = (
        list[tuple[int, int, float, float]](),
        [],
        dict[tuple[int, int], tuple[int, int]](),
    )
    conducts = np.zeros((len(candidates), len(vehicles)), CONDUCT)
    for index, candidate in enumerate(candidates):
        conducts[index] = candidate.conducts
        for number in vehicles:
            route = candidate.routes.get(state.vehicles[number].id, ())
            if (span := seen.get(key := (number, id(route)))) is None:
                first = len(steps)
                steps += _steps(state, number, route, nodes)
                span = seen[key] = first, len(steps)
            spans.append(span)
    return Plans(
        np.array(steps, STEP),
        np.array(spans, np.int64).reshape(len(candidates), len(vehicles), 2),
        conducts,
        np.array([candidate.price for candidate in candidates], np.float64),
        np.array([candidate.review_at for candidate in candidates], np.float64),
        np.array([candidate.top_up for candidate in candidates], np.bool_),
    )


def _steps(
    state: FleetState, number: int, route: Route, nodes: Mapping[str, int]
) -> list[tuple[int, int, float, float]]:
    vehicle, rows, steps = state.vehicles[number], state.rows, list[tuple[int, int, float, float]]()
    route = vehicle.with_chargers(route) if vehicle.terms.chargers else route
    for step, following in pairwise(chain(route, [None])):
        if isinstance(step, Stop):
            if step not in vehicle.state.locked:
                steps.append((nodes[step.request.id] + (step.action == "dropoff"), 0, -inf, 0.0))
        elif isinstance(step, Wait):
            steps.append((WAIT, 0, step.until, 0.0))
        elif isinstance(step, Charge) and rows.vehicles["chargers"][number]:
            row = rows.vehicles["first_charger"][number] + vehicle.chargers.index(step.charger)
            steps.append((CHARGE, row, -inf, step.amount))
        elif step:
            errand = rows.vehicles["errand"][number] != NONE and essentials((step,)) and following
            place = rows.number_of(vehicle.resolve(step.place))
            steps.append((NONE if errand else MOVE, place, -inf, 0.0))
    return steps
