"""The decisions of the base rule, which is cheapest insertion.

Each request is tried once, when it is heard of. Those that a plan leaves out are tried once more,
at the next announcement or review. A route that takes a request loses its moves and waits.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.insertion import cheaper_position, insert_job
from simroute.engine.route_data import nowhere
from simroute.engine.simulation.closing import price_of_work
from simroute.engine.simulation.tables import IDLING, Play, Present
from simroute.engine.simulation.thinking import keep_standing
from simroute.engine.simulation.vehicles.docking import plan_steps, show_queues
from simroute.engine.simulation.vehicles.driving import advance_fleet
from simroute.engine.simulation.vehicles.serving import unforeseen
from simroute.engine.simulation.vehicles.setbacks import give_up_late_requests
from simroute.engine.state.outlooks import FIT, Moment, can_reach, ready_at
from simroute.engine.state.planning import confirm, job_waiting, update_route
from simroute.engine.timing.precedence import has_links
from simroute.engine.timing.schedule import retime_all_followers
from simroute.jit import int64, shared, subroutine
from simroute.support.arrays import Ints


@subroutine
def try_again(data: ProblemData, play: Play, present: Present, time: float) -> None:
    """Those that are due for it, and are still unassigned."""
    desk = play.desk[0]
    for first in play.firsts[: desk.heard]:
        fate = play.fates[data.nodes[first].job]
        if fate.left_out and fate.unassigned and time <= fate.expiry:
            _dispatch(data, play, present, first, time)
        fate.left_out = False
    desk.tries_again = False


@subroutine
def try_new(data: ProblemData, play: Play, present: Present, count: int, time: float) -> None:
    """The last so many that were heard of: the required ones first, and then by value."""
    heard = play.desk[0].heard
    new = play.fleet.listed[:count]
    for index, first in enumerate(play.firsts[heard - count : heard]):
        while index and _goes_first(data, first, new[index - 1]):
            new[index], index = new[index - 1], index - 1
        new[index] = first
    for first in new:
        fate = play.fates[data.nodes[first].job]
        fate.unassigned, fate.refusable = True, present.answers
        _dispatch(data, play, present, first, time)
        fate.unassigned &= play.desk[0].delay > 0 or not present.answers


@subroutine
def _goes_first(data: ProblemData, first: int, other: int) -> bool:
    job, rival = data.jobs[data.nodes[first].job], data.jobs[data.nodes[other].job]
    return bool(job.required if job.required != rival.required else job.value > rival.value)


@shared
def _dispatch(data: ProblemData, play: Play, present: Present, first: int, time: float) -> None:
    """Bring the fleet up to a time, and insert a request where it adds least, if it fits."""
    tours, fleet, now = play.tours, play.fleet, Moment(time, time + present.delay, 0.0, int64(0))
    desk, vehicles = play.desk[0], present.members
    if not desk.inserted or not desk.delay:
        advance_fleet(data, data.rules, play, vehicles, time, IDLING)
    for vehicle in vehicles:
        motion = play.motions[vehicle]
        fleet.outlooks[vehicle].free_at -= unforeseen(motion, time)
        if motion.delayed and motion.arrival <= time:
            give_up_late_requests(data, data.rules, play, vehicle)
            motion.delayed = motion.overrun > 0
    show_queues(data, data.rules, play, vehicles, time)
    if has_links(data.rules) or price_of_work(data.rules):
        time_routes(data, play, vehicles, now)
    job = job_waiting(data, first)
    best = nowhere(inf if job.required or desk.price == inf else desk.price * job.value)
    for turn in range(2):
        for vehicle in vehicles:
            outlook = fleet.outlooks[vehicle]
            if (outlook.length == 0) == turn and can_reach(data, fleet, vehicle, first, now):
                update_route(data, tours, fleet, vehicle, now)
                if outlook.condition == FIT:
                    best = cheaper_position(data, tours, job, vehicle, best, 0.0, 0.0, play.random)
    fits = False
    if best.vehicle != NONE:
        if desk.delay:
            keep_standing(play, best.vehicle)
        insert_job(data, tours, job, best)
        fits = confirm(data, tours, fleet, best.vehicle, now)
    for vehicle in vehicles:
        fleet.outlooks[vehicle].free_at += unforeseen(play.motions[vehicle], time)
    if fits:
        outlook, motion = fleet.outlooks[best.vehicle], play.motions[best.vehicle]
        outlook.has_steps |= desk.delay > 0
        outlook.free_at = motion.due = ready_at(outlook, now)
        outlook.has_steps, desk.inserted = True, desk.inserted + 1
        play.fates[data.nodes[first].job].unassigned = desk.delay > 0
        plan_steps(data, data.rules, play, best.vehicle)
    show_queues(data, data.rules, play, vehicles, inf)
    desk.open_until = max(desk.open_until, time)


@shared
def time_routes(data: ProblemData, play: Play, vehicles: Ints, now: Moment) -> None:
    for vehicle in vehicles:
        update_route(data, play.tours, play.fleet, vehicle, now)
    retime_all_followers(data, data.rules, play.tours)
