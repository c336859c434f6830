"""Playing plans through futures under the base rule, which is cheapest insertion.

Each request is tried once, when it is announced. Those that a plan leaves out are tried once more,
at the next announcement or review. A route that takes a request loses its moves and waits.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules, Table
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.route_data import nowhere
from simroute.engine.routes import retime_all_followers, vacate
from simroute.engine.simulation.driving import advance, go_home
from simroute.engine.simulation.tables import MOVE, Arrivals, Plans, Play, Present
from simroute.engine.state.outlooks import FIT, Moment, can_reach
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
    play.seed[0] = present.seed + future * 2**36
    for key, first in enumerate(present.known):
        _copy_job(data, source, play, first, key, present.sizes[future, key])
        data.jobs[data.nodes[first].job].required |= present.promised[key] > 0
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
    begin, end, price = arrivals.begins[future], arrivals.ends[future], plans.prices[plan]
    time = min(plans.reviews[plan], arrivals.times[begin] if begin < end else inf)
    closing, left_out = present.time, 0
    for first in present.known:
        if play.tours.vehicle_of[first + data.nodes[first].boards] == NONE:
            play.fleet.listed[left_out], left_out = first, left_out + 1
    for first in play.fleet.listed[: left_out if time < inf and not present.answers else 0]:
        closing = max(closing, _dispatch(data, play, present, first, time, price))
    for arrival in range(begin, end):
        first, time = arrivals.firsts[arrival], arrivals.times[arrival]
        key = len(present.known) + arrival - begin
        _copy_job(data, source, play, first, key, arrivals.sizes[arrival])
        closing = max(closing, _dispatch(data, play, present, first, time, price))

    # The day closes when the last vehicle has done its work, and then all go home.
    for vehicle in present.members:
        outlook = play.fleet.outlooks[vehicle]
        if outlook.length or play.motions[vehicle].step < play.motions[vehicle].last_step:
            advance(data, data.rules, play, vehicle, inf)
            play.motions[vehicle].due, closing = outlook.free_at, max(closing, outlook.free_at)
    for vehicle in present.members:
        advance(data, data.rules, play, vehicle, closing)
        go_home(data, data.rules, play, vehicle, closing)
        vacate(data, play.tours, vehicle)
        play.tours.routes[vehicle].length = 0


@shared
def _dispatch(
    data: ProblemData, play: Play, present: Present, first: int, time: float, price: float
) -> float:
    """Bring the fleet up to a time, and insert a request as the policy `insertion` does.

    Returns until when the request keeps the day open, if no vehicle does.
    """
    tours, fleet, now = play.tours, play.fleet, Moment(time, time + present.delay, 0.0, int64(0))
    for vehicle in present.members:
        if play.motions[vehicle].due < time:
            advance(data, data.rules, play, vehicle, time)
    if has_links(data.rules):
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
    if best.vehicle != NONE:
        insert_job(data, tours, job, best)
        if confirm(data, tours, fleet, best.vehicle, now):
            outlook, motion = fleet.outlooks[best.vehicle], play.motions[best.vehicle]
            outlook.free_at = motion.due = data.vehicles[best.vehicle].ready
            motion.step, outlook.has_steps = motion.last_step, True
            return time
    expiry = data.nodes[first].closes
    return time if present.answers or expiry == inf else float(max(time, expiry))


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
    fate.key, fate.true_size, fate.late = key, size, False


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
