"""Labels: the ways in which a vehicle can come to a stop, with the charging before it.

A label has taken the least energy at its last charger that gets it here, and what waiting made
free. It also knows how much `more` it could have taken there without being late, which later legs
draw on (Desaulniers, Errico, Irnich and Schneider, 2016).
"""

from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NODE, Record, Rules, Table, make_errands, record
from simroute.engine.data.vehicle_types import SLACK
from simroute.jit import by_reference, int64, subroutine, view

LABEL = record(
    cost=np.float64,  # What its charging adds to the route.
    time=np.float64,
    used=np.float64,  # What the battery lacks of being full.
    more=np.float64,
    pace=np.float64,  # The time for a unit of energy at its last charger.
    taken=np.float64,  # There.
    call=np.int64,  # Its last row of `Charging.trail`, or NONE.
)

CALL = record(
    leg=np.int64,  # The number of nodes before it.
    charger=np.int64,  # A row of `Rules.chargers`.
    amount=np.float64,  # In the trail, that of the `previous` call.
    room=np.float64,  # What would fill the battery.
    previous=np.int64,
)

LEG = record(
    origin=np.int64,
    place=np.int64,
    distance=np.float64,
    time=np.float64,
    reserve=np.float64,  # The energy that must be left at its end.
    earliest=np.float64,
    latest=np.float64,  # The last start of service that makes nothing late from here on.
    service=np.float64,
    due=np.float64,
    late_cost=np.float64,
    late_fee=np.float64,
    departure=np.float64,  # Of the first leg alone.
    start=np.float64,  # Of the service, without any charging.
    energy_ahead=np.float64,  # From its origin to the end of the route.
    time_to_spare=np.float64,  # The last departure from its origin, if nothing later had to wait.
)

WAY = record(
    there=np.float64,  # With `onward`, the distances by way of a charger.
    time_there=np.float64,
    onward=np.float64,
    time_onward=np.float64,
    least=np.float64,  # The least cost of a label that has called there on this leg.
)

END = record(cost=np.float64, work=np.float64, charges=np.float64)

PLANNED = record(
    key=np.uint64,  # A hash of a route and its type of vehicle.
    calls=np.int64,
    bar=np.float64,  # If `calls` is NONE, charging would add at least this.
)

NO_CALLS = int64(0)
MOST_LABELS, _MOST_CALLS_TRIED = 48, 1 << 15
_EQUAL = 1e-9


@by_reference
class Charging(NamedTuple):
    """Scratch space for planning a route's charging, and the plan that was last made."""

    calls: Table
    end: Table
    """One row: what the route came to with those calls."""
    legs: Table
    ways: Table
    """By charger of the vehicle, for one leg."""
    useful: Table
    """Those of the `ways` that no other beats."""
    labels: Table
    """Two rows of them: at the origin of a leg, and at its end. The last column is for a trial."""
    at_chargers: Table
    """The labels that have called at a charger on one leg."""
    trail: Table
    """The calls of all labels."""
    node: Table
    """One row: a call, as the evaluator serves it."""
    planned: Table
    planned_calls: Table
    """With `planned`, the routes that are remembered. See `memory.py`."""
    planner: int = 0
    """The address of `cheapest_calls`, if there are chargers."""


def blank_charging(nodes: int, chargers: int) -> Charging:
    tried = _MOST_CALLS_TRIED if chargers else 0
    make_errands(node := np.zeros(1, NODE))
    node["charger"], node["at_depot"] = True, False
    return Charging(
        np.empty(tried, CALL),
        np.zeros(1, END),
        np.empty(nodes + 2, LEG),
        np.empty(chargers, WAY),
        np.empty(chargers, np.int64),
        np.empty((2, MOST_LABELS + 1), LABEL),
        np.empty(4 * (MOST_LABELS + chargers), LABEL),
        np.empty(tried, CALL),
        node,
        np.zeros(0, PLANNED),
        np.zeros((0, 0), CALL),
    )


@view
def node_of_call(rules: Rules, charging: Charging, index: int) -> Record:
    call, node = charging.calls[index], charging.node[0]
    charger = rules.chargers[call.charger]
    node.place, node.earliest = charger.place, charger.free_at
    node.service = call.amount * charger.pace
    return node


@subroutine
def travel_on(label: Record, battery: float, energy: float, time: float) -> bool:
    """Drive on, with as much more from the last charger as that needs. Says whether it could."""
    label.used += energy
    label.time += time
    if label.used > battery:
        take_more(label, min(label.more, label.used - battery))
    return bool(label.used <= battery + SLACK)


@subroutine
def wait_until(label: Record, earliest: float, latest: float) -> bool:
    """The wait is spent at the last charger instead. Says whether the label is in time."""
    if label.time < earliest and label.more:
        take_more(label, min(label.more, (earliest - label.time) / label.pace))
    label.time = max(label.time, earliest)
    if label.more:
        label.more = min(label.more, max(0.0, latest - SLACK - label.time) / label.pace)
    return bool(label.time <= latest)


@subroutine
def take_more(label: Record, amount: float) -> None:
    label.more -= amount
    label.used -= amount
    label.taken += amount
    label.time += amount * label.pace


@subroutine
def admit(labels: Table, count: int) -> int:
    """Add the trial to so many labels, unless one beats it. Returns how many there are then."""
    trial, kept = labels[MOST_LABELS], 0
    for index in range(count):
        if _beats(labels[index], trial):
            return count
    for index in range(count):
        if not _beats(trial, labels[index]):
            labels[kept] = labels[index]
            kept += 1
    if kept == MOST_LABELS:
        last = labels[kept - 1]
        if last.used - last.more <= trial.used - trial.more:
            return kept
        kept -= 1
    labels[kept] = trial
    return kept + 1


@subroutine
def _beats(one: Record, other: Record) -> bool:
    """Whether it costs no more, and can have as much energy by any time."""
    lack = one.used - other.used
    return bool(
        one.cost <= other.cost + _EQUAL
        and lack + other.more <= one.more + _EQUAL
        and one.time + max(0.0, lack) * one.pace <= other.time + _EQUAL
        and one.time + max(0.0, lack + other.more) * one.pace
        <= other.time + other.more * other.pace + _EQUAL
    )
