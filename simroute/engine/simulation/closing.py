"""The end of a simulated day."""

from math import inf

import numpy as np

from simroute.engine.data.problem_data import ProblemData, Rules
from simroute.engine.routes import vacate
from simroute.engine.simulation.tables import IDLING, STEPS, STOPS, Play, Present
from simroute.engine.simulation.thinking import answer_calls
from simroute.engine.simulation.vehicles.docking import wind_up
from simroute.engine.simulation.vehicles.driving import advance, advance_fleet
from simroute.engine.simulation.vehicles.idling import go_home
from simroute.jit import shared, subroutine


@subroutine
def close(data: ProblemData, play: Play, present: Present) -> None:
    """The day closes when the last service begins or the last request expires. Then all go home.

    With a stranded request, which never expires, it closes only once no vehicle is busy, and
    the dispatcher is not thinking.
    """
    outcome, outlooks, longest = play.outcome[0], play.fleet.outlooks, present.longest_work
    desk = play.desk[0]
    desk.tops_up = False  # No decision is left that could gain from it.
    for vehicle in present.members:
        play.motions[vehicle].fails_at = inf
    _serve_all(data, play, present, inf)
    expiry, stranded = _last_expiry(data, play)
    closing, busy_until = -inf, max(desk.open_until, max(expiry, outcome.last_service))
    while closing < busy_until:
        closing = busy_until
        advance_fleet(data, data.rules, play, present.members, closing, IDLING)
        if stranded and desk.delay:
            answer_calls(play, present.members, np.nextafter(closing, inf))
            busy_until = max(busy_until, desk.free_at)
        for vehicle in present.members:
            if stranded and outlooks[vehicle].free_at < inf:
                busy_until = max(busy_until, outlooks[vehicle].free_at)
    for vehicle in present.members:
        wind_up(data, data.rules, play, vehicle, closing)
    advance_fleet(data, data.rules, play, present.members, inf, STEPS)
    for vehicle in present.members:
        go_home(data, data.rules, play, vehicle, closing)
        longest = max(longest, data.vehicles[vehicle].worked)
        vacate(data, play.tours, vehicle)
        play.tours.routes[vehicle].length = 0
    outcome.cost += price_of_work(data.rules) * (longest - present.longest_work)
    outcome.end = max(outcome.end, closing)


@shared
def _serve_all(data: ProblemData, play: Play, present: Present, until: float) -> None:
    """Take the vehicles towards a time, but no further than the day is sure to be open."""
    outlooks, desk, has_stops = play.fleet.outlooks, play.desk[0], False
    for vehicle in present.members:
        has_stops |= outlooks[vehicle].length > 0
    while True:
        stranded, docks_at = _last_expiry(data, play)[1], inf
        for vehicle in present.members:
            if has_stops and not (stranded or outlooks[vehicle].length):
                # A plan's moves begin with its services, even if those close the day at once.
                advance(data, data.rules, play, vehicle, np.nextafter(desk.now, inf), IDLING)
            else:
                advance(data, data.rules, play, vehicle, until, STEPS if stranded else STOPS)
            if stranded or outlooks[vehicle].length:
                docks_at = min(docks_at, play.motions[vehicle].docks_at)
        if docks_at >= until:
            return
        # The day is open until then, so a vehicle that has no stops left may get there first.
        desk.open_until = max(desk.open_until, docks_at)
        advance_fleet(data, data.rules, play, present.members, np.nextafter(docks_at, inf), IDLING)


@subroutine
def is_open(data: ProblemData, play: Play, present: Present, time: float) -> bool:
    """Whether any request so far is open at a time. It moves the vehicles towards that time."""
    _serve_all(data, play, present, time)
    expiry, stranded = _last_expiry(data, play)
    desk, has_work = play.desk[0], False
    for vehicle in present.members:
        has_work |= stranded and time <= play.fleet.outlooks[vehicle].free_at < inf
        has_work |= play.fleet.outlooks[vehicle].length > 0
    has_work |= stranded and (desk.has_plan or desk.review_at < inf)
    return bool(has_work or time <= max(expiry, play.outcome[0].last_service))


@subroutine
def _last_expiry(data: ProblemData, play: Play) -> tuple[float, bool]:
    """Of the unassigned requests that expire, and whether any is stranded."""
    last, stranded = -inf, play.open_ended
    for first in play.firsts[: play.desk[0].heard]:
        fate = play.fates[data.nodes[first].job]
        if fate.unassigned:
            last = max(last, fate.expiry if fate.expiry < inf else -inf)
            stranded |= fate.expiry == inf
    return last, stranded


@subroutine
def price_of_work(rules: Rules | None) -> float:
    """For each unit of the longest day's."""
    return 0.0 if rules is None else rules.balance_cost
