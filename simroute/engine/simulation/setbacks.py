"""What chance does to a simulated route: requests out of reach, and sizes that do not fit."""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.simulation.actions import call, drive_to, finish_day, go, keep, progress_of
from simroute.engine.simulation.serving import (
    note_service,
    remove_from_route,
    time_again,
)
from simroute.engine.simulation.tables import CERTAIN, Play
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE


@shared
def give_up_late_requests(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> None:
    """As the base rule does after a delay."""
    play.motions[vehicle].delayed = False
    while True:
        first = _to_give_up(data, rules, play, vehicle)
        if first == NONE:
            return
        remove_from_route(play, vehicle, first, first + data.nodes[first].boards)
        time_again(data, play, vehicle)


@subroutine
def _to_give_up(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> int:
    """The first waiting request that would be late, or the last if the day would be too long."""
    outlook, driver = play.fleet.outlooks[vehicle], data.vehicles[vehicle]
    at, last = progress_of(data, play, vehicle, outlook.free_at), int64(NONE)
    for number in play.fleet.routes[vehicle, outlook.first : outlook.first + outlook.length]:
        if number == NONE:
            errand = driver.depot if driver.errand == NONE else driver.errand
            at = drive_to(data, rules, driver, at, int64(errand))
            continue
        node = data.nodes[number]
        at = call(data, rules, driver, at, node, node.earliest)
        if not play.fates[node.job].aboard:
            if at.start > node.closes:
                return int64(number - (node.boards < 0))
            last = last if node.boards < 0 else number
    at = finish_day(data, rules, driver, at)
    return int64(last if at.time > driver.shift_end or at.work > driver.max_duration else NONE)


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
