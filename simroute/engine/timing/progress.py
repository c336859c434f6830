"""A vehicle partway along a route: the compiled twin of the model's `Walk`.

`rules` is None for a plain problem. numba then leaves out the code behind each test of it, which
it can do only for an argument, so these functions take it as one.
"""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, TALLY, Record, Rules, record
from simroute.engine.data.travel import Travel, leg
from simroute.engine.timing.pauses import (
    Tally,
    after_service,
    after_work,
    comes_first,
    drive_with_pauses,
    end_of,
    may_pause,
    note_tally,
    tally_of,
)
from simroute.engine.timing.traffic import in_traffic
from simroute.jit import int64, subroutine
from simroute.model.tolerance import TOLERANCE


class Progress(NamedTuple):
    place: int
    time: float
    start: float
    """Of the last service."""
    load: float
    aboard: int
    """The number of loads."""
    distance: float
    driving: float
    work: float
    """Driving and service."""
    flown: float
    """The work since the last refuelling."""
    charges: float
    arrived: float
    """When it came here, from which a setup runs. Minus infinity once it has served here."""
    came: float
    """The end of its last drive, or minus infinity before the first."""
    left: float
    """When it first left, or until then the earliest that it may."""
    loading: bool
    next_break: int
    tally: Tally
    feasible: bool


PROGRESS = record(TALLY, **{k: v for k, v in Progress.__annotations__.items() if v is not Tally})


@subroutine
def set_out(driver: Record, load: float, aboard: int, time: float, leave: float = -inf) -> Progress:
    """`leave` puts off the first departure of a vehicle that has a span."""
    state = int64(driver.start), time, time, load, int64(aboard), 0.0, 0.0, 0.0, driver.flown, 0.0
    further = (
        driver.arrived,
        -inf,
        driver.left_at if driver.left_at < inf else leave,
        driver.loading,
    )
    return Progress(*state, *further, int64(driver.first_break), tally_of(driver), time < inf)


@subroutine
def keep_progress(driver: Record, at: Progress) -> None:
    """Make it the state from which the vehicle next sets out. The caller keeps time and loads."""
    driver.start, driver.first_break, driver.loading = at.place, at.next_break, at.loading
    driver.max_distance -= at.distance
    driver.max_duration -= at.work
    driver.worked += at.work
    driver.energy_used += at.distance * driver.consumption
    driver.flown, driver.arrived = at.flown, at.arrived
    driver.left_at = at.left if at.left > -inf else inf
    note_tally(driver, at.tally)


@subroutine
def call_at(
    travel: Travel, rules: Rules | None, driver: Record, at: Progress, node: Record, opens: float
) -> Progress:
    """Drive to a node and serve it, from `opens` on. The caller checks skills and supplies."""
    at = drive(travel, rules, driver, at, place_of(rules, driver, node))
    length, aboard, flown, charges = node.service, at.aboard, at.flown, at.charges
    start, next_break, arrived, loading = max(at.time, opens), at.next_break, at.arrived, at.loading
    work, tally, feasible = at.work + length, at.tally, at.feasible
    if rules is not None:
        resupplies = node.errand and not node.charger
        if not node.charger:
            length = driver.errand_time if resupplies else length * driver.service_factor
        if not (resupplies and driver.max_flight < inf):
            ride = _boarding_time(travel, rules, driver, at, node)
            start, next_break, arrived, tally = _when_served(
                rules, driver, at, node, opens, length, ride
            )
        if node.boards > 0:
            loading |= not aboard
            feasible &= (start <= driver.last_pickup) & (loading | (not driver.one_origin))
        work, aboard = at.work, aboard + node.boards
        if not node.errand:
            work, flown = work + length, _flown(driver, at) + length
            tally = after_service(driver, tally, node, at.place, start, length)
        elif resupplies:
            flown = _flown(driver, at) + length
        charges += charge_for(rules, driver, node, start)
    load = at.load + node.change
    feasible &= (start <= node.latest) & (flown <= driver.max_flight)
    feasible &= (node.change <= 0) | (load <= driver.capacity)
    state = at.place, start + length, start, load, aboard, at.distance, at.driving, work, flown
    further = arrived, at.came, at.left, loading, next_break, tally
    return Progress(*state, charges, *further, feasible)


@subroutine
def drive(
    travel: Travel, rules: Rules | None, driver: Record, at: Progress, place: int
) -> Progress:
    """With the loading and the breaks that come before the drive, and the halts on the way."""
    distance, least = leg(travel, at.place, place)
    length, time, flown = least, at.time + least, at.flown
    arrived, came, left, loading = at.arrived, at.came, at.left, at.loading
    next_break, tally, feasible = at.next_break, at.tally, at.feasible
    if rules is not None and place != at.place:
        least, leaves = least * driver.travel_factor, driver.max_span < inf and came == -inf
        leaves &= driver.left_at == inf
        departure, length = at.time, in_traffic(rules, at.time, least)
        time = departure + length
        if leaves or may_pause(rules.breaks[next_break], driver, tally, departure, time):
            departure, time, length, next_break, tally = drive_with_pauses(
                rules, driver, tally, next_break, departure, left if leaves else -inf, least
            )
        arrived = came = time
        left, loading, flown = departure if leaves else left, False, _flown(driver, at) + length
        feasible &= flown <= driver.max_flight
        if len(rules.landing_limits):
            feasible &= at.load <= rules.landing_limits[driver.vehicle_type, place]
    totals = at.distance + distance, at.driving + length, at.work + length, flown, at.charges
    state = int64(place), time, at.start, at.load, at.aboard
    return Progress(*state, *totals, arrived, came, left, loading, next_break, tally, feasible)


@subroutine
def finish(travel: Travel, rules: Rules | None, driver: Record, at: Progress) -> Progress:
    """Go home, if the vehicle returns, and check the limits of its day, all but the span."""
    if driver.returns:
        at = drive(travel, rules, driver, at, int64(driver.end))
    feasible = at.feasible & _within_limits(driver, at.time, at.distance, at.work, at.tally)
    charges = at.charges + driver.overtime_cost * max(0.0, at.time - driver.overtime_from)
    state, further = at[:9], at[10:16]
    return Progress(*state, charges, *further, feasible)


@subroutine
def note_progress(stop: Record, at: Progress) -> None:
    """Keep it in the record of a stop."""
    stop.leave, stop.start, stop.load, stop.aboard = at.time, at.start, at.load, at.aboard
    stop.distance_so_far, stop.driving_so_far, stop.work = at.distance, at.driving, at.work
    stop.flown, stop.charges, stop.arrived, stop.came = at.flown, at.charges, at.arrived, at.came
    stop.left, stop.loading, stop.next_break = at.left, at.loading, at.next_break
    note_tally(stop, at.tally)


@subroutine
def progress_at(stop: Record, more_load: float, more_aboard: int) -> Progress:
    """What `note_progress` kept at a stop of a feasible route, with further loads aboard."""
    state = int64(stop.place), stop.leave, stop.start, stop.load + more_load
    totals = stop.distance_so_far, stop.driving_so_far, stop.work, stop.flown, stop.charges
    further = stop.arrived, stop.came, stop.left, stop.loading, int64(stop.next_break)
    aboard = int64(stop.aboard + more_aboard)
    return Progress(*state, aboard, *totals, *further, tally_of(stop), stop.leave < inf)


@subroutine
def skip_to_end(driver: Record, at: Progress, stop: Record, end: Record) -> Progress:
    """The end of a route that goes on from `at` as the kept one went from `stop` to its `end`."""
    old = progress_at(end, 0.0, 0)
    distance = at.distance + (old.distance - stop.distance_so_far)
    driving, work = (
        at.driving + (old.driving - stop.driving_so_far),
        at.work + (old.work - stop.work),
    )
    totals = distance, driving, work, old.flown, at.charges + (old.charges - stop.charges)
    trips = at.tally.trips + int64(end.trips - stop.trips)
    tally = Tally(trips, at.tally.served + int64(end.served - stop.served), *old.tally[2:])
    feasible = at.feasible & _within_limits(driver, old.time, distance, work, tally)
    return Progress(*old[:5], *totals, *old[10:15], tally, feasible)


@subroutine
def _within_limits(driver: Record, time: float, distance: float, work: float, tally: Tally) -> bool:
    limits_kept = (distance <= driver.max_distance) & (work <= driver.max_duration)
    limits_kept &= (tally.trips <= driver.max_trips) & (tally.served <= driver.max_stops)
    return bool(limits_kept & (time <= driver.shift_end))


@subroutine
def cost_of(driver: Record, at: Progress) -> float:
    """All but the vehicle's fixed cost."""
    return float(at.distance * driver.distance_cost + at.driving * driver.time_cost + at.charges)


@subroutine
def charge_for(rules: Rules | None, driver: Record, node: Record, start: float) -> float:
    """The cost of a node's being served then, and by that vehicle."""
    if rules is None:
        return 0.0
    charge = rules.fees[node.needs, driver.vehicle_type] if len(rules.fees) else 0.0
    if start > node.due + TOLERANCE:
        charge += node.late_fee + node.late_cost * (start - node.due)
    return float(charge)


@subroutine
def pace_of(rules: Rules | None, driver: Record) -> float:
    """How many times a leg's shortest time a vehicle takes, traffic aside."""
    return 1.0 if rules is None else float(driver.travel_factor)


@subroutine
def service_of(rules: Rules | None, driver: Record, node: Record) -> float:
    return float(node.service if rules is None else node.service * driver.service_factor)


@subroutine
def is_errand(rules: Rules | None, node: Record) -> bool:
    return False if rules is None else bool(node.errand)


@subroutine
def place_of(rules: Rules | None, driver: Record, node: Record) -> int:
    if is_errand(rules, node) and driver.errand != NONE and not node.charger:
        return int64(driver.errand)
    return int64(driver.depot if node.at_depot else node.place)


@subroutine
def _flown(driver: Record, at: Progress) -> float:
    """A vehicle refuels whenever it is at home and empty."""
    return 0.0 if at.place == driver.depot and not at.aboard else at.flown


@subroutine
def _boarding_time(
    travel: Travel, rules: Rules, driver: Record, at: Progress, node: Record
) -> float:
    """What a break would otherwise have to wait for after this service: the ride that it begins."""
    if at.aboard or node.board_by == -inf or rules.breaks[at.next_break].earliest == inf:
        return 0.0
    ride = leg(travel, at.place, int64(node.goal))[1] * driver.travel_factor / rules.lightest
    return float(ride + node.goal_service * driver.service_factor)


@subroutine
def _when_served(
    rules: Rules,
    driver: Record,
    at: Progress,
    node: Record,
    opens: float,
    length: float,
    ride: float,
) -> tuple[float, int, float, Tally]:
    """The start of a service after its setup and any breaks, and what those have changed."""
    time, next_break, arrived, tally = at.time, at.next_break, at.arrived, at.tally
    setup = 0.0 if node.errand else max(node.setup, driver.depot_setup * (at.place == driver.depot))
    while True:
        pause, left = rules.breaks[next_break], arrived + setup - time if setup else 0.0
        if left > 0 and not comes_first(pause, time, 0.0, left):
            tally = after_work(driver, tally, time, left if left > TOLERANCE / 100 else 0.0)
            time, left = arrived + setup, 0.0
        start = max(time, opens)
        for index in range(node.first_window, node.first_window + node.windows):
            if start <= rules.windows[index].latest:
                start = max(start, rules.windows[index].earliest)
                break
        fits_before = ride > 0 and pause.earliest <= start
        fits_before &= end_of(pause, time) <= min(node.board_by, driver.last_pickup)
        if left <= 0 and not comes_first(pause, time, start, length + ride * fits_before):
            return start, next_break, arrived if node.errand else -inf, tally
        time, next_break, arrived = end_of(pause, time), next_break + 1, arrived + pause.duration
        setup = setup if left > 0 else 0.0
