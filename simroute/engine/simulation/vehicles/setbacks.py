"""What chance does to a simulated route: requests out of reach, and sizes that do not fit."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.simulation.tables import CERTAIN, MOVE, WAIT, Play
from simroute.engine.simulation.vehicles.actions import call, go, keep, progress_of
from simroute.engine.simulation.vehicles.docking import plan_steps
from simroute.engine.simulation.vehicles.serving import (
    note_service,
    remove_from_route,
    time_again,
)
from simroute.engine.simulation.vehicles.timetable import has_put_offs, timetable
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE


@shared
def give_up_late_requests(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> None:
    """As the base rule does after a delay.

    The first waiting request that would be late goes, or the last if the day would be too long.
    """
    play.motions[vehicle].delayed, outcome = False, play.outcome[0]
    while True:
        way = timetable(data, rules, play, vehicle)
        number = way.last if way.late == NONE and way.too_long else way.late
        if number == NONE:
            return
        node = data.nodes[number]
        if number == way.late and node.boards > 0 and node.service:  # That narrows its window.
            outcome.in_doubt |= (
                node.closes + node.service >= data.nodes[number + 1].closes - TOLERANCE
            )
        remove_from_route(play, vehicle, number - (node.boards < 0), number + (node.boards > 0))
        play.fates[node.job].unassigned = not play.open_ended
        outcome.given_up += 1
        time_again(data, play, vehicle)


@subroutine
def give_up_after_queue(data: ProblemData, rules: Rules, play: Play, vehicle: int) -> None:
    """The world amends a route that still breaks a limit then, which the kernel does not."""
    driver, motion, outcome = data.vehicles[vehicle], play.motions[vehicle], play.outcome[0]
    outcome.in_doubt |= has_put_offs(data, play, vehicle) or play.desk[0].delay > 0
    for step in play.steps[motion.step : motion.last_step]:
        outcome.in_doubt |= WAIT <= step.node <= MOVE
    given_up = outcome.given_up
    give_up_late_requests(data, rules, play, vehicle)
    way = timetable(data, rules, play, vehicle)
    may_be_amended = outcome.given_up > given_up or driver.max_span < inf
    outcome.in_doubt |= may_be_amended and not way.within_limits
    outcome.in_doubt |= (driver.flies or driver.last_pickup < inf) and not way.end.feasible


@shared
def transfer(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, number: int) -> None:
    """Take on or hand out a true size, with as many trips to the depot and back as that needs."""
    motion, driver, node = play.motions[vehicle], data.vehicles[vehicle], data.nodes[number]
    size, room = play.fates[node.job].true_size, driver.capacity - motion.whole
    while size > max(0.0, room - motion.bulk) + TOLERANCE and room > TOLERANCE:
        size -= max(0.0, room - motion.bulk)
        _go_to(data, rules, play, vehicle, int64(driver.depot))
        _unload_collections(data, rules, play, vehicle, int64(node.job))
        _go_to(data, rules, play, vehicle, int64(node.place))
        motion.bulk = 0.0
        play.fleet.outlooks[vehicle].free_at += node.service * driver.service_factor
        if driver.chargers and not motion.replanned:
            time_again(data, play, vehicle)
            plan_steps(data, rules, play, vehicle)
    motion.bulk += size
    if node.boards > 0:  # From here on, routes are planned with the size that is aboard.
        motion.load += size - node.change
        data.jobs[node.job].load, data.nodes[number + 1].change = size, -size


@subroutine
def _go_to(data: ProblemData, rules: Rules | None, play: Play, vehicle: int, place: int) -> None:
    """The dispatcher is not surprised by this drive, since it has not planned it."""
    motion = play.motions[vehicle]
    arrival, surprise = motion.arrival, motion.surprise
    while data.vehicles[vehicle].start != place:
        go(data, rules, play, vehicle, place, -inf, inf, play.diversion, -1 - vehicle)
        motion.docks_at = inf  # It loads without queueing.
    motion.arrival, motion.surprise = arrival, surprise


@subroutine
def _unload_collections(
    data: ProblemData, rules: Rules | None, play: Play, vehicle: int, unfinished: int
) -> None:
    """Those of uncertain size need not wait for their turn in the route."""
    outlook, driver, position = play.fleet.outlooks[vehicle], data.vehicles[vehicle], 0
    while position < outlook.length:
        number, position = play.fleet.routes[vehicle, outlook.first + position], position + 1
        if number == NONE:
            continue
        node = data.nodes[number]
        fate, is_due = play.fates[node.job], node.at_depot and node.earliest <= outlook.free_at
        if is_due and fate.aboard and fate.true_size != CERTAIN and node.job != unfinished:
            at = progress_of(data, play, vehicle, outlook.free_at)
            at = call(data, rules, driver, at, node, node.earliest)
            keep(data, play, vehicle, at, 0.0)
            note_service(data, rules, play, vehicle, int64(number), at.start)
            position -= 1
    time_again(data, play, vehicle)
