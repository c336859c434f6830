"""Building a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Junctions are taken out one by one, and shortcuts keep the legs among the others as they were. Those
with too many streets stay as a core, since they would cost more to contract than they do to search.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.jit import lean_kernel, subroutine
from simroute.network.search import DISTANCE, TIME, Graph, Junctions, beats, packed
from simroute.support.arrays import Bools, Floats, Ints

_MOST_PAIRS = 600
"""Of a street into a junction and one out of it, for the junction to be contracted."""
_MOST_SETTLED, _MOST_SEEN = 200, 1000
"""In the search for a witness: a way that makes a shortcut needless."""
_SHARE_A_ROUND = 0.2
_LEVEL_WEIGHT = 0.1
_ROOM_A_STREET = 24


class _Overlay(NamedTuple):
    """Streets and shortcuts. List `2 * j` has those out of junction j, and the next those into it.

    A contracted junction keeps its lists as they were, and leaves those of all others.
    """

    first: Ints
    length: Ints
    room: Ints
    """With `first` and `length`, by list. Its last cell is where the free room begins."""
    ends: Junctions
    legs: Floats


class _Ranking(NamedTuple):
    cost: Floats
    """The shortcuts that contracting a junction added for each street removed, when last tried."""
    level: Floats
    """What it is put off by for lying above others, so that the hierarchy stays shallow."""
    round: Ints
    """The last one in which it or a neighbour was contracted."""
    in_core: Bools


class _Witnesses(NamedTuple):
    legs: Floats
    seen: Ints
    frontier: Ints
    shortcuts: Ints
    """For each that is needed, the street in and the street out that it joins."""


def contract(out: Graph, into: Graph) -> tuple[Graph, Graph, Ints, int]:
    """The streets upward out of and into each junction, all from the top, and the core's size."""
    size, overlay = len(out.first) - 1, _overlay(out, into)
    leaving, entering = overlay.length[::2], overlay.length[1::2]
    cost = leaving * entering / np.maximum(leaving + entering, 1) / 2
    ranking = _Ranking(cost, np.zeros(size), np.zeros(size, np.int64), np.ones(size, np.bool_))
    seen, frontier = np.empty((2, _MOST_SEEN), np.int64)
    shortcuts = np.empty((_MOST_PAIRS, 2), np.int64)
    witnesses = _Witnesses(np.full((size, 2), inf), seen, frontier, shortcuts)
    left, rounds = np.arange(size), list[Ints]()
    while len(hopeful := left[cost[left] < inf]):
        scores = cost[hopeful] + ranking.level[hopeful]
        bar = np.partition(scores, rank := int(_SHARE_A_ROUND * len(scores)))[rank]
        _contract_round(overlay, ranking, witnesses, hopeful[scores <= bar], bar, len(rounds) + 1)
        rounds.append(left[~ranking.in_core[left]])
        left = left[ranking.in_core[left]]
    order = np.concatenate([left, *rounds[::-1]])
    return _packed(overlay, 0), _packed(overlay, 1), order, len(left)


def _overlay(out: Graph, into: Graph) -> _Overlay:
    streets = len(out.ends)
    first = np.column_stack([out.first[:-1], into.first[:-1] + streets]).ravel().astype(np.int64)
    count = np.column_stack([np.diff(out.first), np.diff(into.first)]).ravel().astype(np.int64)
    # The system hands out memory only as it is written to.
    ends = np.empty(_ROOM_A_STREET * streets + 2, np.int32)
    legs = np.empty((len(ends), 2))
    ends[: 2 * streets] = np.concatenate([out.ends, into.ends])
    legs[: 2 * streets] = np.concatenate([out.legs, into.legs])
    return _Overlay(first, count, np.append(count, 2 * streets), ends, legs)


def _packed(overlay: _Overlay, side: int) -> Graph:
    return packed(overlay.first[side::2], overlay.length[side::2], overlay.ends, overlay.legs)


@lean_kernel
def _contract_round(
    overlay: _Overlay, ranking: _Ranking, witnesses: _Witnesses, tried: Ints, bar: float, round: int
) -> None:
    """Contract those junctions that still score under the bar, and no two neighbours."""
    first, count, _, ends, legs = overlay
    for junction in tried:
        out, into = 2 * junction, 2 * junction + 1
        if ranking.round[junction] == round:
            continue
        ranking.cost[junction] = inf
        if count[out] * count[into] > _MOST_PAIRS or not _has_room(overlay, junction):
            continue
        needed = _find_shortcuts(overlay, witnesses, junction)
        ranking.cost[junction] = needed / max(1, count[out] + count[into])
        if ranking.cost[junction] + ranking.level[junction] > bar:
            continue
        ranking.in_core[junction] = False
        for own in range(out, into + 1):
            for other in ends[first[own] : first[own] + count[own]]:
                _unlink(overlay, 2 * other + into - own, junction)
                level = max(ranking.level[other], ranking.level[junction] + _LEVEL_WEIGHT)
                ranking.level[other], ranking.round[other] = level, round
        for index in range(needed):
            inward, outward = witnesses.shortcuts[index, 0], witnesses.shortcuts[index, 1]
            time = legs[inward, TIME] + legs[outward, TIME]
            distance = legs[inward, DISTANCE] + legs[outward, DISTANCE]
            _link(overlay, 2 * ends[inward], ends[outward], time, distance)
            _link(overlay, 2 * ends[outward] + 1, ends[inward], time, distance)


@subroutine
def _has_room(overlay: _Overlay, junction: int) -> bool:
    """Whether the lists of a junction's neighbours could all grow by all of its shortcuts."""
    first, count, room, ends, _ = overlay
    out, into, needed = 2 * junction, 2 * junction + 1, room[-1]
    for own in range(out, into + 1):
        for other in ends[first[own] : first[own] + count[own]]:
            needed += 4 * (count[2 * other + into - own] + count[out] + count[into] + 1)
    return bool(needed <= len(ends))


@subroutine
def _find_shortcuts(overlay: _Overlay, witnesses: _Witnesses, junction: int) -> int:
    first, count, _, ends, legs = overlay
    out, into, needed, longest = 2 * junction, 2 * junction + 1, 0, 0.0
    for outward in range(first[out], first[out] + count[out]):
        longest = max(longest, legs[outward, TIME])
    for inward in range(first[into], first[into] + count[into]):
        seen = _search(overlay, witnesses, ends[inward], junction, legs[inward, TIME] + longest)
        for outward in range(first[out], first[out] + count[out]):
            time = legs[inward, TIME] + legs[outward, TIME]
            distance = legs[inward, DISTANCE] + legs[outward, DISTANCE]
            if beats(time, distance, witnesses.legs, ends[outward]):
                witnesses.shortcuts[needed, 0], witnesses.shortcuts[needed, 1] = inward, outward
                needed += 1
        for other in witnesses.seen[:seen]:
            witnesses.legs[other, TIME] = inf
    return needed


@subroutine
def _search(
    overlay: _Overlay, witnesses: _Witnesses, source: int, avoided: int, limit: float
) -> int:
    """A short Dijkstra search around a junction. Returns the number of junctions seen."""
    found, seen, frontier, _ = witnesses
    found[source, TIME] = found[source, DISTANCE] = 0.0
    seen[0], frontier[0], count, waiting = source, source, 1, 1
    for _step in range(_MOST_SETTLED):
        nearest, least = 0, inf
        for index in range(waiting):
            if found[frontier[index], TIME] < least:
                nearest, least = index, found[frontier[index], TIME]
        if least >= limit:
            break
        junction, waiting = frontier[nearest], waiting - 1
        frontier[nearest], first = frontier[waiting], overlay.first[2 * junction]
        for street in range(first, first + min(overlay.length[2 * junction], _MOST_SEEN - count)):
            end, time = overlay.ends[street], least + overlay.legs[street, TIME]
            distance = found[junction, DISTANCE] + overlay.legs[street, DISTANCE]
            if time <= limit and end != avoided and beats(time, distance, found, end):
                if found[end, TIME] == inf:
                    seen[count] = frontier[waiting] = end
                    count, waiting = count + 1, waiting + 1
                found[end, TIME], found[end, DISTANCE] = time, distance
    return count


@subroutine
def _unlink(overlay: _Overlay, own: int, end: int) -> None:
    first, count, _, ends, _ = overlay
    count[own] -= 1
    for street in range(first[own], first[own] + count[own]):
        if ends[street] == end:
            _move(overlay, first[own] + count[own], street)


@subroutine
def _link(overlay: _Overlay, own: int, end: int, time: float, distance: float) -> None:
    """Add a shortcut to a list, or let it replace a slower street with the same end."""
    first, count, room, ends, legs = overlay
    index = 0
    while index < count[own] and ends[first[own] + index] != end:
        index += 1
    if index < count[own] and not beats(time, distance, legs, first[own] + index):
        return
    if index == room[own]:
        for moved in range(index):
            _move(overlay, first[own] + moved, room[-1] + moved)
        first[own], room[own] = room[-1], 2 * index + 1
        room[-1] += room[own]
    street, count[own] = first[own] + index, max(count[own], index + 1)
    ends[street], legs[street, TIME], legs[street, DISTANCE] = end, time, distance


@subroutine
def _move(overlay: _Overlay, street: int, to: int) -> None:
    ends, legs = overlay.ends, overlay.legs
    ends[to] = ends[street]
    legs[to, TIME], legs[to, DISTANCE] = legs[street, TIME], legs[street, DISTANCE]
