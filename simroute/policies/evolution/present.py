"""The present as the algorithm reads it: the fleet's compiled state, and what it has aboard.

A task is a request or an anticipated move, and is known by its first node in that state.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import ProblemData
from simroute.engine.state.fleet_state import FleetState
from simroute.jit import by_reference
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request, Side
from simroute.model.steps import Move, Step
from simroute.support.arrays import Bools, Ints


@by_reference
class Present(NamedTuple):
    time: float
    data: ProblemData
    vehicles: Ints
    """The numbers in `data` of the snapshot's vehicles. The algorithm counts them from 0."""
    waiting: Ints
    sites: Ints
    """The tasks that are moves."""
    is_move: Bools
    """By task. It has one more entry, for any task that is over."""
    aboard: Ints
    """By vehicle: the number of its loads."""
    held: Ints
    """By vehicle: the tasks aboard, and then scratch space for those that a repair picks up."""


class Tasks:
    """Reads a day's snapshots. An anticipated move is a visit that is worth nothing."""

    def __init__(self, moves: Sequence[Move]) -> None:
        self._moves = moves
        self._visits = [Request.visit("", Side(move.place), value=0.0) for move in moves]
        self._stops: Sequence[Step] = ()
        self._sites = np.zeros(0, np.int64)
        self._move_of: dict[int, Move] = {}
        self._waiting: dict[str, int] = {}

    def read(self, now: Snapshot, state: FleetState) -> tuple[Present, dict[int, int] | None]:
        """With the new numbers of the tasks that go on, if the state has numbered them afresh."""
        waiting, renumbered = state.nodes_of(now.waiting), None
        numbers = dict(zip((request.id for request in now.waiting), waiting.tolist(), strict=True))
        if state.rows.stops is not self._stops:
            sites = state.nodes_of(self._visits)
            renumbered = {old: numbers[id] for id, old in self._waiting.items() if id in numbers}
            renumbered.update(zip(self._sites.tolist(), sites.tolist(), strict=False))
            self._stops, self._sites = state.rows.stops, sites
            self._move_of = dict(zip(sites.tolist(), self._moves, strict=True))
        self._waiting = numbers

        fleet = [state.numbers[vehicle.id] for vehicle in now.vehicles]
        loads = [list(map(state.node_of, state.ahead[number].aboard)) for number in fleet]
        aboard = np.array(list(map(len, loads)), np.int64)
        held = np.empty((len(fleet), max(map(len, loads)) + len(waiting) + 1), np.int64)
        for row, tasks in enumerate(loads):
            if tasks:
                held[row, : len(tasks)] = tasks
        data = state.rows.data()
        is_move = np.zeros(len(data.nodes) + 1, np.bool_)
        is_move[self._sites] = True
        if now.promised:
            promised = waiting[[request.id in now.promised for request in now.waiting]]
            data.jobs["required"][data.nodes["job"][promised]] = True
        tasks_and_loads = waiting, self._sites, is_move, aboard, held
        return Present(float(now.time), data, np.array(fleet), *tasks_and_loads), renumbered

    def step(self, node: int) -> Step:
        return self._move_of.get(node) or self._stops[node]
