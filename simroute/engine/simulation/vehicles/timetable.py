"""A simulated route on paper, with its calls at chargers as they stand, and without queues."""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.travel import leg
from simroute.engine.simulation.tables import CHARGE, MOVE, Play
from simroute.engine.simulation.vehicles.actions import call, finish_day, progress_of
from simroute.engine.timing.progress import Progress
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE


class Timetable(NamedTuple):
    end: Progress
    late: int
    """The first late node of a request that is not yet aboard, or NONE."""
    last: int
    """The first node of the last such request, or NONE."""
    too_long: bool
    """For the shift, or for the limit on work."""
    within_limits: bool
    """Those two, the span and the battery."""


@shared
def timetable(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> Timetable:
    """It leaves out moves and waits, and puts nothing off."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    at, step = progress_of(data, play, vehicle, outlook.free_at), play.motions[vehicle].step
    late, last, charged = int64(NONE), int64(NONE), 0.0
    for number in play.fleet.routes[vehicle, outlook.first : outlook.first + outlook.length]:
        at, step, charged = _charge_before(data, rules, play, vehicle, number, at, step, charged)
        node = data.nodes[_errand(rules) if number == NONE else number]
        at = call(data, rules, driver, at, node, node.earliest)
        if number != NONE and not play.fates[node.job].aboard:
            late = number if late == NONE and at.start > node.closes else late
            last = last if node.boards < 0 else number
    at, step, charged = _charge_before(data, rules, play, vehicle, int64(MOVE), at, step, charged)
    at = finish_day(data, rules, driver, at)
    too_long = at.time > driver.shift_end or at.work > driver.max_duration
    span = (at.came if driver.returns else at.time) - driver.left_at
    lasts = _energy_used(driver, at.distance) - charged <= driver.battery + TOLERANCE
    return Timetable(at, late, last, too_long, lasts and span <= driver.max_span and not too_long)


@subroutine
def _charge_before(
    data: ProblemData,
    rules: Rules | None,
    play: Play,
    vehicle: int,
    number: int,
    at: Progress,
    step: int,
    charged: float,
) -> tuple[Progress, int, float]:
    """Make the calls from a step up to that of a node. `charged` is the energy taken so far."""
    if rules is None:
        return at, step, charged
    driver, node = data.vehicles[vehicle], play.tours.charging.node[0]
    for planned in play.steps[step : play.motions[vehicle].last_step]:
        step += 1
        if planned.node == number and number != MOVE:
            break
        if planned.node == CHARGE:
            charger = rules.chargers[planned.place]
            distance = at.distance + leg(data.travel, at.place, charger.place)[0]
            used = _energy_used(driver, distance) - charged
            energy = min(planned.amount, used)
            node.place, node.service = charger.place, energy * charger.pace
            at = call(data, rules, driver, at, node, -inf)
            charged = charged + energy if used <= driver.battery + TOLERANCE else -inf
    return at, step, charged


@subroutine
def runs_flat(data: ProblemData, vehicle: int) -> bool:
    """On the straight way home."""
    driver = data.vehicles[vehicle]
    way = leg(data.travel, driver.start, driver.end)[0] if driver.returns else 0.0
    return bool(_energy_used(driver, way) > driver.battery + TOLERANCE)


@subroutine
def has_put_offs(data: ProblemData, play: Play, vehicle: int) -> bool:
    """Whether a ride or the span makes its route's times depend on the stops that follow."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    for number in play.fleet.routes[vehicle, outlook.first : outlook.first + outlook.length]:
        if number != NONE and data.nodes[number].max_ride < inf:
            return True
    return bool(driver.max_span < inf and driver.left_at == inf)


@subroutine
def _energy_used(driver: Record, distance: float) -> float:
    return float(driver.energy_used + distance * driver.consumption)


@subroutine
def _errand(rules: Rules | None) -> int:
    return int64(NONE if rules is None else rules.errands)
