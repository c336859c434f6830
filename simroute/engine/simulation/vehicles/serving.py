"""What a service in a simulation does to its request, and to what the vehicle has aboard."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Rules
from simroute.engine.data.vehicle_types import SLACK
from simroute.engine.simulation.tables import CERTAIN, MOVE, Play
from simroute.engine.state.outlooks import Moment
from simroute.engine.state.planning import update_route
from simroute.engine.timing.precedence import listed
from simroute.jit import int64, subroutine


@subroutine
def note_service(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, number: int, start: float
) -> None:
    """Take a node out of its route, and count its request if that is now served."""
    node, driver = data.nodes[number], data.vehicles[vehicle]
    outlook, motion = play.fleet.outlooks[vehicle], play.motions[vehicle]
    if node.errand or play.fleet.routes[vehicle, outlook.first] == number:
        outlook.first, outlook.length = outlook.first + 1, outlook.length - 1
    else:
        remove_from_route(play, vehicle, number, number)
    if node.errand:
        if driver.max_flight == inf:
            driver.supplied, driver.errand = True, NONE
        return
    job, fate, outcome = data.jobs[node.job], play.fates[node.job], play.outcome[0]
    outlook.aboard += node.boards
    motion.whole += node.change if fate.true_size == CERTAIN else 0.0
    fate.aboard, fate.over, fate.carrier = node.boards > 0, node.boards <= 0, vehicle
    if not (fate.aboard and node.at_depot):
        fate.cancels_at = inf
    fate.late |= start > min(node.closes, job.ride_end if node.boards < 0 else inf)
    outcome.last_service = max(outcome.last_service, start)
    if node.boards > 0:
        job.ride_end = outlook.free_at + node.max_ride + SLACK
    elif not fate.late:
        outcome.served, outcome.value = outcome.served + 1, outcome.value + job.value
        outcome.required += job.required
    if rules is not None:
        for item in range(rules.stock.shape[1] if node.boards >= 0 else 0):
            rules.stock[vehicle, item] -= rules.supplies[node.needs, item]
        if node.linked:
            _release_followers(data, rules, int64(node.job), outlook.free_at)


@subroutine
def remove_from_route(play: Play, vehicle: int, first: int, last: int) -> None:
    """The nodes from `first` to `last`. Call `time_again` before the vehicle goes on."""
    outlook, route, length = play.fleet.outlooks[vehicle], play.fleet.routes[vehicle], 0
    for node in route[outlook.first : outlook.first + outlook.length]:
        route[length] = node
        length += not first <= node <= last
    outlook.first, outlook.length, outlook.stale = 0, length, True


@subroutine
def has_planned_steps(play: Play, vehicle: int) -> bool:
    """Whether any step of the plan is left. It moves past the stops that have left the route."""
    motion, outlook = play.motions[vehicle], play.fleet.outlooks[vehicle]
    while motion.step < motion.last_step:
        node = play.steps[motion.step].node
        if node <= MOVE or (outlook.length and node == play.fleet.routes[vehicle, outlook.first]):
            return True
        motion.step += 1
    return False


@subroutine
def time_again(data: ProblemData, play: Play, vehicle: int) -> None:
    """Time the rest of a route, from when the vehicle is next free."""
    update_route(data, play.tours, play.fleet, vehicle, Moment(-inf, -inf, 0.0, int64(0)))


@subroutine
def unforeseen(motion: Record, time: float) -> float:
    """How much later a vehicle will be free than the dispatcher expects at a time."""
    return float(motion.surprise if time < motion.arrival else motion.overrun)


@subroutine
def _release_followers(data: ProblemData, rules: Rules, job: int, end: float) -> None:
    """Those that followed a job wait for its end instead."""
    starts, items = rules.before
    for follower in listed(rules.followers, job):
        node = data.nodes[data.jobs[follower].first]
        node.earliest, index = max(node.earliest, end), starts[follower]
        while items[index] != job:
            index += 1
        for later in range(index, len(items) - 1):
            items[later] = items[later + 1]
        for other in range(follower + 1, len(starts)):
            starts[other] -= 1
