"""Playing plans through futures under the base rule, which is cheapest insertion.

Each request is tried once, when it is announced. Those that a plan leaves out are tried once more,
at the next announcement or review. A route that takes a request loses its moves and waits.
"""

from math import inf

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules, Table
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.route_data import nowhere
from simroute.engine.routes import retime_all_followers, vacate
from simroute.engine.simulation.driving import advance
from simroute.engine.simulation.idling import go_home
from simroute.engine.simulation.setbacks import give_up_late_requests
from simroute.engine.simulation.tables import MOVE, Arrivals, Plans, Play, Present
from simroute.engine.state.outlooks import BROKEN, FIT, Moment, can_reach, ready_at
from simroute.engine.state.planning import confirm, job_waiting, update_route
from simroute.engine.timing.precedence import has_links
from simroute.jit import int64, lean_kernel, shared, subroutine
from simroute.model.arrays import Ints


@lean_kernel
def play_all(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    plans: Plans,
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
            _play(data, source, play, present, arrivals, plans, plan, future)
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
    outcome.last_service = outcome.end = present.time
    play.seed[0] = present.seed + future * 2**36
    for key, first in enumerate(present.known):
        _copy_job(data, source, play, first, key, present.sizes[future, key])
        data.jobs[data.nodes[first].job].required |= present.promised[key] > 0
        play.fates[data.nodes[first].job].late = present.late[key] > 0
    _restore_rules(data.rules, source.rules, present.members)
    for member, vehicle in enumerate(present.members):
        data.vehicles[vehicle] = source.vehicles[vehicle]
        fleet.outlooks[vehicle] = present.outlooks[vehicle]
        play.motions[vehicle] = present.motions[member]
        play.conducts[vehicle] = plans.conducts[plan, member]
        outlook, motion = fleet.outlooks[vehicle], play.motions[vehicle]
        motion.step, motion.last_step = plans.spans[plan, member, 0], plans.spans[plan, member, 1]
        outlook.first, outlook.length, outlook.stale = 0, 0, True
        for step in play.steps[motion.step : motion.last_step]:
            if step.node > MOVE:
                fleet.routes[vehicle, outlook.length] = step.node
                outlook.length += 1
        starts = present.time + (0.0 if outlook.has_steps else present.delay)
        outlook.free_at = motion.due = max(max(outlook.free_at, outlook.shift_start), starts)
    _time_routes(data, play, present.members, Moment(present.time, present.time, 0.0, int64(0)))
    for vehicle in present.members:
        play.motions[vehicle].load = play.tours.stops[vehicle, 0].load
        play.motions[vehicle].delayed = fleet.outlooks[vehicle].condition == BROKEN
    for first in present.known:
        play.fates[data.nodes[first].job].aboard = data.jobs[data.nodes[first].job].holder != NONE


@subroutine
def _play(
    data: ProblemData,
    source: ProblemData,
    play: Play,
    present: Present,
    arrivals: Arrivals,
    plans: Plans,
    plan: int,
    future: int,
) -> None:
    """A request that is left out keeps the day open until it expires, unless it is refused."""
    begin, end, price = arrivals.begins[future], arrivals.ends[future], plans.prices[plan]
    time = min(plans.reviews[plan], arrivals.times[begin] if begin < end else inf)
    closing, stranded, left_out = present.open_until[future], present.finishes_steps, 0
    for key, first in enumerate(present.known):
        if play.tours.vehicle_of[first + data.nodes[first].boards] == NONE:
            play.fleet.listed[left_out], left_out = key, left_out + (not present.answers)
    for key in play.fleet.listed[:left_out]:
        expiry = present.expiries[key]
        tried = time <= expiry and time < inf
        if not (tried and _dispatch(data, play, present, present.known[key], time, price)):
            closing = max(closing, expiry if expiry < inf else time if tried else closing)
            stranded |= expiry == inf
    for arrival in range(begin, end):
        first, time = arrivals.firsts[arrival], arrivals.times[arrival]
        key, closing = len(present.known) + arrival - begin, max(closing, time)
        _copy_job(data, source, play, first, key, arrivals.sizes[arrival])
        if not (_dispatch(data, play, present, first, time, price) or present.answers):
            expiry = arrivals.expiries[arrival]
            closing, stranded = (
                max(closing, expiry if expiry < inf else time),
                stranded | (expiry == inf),
            )
    _close(data, play, present, closing, stranded)


@subroutine
def _close(data: ProblemData, play: Play, present: Present, closing: float, stranded: bool) -> None:
    """The day closes when the last service begins, and then all go home.

    With a `stranded` request, which never expires, it closes only once no vehicle is busy.
    """
    outcome, outlooks, longest = play.outcome[0], play.fleet.outlooks, present.longest_work
    has_stops, just_after = False, np.nextafter(present.time, inf)
    for vehicle in present.members:
        has_stops |= outlooks[vehicle].length > 0
    for vehicle in present.members:
        # A plan's moves begin together with its services, even if those close the day at once.
        sets_out = has_stops and not (stranded or outlooks[vehicle].length)
        advance(data, data.rules, play, vehicle, just_after if sets_out else inf, stranded)
    closing, busy_until = -inf, max(closing, outcome.last_service)
    while closing < busy_until:
        closing = busy_until
        for vehicle in present.members:
            advance(data, data.rules, play, vehicle, closing, stranded)
            if stranded and outlooks[vehicle].free_at < inf:
                busy_until = max(busy_until, outlooks[vehicle].free_at)
    for vehicle in present.members:
        go_home(data, data.rules, play, vehicle, closing)
        longest = max(longest, data.vehicles[vehicle].worked)
        vacate(data, play.tours, vehicle)
        play.tours.routes[vehicle].length = 0
    outcome.cost += _price_of_work(data.rules) * (longest - present.longest_work)
    outcome.end = max(outcome.end, closing)


@shared
def _dispatch(
    data: ProblemData, play: Play, present: Present, first: int, time: float, price: float
) -> bool:
    """Bring the fleet up to a time, and insert a request where it adds least, if it fits."""
    tours, fleet, now = play.tours, play.fleet, Moment(time, time + present.delay, 0.0, int64(0))
    for vehicle in present.members:
        motion = play.motions[vehicle]
        if motion.due <= time:
            advance(data, data.rules, play, vehicle, time, present.finishes_steps)
        fleet.outlooks[vehicle].free_at -= _unforeseen(motion, time)
        if motion.delayed and motion.arrival <= time:
            give_up_late_requests(data, data.rules, play, vehicle)
            motion.delayed = motion.overrun > 0
    if has_links(data.rules) or _price_of_work(data.rules):
        _time_routes(data, play, present.members, now)
    job = job_waiting(data, first)
    best = nowhere(inf if job.required or price == inf else price * job.value)
    for turn in range(2):
        for vehicle in present.members:
            outlook = fleet.outlooks[vehicle]
            if (outlook.length == 0) == turn and can_reach(data, fleet, vehicle, first, now):
                update_route(data, tours, fleet, vehicle, now)
                if outlook.condition == FIT:
                    best = cheaper_position(data, tours, job, vehicle, best, 0.0, 0.0, play.random)
    fits = False
    if best.vehicle != NONE:
        insert_job(data, tours, job, best)
        fits = confirm(data, tours, fleet, best.vehicle, now)
    for vehicle in present.members:
        fleet.outlooks[vehicle].free_at += _unforeseen(play.motions[vehicle], time)
    if fits:
        outlook, motion = fleet.outlooks[best.vehicle], play.motions[best.vehicle]
        outlook.free_at = motion.due = ready_at(outlook, now)
        motion.step, outlook.has_steps = motion.last_step, True
    return fits


@subroutine
def _unforeseen(motion: Record, time: float) -> float:
    """How much later a vehicle will be free than the dispatcher expects at a time."""
    return float(motion.surprise if time < motion.arrival else motion.overrun)


@subroutine
def _price_of_work(rules: Rules | None) -> float:
    """For each unit of the longest day's."""
    return 0.0 if rules is None else rules.balance_cost


@shared
def _time_routes(data: ProblemData, play: Play, vehicles: Ints, now: Moment) -> None:
    for vehicle in vehicles:
        update_route(data, play.tours, play.fleet, vehicle, now)
    retime_all_followers(data, data.rules, play.tours)


@subroutine
def _copy_job(
    data: ProblemData, source: ProblemData, play: Play, first: int, key: int, size: float
) -> None:
    job = source.nodes[first].job
    data.jobs[job] = source.jobs[job]
    for node in range(first, first + source.nodes[first].boards + 1):
        data.nodes[node] = source.nodes[node]
    fate = play.fates[job]
    fate.key, fate.true_size, fate.late, fate.aboard = key, size, False, False


@subroutine
def _restore_rules(rules: Rules | None, source: Rules | None, vehicles: Ints) -> None:
    """Put back the parts that the last play has used, and the links that it has undone."""
    if rules is not None and source is not None:
        for vehicle in vehicles:
            for item in range(rules.stock.shape[1]):
                rules.stock[vehicle, item] = source.stock[vehicle, item]
        for index in range(len(rules.before.items)):
            rules.before.items[index] = source.before.items[index]
        for index in range(len(rules.before.starts) if has_links(rules) else 0):
            rules.before.starts[index] = source.before.starts[index]
