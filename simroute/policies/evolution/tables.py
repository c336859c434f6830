"""Snapshots as arrays. Only what has changed since the last snapshot is written."""

from collections.abc import Hashable, Iterable, Sequence
from math import inf
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.problem_data import RULED_NODE, VEHICLE, Rules, Travel
from simroute.engine.data.rules import traffic_alone
from simroute.engine.data.vehicle_types import SLACK, past_locked_stops, vehicle_row
from simroute.model.arrays import Ints
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side
from simroute.model.steps import Move, Step, stops_of
from simroute.model.traffic import FREE_FLOW
from simroute.model.vehicle import Vehicle
from simroute.network.matrix import UNREACHABLE
from simroute.policies.evolution.repair import LOAD, MOVE, TASK, VISIT, Present

Key = TypeVar("Key", bound=Hashable)


class Numbering(Generic[Key]):
    """Small numbers for things that come and go, so that a long day needs no large arrays."""

    def __init__(self) -> None:
        self.numbers: dict[Key, int] = {}
        self._free: list[int] = []
        self._sweep_at = 128

    def add(self, key: Key) -> int:
        number = self.numbers[key] = self._free.pop() if self._free else len(self.numbers)
        return number

    @property
    def crowded(self) -> bool:
        return len(self.numbers) > self._sweep_at

    def keep_only(self, live: set[int]) -> None:
        self._free += [number for number in self.numbers.values() if number not in live]
        self.numbers = {key: number for key, number in self.numbers.items() if number in live}
        self._sweep_at = 2 * len(self.numbers) + 128


class Places(Numbering[Place]):
    """The places in use, and the legs between them."""

    def __init__(self) -> None:
        super().__init__()
        self.legs = np.zeros((2, 0, 0))
        """Distances, and free-flow times."""
        self._new: list[Place] = []

    def number(self, place: Place) -> int:
        if (number := self.numbers.get(place)) is not None:
            return number
        self._new.append(place)
        return self.add(place)

    def measure(self, network: Network) -> None:
        """Look up the legs to and from the places that are new."""
        if not self._new:
            return
        places, rows = list(self.numbers), list(self.numbers.values())
        new_rows = [self.numbers[place] for place in self._new]
        if (needed := max(new_rows) + 1) > self.legs.shape[1]:
            self.legs = _enlarged(self.legs, (2, *(needed + needed // 4 + 16,) * 2))
        for block, legs in (
            (np.ix_(new_rows, rows), network.legs(self._new, places)),
            (np.ix_(rows, new_rows), network.legs(places, self._new)),
        ):
            self.legs[0][block], self.legs[1][block] = np.minimum(legs, UNREACHABLE)
        self.legs[:, new_rows, new_rows] = 0.0
        self._new = []


class Tables:
    """Reads a day's snapshots. The first tasks are the anticipated `moves`."""

    def __init__(self, moves: Sequence[Move]) -> None:
        self.steps: dict[int, Step] = {}
        """What each side stands for."""
        self.rows: dict[str, int] = {}
        """Each vehicle's row, by its id."""
        self._fleet: list[Vehicle] = []
        self._places = Places()
        self._tasks: Numbering[str | int] = Numbering()
        self._requests: dict[int, Request] = {}
        self._move_count = len(moves)
        self._task_table = np.zeros(0, TASK)
        self._sides = np.zeros(0, RULED_NODE)
        self._vehicles = np.zeros(0, VEHICLE)
        self._able = np.zeros((0, 0), np.bool_)
        self._aboard, self._held = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
        self._traffic, self._rules = FREE_FLOW, cast(Rules | None, None)
        self._make_room(len(moves) + 64)
        for site, move in enumerate(moves):
            self._tasks.add(site)
            self._task_table[site] = (MOVE, 0.0, 0.0, False)
            self._write_side(2 * site, Side(move.place), move, 0.0)

    @property
    def room(self) -> int:
        """How many tasks the arrays have room for."""
        return len(self._task_table)

    def read(self, now: Snapshot) -> tuple[Present, Ints]:
        """The snapshot in arrays, and the tasks that wait."""
        if [vehicle.id for vehicle in now.vehicles] != list(self.rows):
            self._change_fleet(now)
        for row, vehicle in enumerate(now.vehicles):
            if vehicle is not self._fleet[row]:
                self._write_vehicle(row, vehicle, now)
        waiting = np.array([self._task(request) for request in now.waiting], np.int64)
        if now.promised:
            required = [request.required or request.id in now.promised for request in now.waiting]
            self._task_table["required"][waiting] = required
        self._places.measure(now.network)
        distance, time = self._places.legs
        if now.traffic != self._traffic:
            self._traffic, self._rules = now.traffic, traffic_alone(now.traffic, 1.0)
        tables = self._sides, self._task_table, self._vehicles, self._able, self._aboard, self._held
        present = Present(
            float(now.time), Travel(distance, time, distance, time), self._rules, *tables
        )
        return present, waiting

    def forget_finished(self, waiting: Ints) -> None:
        """Free the numbers of finished requests. No candidate may still hold one."""
        if not (self._tasks.crowded or self._places.crowded):
            return
        tasks = {*range(self._move_count), *waiting.tolist()}
        for held, count in zip(self._held, self._aboard, strict=True):
            tasks.update(held[:count].tolist())
        self._tasks.keep_only(tasks)
        self._requests = {task: r for task, r in self._requests.items() if task in tasks}
        places = self._sides["place"].reshape(-1, 2)[list(tasks)].ravel()
        in_use = np.concatenate([places, *(self._vehicles[n] for n in ("start", "end", "depot"))])
        self._places.keep_only(set(in_use.tolist()))

    def _change_fleet(self, now: Snapshot) -> None:
        self.rows = {vehicle.id: row for row, vehicle in enumerate(now.vehicles)}
        self._fleet = list(now.vehicles)
        self._vehicles = np.zeros(len(self._fleet), VEHICLE)
        self._aboard = np.zeros(len(self._fleet), np.int64)
        self._able = np.ones((len(self._fleet), self.room), np.bool_)
        self._held = np.zeros((len(self._fleet), self.room + 1), np.int64)
        self._requests = {}  # Each is written again, with the vehicles that can serve it now.
        for row, vehicle in enumerate(now.vehicles):
            self._write_vehicle(row, vehicle, now)

    def _write_vehicle(self, row: int, vehicle: Vehicle, now: Snapshot) -> None:
        self._fleet[row] = vehicle
        if vehicle.locked:
            vehicle = past_locked_stops(now.problem(), vehicle)
            self._fleet[row] = vehicle  # Its times depend on the clock, so it is never skipped.
        for index, request in enumerate(vehicle.aboard):
            task = self._task(request)
            self._held[row, index] = task
        self._aboard[row] = len(vehicle.aboard)
        self._vehicles[row] = vehicle_row(vehicle, -inf, self._places.number)
        self._vehicles[row]["capacity"] = vehicle.capacity + SLACK

    def _task(self, request: Request) -> int:
        task = self._tasks.numbers.get(request.id)
        if task is None:
            task = self._tasks.add(request.id)
        if self._requests.get(task) is not request:
            self._write_request(task, request)
        return task

    def _write_request(self, task: int, request: Request) -> None:
        if task >= self.room:
            self._make_room(2 * task)
        self._requests[task] = request
        kind = VISIT if request.is_visit else LOAD
        self._task_table[task] = (kind, request.size, request.value, request.required)
        self._able[:, task] = [vehicle.can_serve(request) for vehicle in self._fleet]
        for side, stop in enumerate(stops_of(request), 2 * task):
            self._write_side(side, stop.side, stop, request.time)

    def _write_side(self, number: int, side: Side, step: Step, announced: float) -> None:
        node, at_depot = self._sides[number], side.place == DEPOT
        node["place"], node["at_depot"] = (
            0 if at_depot else self._places.number(side.place),
            at_depot,
        )
        node["earliest"], node["latest"] = max(side.earliest, announced), side.latest + SLACK
        node["service"], node["due"] = side.service, inf
        self.steps[number] = step

    def _make_room(self, tasks: int) -> None:
        self._task_table = _enlarged(self._task_table, [tasks])
        self._sides = _enlarged(self._sides, [2 * tasks])
        self._able = _enlarged(self._able, [len(self._fleet), tasks])
        self._held = _enlarged(self._held, [len(self._fleet), tasks + 1])


def _enlarged(array: NDArray[Any], shape: Iterable[int]) -> NDArray[Any]:
    larger = np.zeros(tuple(shape), array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger
