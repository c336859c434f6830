"""A vehicle partway along a route: the compiled twin of the model's `Walk`.

`rules` is None for a plain problem. numba then leaves out the code behind each test of it, which
it can do only for an argument, so these functions take it as one.
"""

from math import inf
from typing import NamedTuple

from simroute.engine.data.problem_data import NONE, Record, Rules, record
from simroute.engine.data.travel import Travel, leg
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
    feasible: bool


PROGRESS = record(**Progress.__annotations__)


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
    return Progress(*state, *further, int64(driver.first_break), time < inf)


@subroutine
def call_at(
    travel: Travel, rules: Rules | None, driver: Record, at: Progress, node: Record, opens: float
) -> Progress:
    """Drive to a node and serve it, from `opens` on. The caller checks skills and supplies."""
    at = drive(travel, rules, driver, at, place_of(rules, driver, node))
    length, aboard, flown, charges = node.service, at.aboard, at.flown, at.charges
    start, next_break, arrived, loading = max(at.time, opens), at.next_break, at.arrived, at.loading
    work, feasible = at.work + length, at.feasible
    if rules is not None:
        length = driver.errand_time if node.errand else length * driver.service_factor
        work = at.work + (0.0 if node.errand else length)
        if not (node.errand and driver.max_flight < inf):
            start, next_break, arrived = _when_served(rules, driver, at, node, opens, length)
        if node.boards > 0:
            loading |= not aboard
            feasible &= (start <= driver.last_pickup) & (loading | (not driver.one_origin))
        aboard, flown = aboard + node.boards, _flown(driver, at) + length
        charges += charge_for(rules, driver, node, start)
    load = at.load + node.change
    feasible &= (start <= node.latest) & (flown <= driver.max_flight)
    feasible &= (node.change <= 0) | (load <= driver.capacity)
    state = at.place, start + length, start, load, aboard, at.distance, at.driving, work, flown
    return Progress(*state, charges, arrived, at.came, at.left, loading, next_break, feasible)


@subroutine
def drive(
    travel: Travel, rules: Rules | None, driver: Record, at: Progress, place: int
) -> Progress:
    distance, least = leg(travel, at.place, place)
    length, departure, flown = least, at.time, at.flown
    arrived, came, left, loading = at.arrived, at.came, at.left, at.loading
    next_break, feasible = at.next_break, at.feasible
    if rules is not None and place != at.place:
        leaves = driver.max_span < inf and driver.left_at == inf and came == -inf
        while leaves and _comes_first(rules.breaks[next_break], departure, left, 0.0):
            departure, next_break = _after(rules.breaks[next_break], departure), next_break + 1
        departure = max(departure, left) if leaves else departure
        while True:
            length = in_traffic(rules, departure, least * driver.travel_factor)
            if not _comes_first(rules.breaks[next_break], departure, 0.0, length):
                break
            departure, next_break = _after(rules.breaks[next_break], departure), next_break + 1
        arrived = came = departure + length
        left, loading, flown = departure if leaves else left, False, _flown(driver, at) + length
        feasible &= flown <= driver.max_flight
        if len(rules.landing_limits):
            feasible &= at.load <= rules.landing_limits[driver.vehicle_type, place]
    totals = at.distance + distance, at.driving + length, at.work + length, flown
    state = int64(place), departure + length, at.start, at.load, at.aboard
    return Progress(*state, *totals, at.charges, arrived, came, left, loading, next_break, feasible)


@subroutine
def finish(travel: Travel, rules: Rules | None, driver: Record, at: Progress) -> Progress:
    """Go home, if the vehicle returns, and check the limits of its day, all but the span."""
    if driver.returns:
        at = drive(travel, rules, driver, at, int64(driver.end))
    feasible = at.feasible & _within_limits(driver, at.time, at.distance, at.work)
    charges = at.charges + driver.overtime_cost * max(0.0, at.time - driver.overtime_from)
    state, further = at[:9], at[10:15]
    return Progress(*state, charges, *further, feasible)


@subroutine
def note_progress(stop: Record, at: Progress) -> None:
    """Keep it in the record of a stop."""
    stop.leave, stop.start, stop.load, stop.aboard = at.time, at.start, at.load, at.aboard
    stop.distance_so_far, stop.driving_so_far, stop.work = at.distance, at.driving, at.work
    stop.flown, stop.charges, stop.arrived, stop.came = at.flown, at.charges, at.arrived, at.came
    stop.left, stop.loading, stop.next_break = at.left, at.loading, at.next_break


@subroutine
def progress_at(stop: Record, more_load: float, more_aboard: int) -> Progress:
    """What `note_progress` kept at a stop of a feasible route, with further loads aboard."""
    state = int64(stop.place), stop.leave, stop.start, stop.load + more_load
    totals = stop.distance_so_far, stop.driving_so_far, stop.work, stop.flown, stop.charges
    further = stop.arrived, stop.came, stop.left, stop.loading, int64(stop.next_break)
    return Progress(*state, int64(stop.aboard + more_aboard), *totals, *further, stop.leave < inf)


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
    feasible = at.feasible & _within_limits(driver, old.time, distance, work)
    return Progress(*old[:5], *totals, *old[10:15], feasible)


@subroutine
def _within_limits(driver: Record, time: float, distance: float, work: float) -> bool:
    limits_kept = (distance <= driver.max_distance) & (work <= driver.max_duration)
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
def in_traffic(rules: Rules | None, departure: float, time: float) -> float:
    """How long a leg takes that takes `time` in the lightest traffic, as in `Traffic.arrival`."""
    if rules is not None:
        now = departure
        for index in range(_period_at(rules, now), len(rules.traffic)):
            period = rules.traffic[index]
            if now < period.until:
                covered = (period.until - now) / period.factor
                if covered >= time:
                    return float(now - departure + time * period.factor)
                now, time = period.until, time - covered
    return time


@subroutine
def last_departure(rules: Rules, arrival: float, time: float) -> float:
    """When such a leg must begin to end at `arrival`, as in `Traffic.departure`."""
    index = _period_at(rules, arrival)
    while index and arrival < inf:
        since = rules.traffic[index - 1].until
        covered = (arrival - since) / rules.traffic[index].factor
        if covered >= time:
            break
        arrival, time, index = since, time - covered, index - 1
    return float(arrival - time * rules.traffic[index].factor)


@subroutine
def _period_at(rules: Rules, time: float) -> int:
    first, last = 0, len(rules.traffic) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if time < rules.traffic[middle].until else (middle + 1, last)
    return first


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
    if is_errand(rules, node) and driver.errand != NONE:
        return int64(driver.errand)
    return int64(driver.depot if node.at_depot else node.place)


@subroutine
def _flown(driver: Record, at: Progress) -> float:
    """A vehicle refuels whenever it is at home and empty."""
    return 0.0 if at.place == driver.depot and not at.aboard else at.flown


@subroutine
def _when_served(
    rules: Rules, driver: Record, at: Progress, node: Record, opens: float, length: float
) -> tuple[float, int, float]:
    """The start of a service after its setup and any breaks, the next break, and `arrived`."""
    time, next_break, arrived = at.time, at.next_break, at.arrived
    setup = 0.0 if node.errand else max(node.setup, driver.depot_setup * (at.place == driver.depot))
    while True:
        pause, left = rules.breaks[next_break], arrived + setup - time if setup else 0.0
        if left > 0 and not _comes_first(pause, time, 0.0, left):
            time, left = arrived + setup, 0.0
        start = max(time, opens)
        for index in range(node.first_window, node.first_window + node.windows):
            if start <= rules.windows[index].latest:
                start = max(start, rules.windows[index].earliest)
                break
        if left <= 0 and not _comes_first(pause, time, start, length):
            return start, next_break, arrived if node.errand else -inf
        time, next_break, arrived = _after(pause, time), next_break + 1, arrived + pause.duration
        setup = setup if left > 0 else 0.0


@subroutine
def _after(pause: Record, time: float) -> float:
    return float(max(time, pause.earliest) + pause.duration)


@subroutine
def _comes_first(pause: Record, now: float, opens: float, length: float) -> bool:
    """As `Break.comes_first`."""
    start = max(now, opens)
    pressing = start >= pause.latest or start + length > pause.latest + TOLERANCE
    return bool(
        pause.earliest < inf and (pressing or max(now, pause.earliest) + pause.duration <= start)
    )
