"""Playing plans through futures, from one event to the next.

`complications` is None on a day that has none, and numba then leaves out the code for them.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules, Table
from simroute.engine.simulation.closing import close, is_open
from simroute.engine.simulation.dispatching import time_routes, try_again, try_new
from simroute.engine.simulation.mishaps import break_down, cancel, first_to_fail, wear_out
from simroute.engine.simulation.tables import (
    IDLING,
    MOVE,
    Arrivals,
    Complications,
    Plans,
    Play,
    Present,
)
from simroute.engine.simulation.thinking import (
    adopt,
    answer_calls,
    begin_thinking,
    keep_standing,
    note_owner,
    swap_routes,
)
from simroute.engine.simulation.vehicles.driving import advance_fleet
from simroute.engine.simulation.vehicles.timetable import has_put_offs
from simroute.engine.state.outlooks import BROKEN, Moment
from simroute.engine.timing.precedence import has_links
from simroute.jit import int64, lean_kernel, subroutine
from simroute.support.arrays import Ints


@lean_kernel
def play_all(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    plans: Plans,
    complications: Complications | None,
    chosen: Ints,
    futures: Ints,
    outcomes: Table,
) -> None:
    """Fill in the outcomes of the `chosen` plans (rows) in some futures (columns).

    `data` has tables to play in, to which the rows of `source` are copied as they are needed.
    """
    for plan in chosen:
        for future in futures:
            _set_up(data, source, play, present, plans, plan, future)
            if complications is None:
                _play(data, source, play, present, arrivals, future)
            else:
                _complicate(data, play, present, plans, complications, plan, future)
                _play_with(data, source, play, present, arrivals, complications, future)
            close(data, play, present)
            outcomes[plan, future] = play.outcome[0]


@subroutine
def _set_up(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    plans: Plans,
    plan: int,
    future: int,
) -> None:
    outcome, fleet = play.outcome[0], play.fleet
    outcome.served, outcome.required, outcome.value, outcome.cost = 0, 0, 0.0, 0.0
    outcome.cancelled, outcome.given_up, outcome.in_doubt = 0, 0, False
    outcome.last_service = outcome.end = present.time
    desk = play.desk[0]
    desk.heard, desk.price, desk.review_at = (
        len(present.known),
        plans.prices[plan],
        plans.reviews[plan],
    )
    desk.open_until, desk.now, desk.tries_again = present.open_until[future], present.time, True
    desk.tops_up, desk.topped_up_at = plans.top_ups[plan], present.time
    play.seed[0] = present.seed + future * 2**36
    for key, first in enumerate(present.known):
        _copy_job(data, source, play, first, key, present.sizes[future, key], present.expiries[key])
        data.jobs[data.nodes[first].job].required |= present.promised[key] > 0
        play.fates[data.nodes[first].job].late = present.late[key] > 0
    _restore_rules(data.rules, source.rules, play, present)
    for member, vehicle in enumerate(present.members):
        data.vehicles[vehicle] = source.vehicles[vehicle]
        data.vehicles[vehicle].bay_free_at = -inf
        fleet.outlooks[vehicle] = present.outlooks[vehicle]
        play.motions[vehicle] = present.motions[member]
        play.conducts[vehicle] = plans.conducts[plan, member]
        outlook, motion = fleet.outlooks[vehicle], play.motions[vehicle]
        _follow(play, plans, plan, member, vehicle)
        starts = present.time + (0.0 if outlook.has_steps or desk.delay else present.delay)
        outlook.free_at = motion.due = max(max(outlook.free_at, outlook.shift_start), starts)
    time_routes(data, play, present.members, Moment(present.time, present.time, 0.0, int64(0)))
    for vehicle in present.members:
        play.motions[vehicle].load = play.tours.stops[vehicle, 0].load
        if fleet.outlooks[vehicle].condition == BROKEN:
            play.motions[vehicle].delayed = play.open_ended
            # A ride that was put off to the very limit may be a rounding error too long.
            outcome.in_doubt |= has_put_offs(data, play, vehicle)
    for key, first in enumerate(present.known):
        node = data.nodes[first]
        fate, is_planned = play.fates[node.job], play.tours.vehicle_of[first + node.boards] != NONE
        fate.carrier, fate.refusable = data.jobs[node.job].holder, present.refusable[key] > 0
        fate.aboard, fate.left_out = fate.carrier != NONE, not is_planned
        fate.unassigned = not (is_planned or fate.refusable)


@subroutine
def _follow(play: Play, plans: Plans, plan: int, member: int, vehicle: int) -> None:
    outlook, motion = play.fleet.outlooks[vehicle], play.motions[vehicle]
    motion.step, motion.last_step = plans.spans[plan, member, 0], plans.spans[plan, member, 1]
    outlook.first, outlook.length, outlook.stale = 0, 0, True
    for step in play.steps[motion.step : motion.last_step]:
        if step.node > MOVE:
            play.fleet.routes[vehicle, outlook.length] = step.node
            outlook.length += 1


@subroutine
def _play(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    future: int,
) -> None:
    while True:
        time = _next_news(play, present, arrivals, future)
        if time == inf:
            return
        _decide(data, source, play, present, arrivals, future, time)


@subroutine
def _next_arrival(play: Play, present: Present, arrivals: Arrivals, future: int) -> int:
    return int64(arrivals.begins[future] + play.desk[0].heard - len(present.known))


@subroutine
def _next_news(play: Play, present: Present, arrivals: Arrivals, future: int) -> float:
    """The time of the next announcement or review."""
    arrival = _next_arrival(play, present, arrivals, future)
    return float(
        min(
            play.desk[0].review_at,
            arrivals.times[arrival] if arrival < arrivals.ends[future] else inf,
        )
    )


@subroutine
def _decide(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    future: int,
    time: float,
) -> None:
    desk, new = play.desk[0], 0
    desk.review_at, desk.inserted = inf, 0
    if desk.tries_again:
        try_again(data, play, present, time)
    for arrival in range(_next_arrival(play, present, arrivals, future), arrivals.ends[future]):
        if arrivals.times[arrival] > time:
            break
        size, expiry = arrivals.sizes[arrival], arrivals.expiries[arrival]
        _copy_job(data, source, play, arrivals.firsts[arrival], desk.heard, size, expiry)
        desk.heard, new = desk.heard + 1, new + 1
    try_new(data, play, present, new, time)


@subroutine
def _complicate(
    data: ProblemData,
    play: Play,
    present: Present,
    plans: Plans,
    complications: Complications,
    plan: int,
    future: int,
) -> None:
    """Draw the first breakdowns. Under a decision delay, set the plan aside until it is due."""
    desk, standing = play.desk[0], len(plans.spans) - 1
    desk.has_plan, desk.inserted = desk.delay > 0, NONE
    desk.free_at, desk.called_at = present.time + desk.delay, inf
    for key in range(len(play.cancellations)):
        play.cancellations[key] = complications.cancellations[future, key]
    for key, first in enumerate(present.known):
        play.fates[data.nodes[first].job].cancels_at = play.cancellations[key]
    for member, vehicle in enumerate(present.members):
        motion, spans = play.motions[vehicle], plans.spans[:, member]
        sound_at = max(motion.fails_at, play.fleet.outlooks[vehicle].shift_start)
        wear_out(data, play, complications, vehicle, sound_at)
        if desk.delay and (
            spans[plan, 0] != spans[standing, 0] or spans[plan, 1] != spans[standing, 1]
        ):
            keep_standing(play, vehicle)
            _follow(play, plans, standing, member, vehicle)
            play.fleet.outlooks[vehicle].has_steps = motion.step < motion.last_step
    if desk.delay:
        time_routes(data, play, present.members, Moment(-inf, -inf, 0.0, int64(0)))
        note_owner(data, play, present.known, False)
        for vehicle in present.members:
            note_owner(
                data, play, play.fleet.routes[vehicle, : play.fleet.outlooks[vehicle].length], True
            )


@subroutine
def _play_with(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    complications: Complications,
    future: int,
) -> None:
    """The next event is a cancellation, a breakdown, a plan that takes effect, or else news."""
    desk, vehicles, cancelled, end = play.desk[0], present.members, 0, arrivals.ends[future]
    clock = present.time
    while True:
        key, failing = complications.order[future, cancelled], first_to_fail(play, vehicles)
        cancels_at = max(play.cancellations[key], clock) if key < desk.heard else inf
        fails_at, news = play.motions[failing].fails_at, _next_news(play, present, arrivals, future)
        time = desk.free_at if desk.has_plan else max(news, desk.free_at)
        time = min(time, min(cancels_at, fails_at))
        is_last = _next_arrival(play, present, arrivals, future) == end
        if time == inf or (is_last and not is_open(data, play, present, time)):
            return
        if not is_last:  # The day may have closed while the last request waited to be heard of.
            play.outcome[0].in_doubt |= arrivals.expiries[end - 1] < time
        advance_fleet(data, data.rules, play, vehicles, time, IDLING)
        desk.open_until, clock = max(desk.open_until, time), time
        if time == cancels_at:
            cancel(data, play, vehicles, play.firsts[key], time)
            cancelled += 1
        elif time == fails_at:
            break_down(data, data.rules, play, complications, failing, time)
        elif desk.has_plan:
            adopt(data, play, present)
        elif not desk.delay:
            _decide(data, source, play, present, arrivals, future, time)
        else:
            answer_calls(play, vehicles, time)
            if desk.free_at <= time:
                begin_thinking(play, vehicles, time)
                desk.called_at = desk.review_at if time < desk.review_at <= desk.free_at else inf
                _decide(data, source, play, present, arrivals, future, time)
                swap_routes(data, play, vehicles)
                desk.has_plan = True


@subroutine
def _copy_job(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    first: int,
    key: int,
    size: float,
    expiry: float,
) -> None:
    job = source.nodes[first].job
    data.jobs[job] = source.jobs[job]
    for node in range(first, first + source.nodes[first].boards + 1):
        data.nodes[node] = source.nodes[node]
    fate = play.fates[job]
    fate.key, fate.true_size, fate.late, fate.aboard = key, size, False, False
    fate.unassigned = fate.left_out = fate.refusable = fate.over = False
    fate.expiry, fate.cancels_at, play.firsts[key] = expiry, play.cancellations[key], first


@subroutine
def _restore_rules(rules: Rules | None, source: Rules | None, play: Play, present: Present) -> None:
    """Put back the parts, the links and the queues that the last play has changed."""
    if rules is not None and source is not None:
        for facility in range(len(play.queues)):
            for berth in range(play.queues.shape[1]):
                play.queues[facility, berth] = present.queues[facility, berth]
        for vehicle in present.members:
            for item in range(rules.stock.shape[1]):
                rules.stock[vehicle, item] = source.stock[vehicle, item]
        for index in range(len(rules.before.items)):
            rules.before.items[index] = source.before.items[index]
        for index in range(len(rules.before.starts) if has_links(rules) else 0):
            rules.before.starts[index] = source.before.starts[index]
