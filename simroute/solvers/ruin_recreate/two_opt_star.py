"""The 2-opt* move: two routes are cut, and joined up the other way."""

from math import inf, nan

from simroute.engine.data.problem_data import NONE, ProblemData
from simroute.engine.data.travel import leg
from simroute.engine.route_data import Tours
from simroute.engine.routes import rebuild
from simroute.engine.timing.progress import is_errand
from simroute.jit import subroutine
from simroute.support.arrays import Ints

Cut = tuple[int, int]
"""A vehicle, and the position of the last stop of its head."""


@subroutine
def may_swap_tails(data: ProblemData, tours: Tours, one: Cut, other: Cut, turned: bool) -> bool:
    """A quick test of the windows at the joints, the loads, and who may serve what.

    It passes some swaps that break a rule, so check the routes afterwards. Neither cut may part a
    pickup from its drop-off.
    """
    if data.timed and (turned or not _in_time(data, tours, one, other)):
        return False
    one_head, one_tail = _loads(data, tours, one, other[0])
    other_head, other_tail = _loads(data, tours, other, one[0])
    head, tail = other[1], tours.routes[other[0]].length - other[1]
    if turned:
        other_head, other_tail, head, tail = other_tail, other_head, tail, head
    longest = max(one[1] + tail, head + tours.routes[one[0]].length - one[1])
    return bool(
        one_head + other_tail <= data.vehicles[one[0]].capacity
        and other_head + one_tail <= data.vehicles[other[0]].capacity
        and longest + 2 <= tours.stops.shape[1]
    )


@subroutine
def swap_tails(
    data: ProblemData, tours: Tours, one: Cut, other: Cut, turned: bool, scratch: Ints
) -> None:
    """Join each head to the other's tail. If `turned`, `other` is read backwards."""
    (vehicle, cut), (partner, partner_cut) = one, other
    length, partner_length = tours.routes[vehicle].length, tours.routes[partner].length
    stops, partner_stops = tours.stops[vehicle], tours.stops[partner]
    for index in range(partner_length):
        scratch[index] = partner_stops[partner_length - index if turned else index + 1].node
    if turned:
        partner_cut = partner_length - partner_cut

    for index in range(partner_cut):
        partner_stops[index + 1].node = scratch[index]
    for index in range(length - cut):
        partner_stops[partner_cut + index + 1].node = stops[cut + index + 1].node
    for index in range(partner_length - partner_cut):
        stops[cut + index + 1].node = scratch[partner_cut + index]
    gained = partner_length - partner_cut - (length - cut)
    for changed, new_length in ((vehicle, length + gained), (partner, partner_length - gained)):
        rebuild(data, tours, changed, new_length)


@subroutine
def best_cut(data: ProblemData, tours: Tours, one: Cut, partner: int) -> int:
    """The cut of another route that joins up with `one` most cheaply, and in time, or NONE."""
    travel, chosen, least = data.travel, NONE, inf
    head, tail = tours.stops[one[0], one[1]], tours.stops[one[0], one[1] + 1]
    riding = 0
    for cut in range(tours.routes[partner].length + 1):
        last, first = tours.stops[partner, cut], tours.stops[partner, cut + 1]
        riding += _pairs_opened(data, last.node) if cut and data.mixed_loads else 0
        added = leg(travel, head.place, first.place)[0] + leg(travel, last.place, tail.place)[0]
        added -= last.distance
        if added < least and not riding and _in_time(data, tours, one, (partner, cut)):
            chosen, least = cut, added
    return chosen


@subroutine
def cut_between_pairs(data: ProblemData, tours: Tours, cut: Cut) -> Cut:
    """The last cut up to this one that parts no pickup from its drop-off."""
    riding, position = 0, 0 if data.mixed_loads else cut[1]
    for index in range(1, cut[1] + 1 if data.mixed_loads else 0):
        riding += _pairs_opened(data, tours.stops[cut[0], index].node)
        position = position if riding else index
    return cut[0], position


@subroutine
def _pairs_opened(data: ProblemData, node: int) -> int:
    job = data.jobs[data.nodes[node].job]
    return 0 if job.second == NONE else int(node == job.first) - int(node == job.second)


@subroutine
def _in_time(data: ProblemData, tours: Tours, one: Cut, other: Cut) -> bool:
    return _joins(data, tours, one, other) and _joins(data, tours, other, one)


@subroutine
def _joins(data: ProblemData, tours: Tours, head: Cut, tail: Cut) -> bool:
    last, first = tours.stops[head[0], head[1]], tours.stops[tail[0], tail[1] + 1]
    return bool(last.leave + leg(data.travel, last.place, first.place)[1] <= first.latest)


@subroutine
def _loads(data: ProblemData, tours: Tours, cut: Cut, taker: int) -> tuple[float, float]:
    """Of the head and of the tail. They are not numbers if `taker` cannot take every job."""
    vehicle, head, tail = cut[0], 0.0, 0.0
    for position in range(1, tours.routes[vehicle].length + 1):
        node = data.nodes[tours.stops[vehicle, position].node]
        job = data.jobs[node.job]
        bound = job.holder != NONE or is_errand(data.rules, node)
        if bound or not data.able[job.needs, data.vehicles[taker].vehicle_type]:
            return nan, nan
        load = job.load if job.second == NONE else 0.0
        if position <= cut[1]:
            head += load
        else:
            tail += load
    return head, tail
