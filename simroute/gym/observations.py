"""What an agent is shown: the usual arrays, or those of the user's own function."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

import numpy as np
from gymnasium import spaces

from simroute.errors import InputError
from simroute.gym.callbacks import with_optional_second
from simroute.gym.questions import Actions, Dialogue
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route, Stop
from simroute.model.vehicle import Vehicle

_LARGEST = 1e12
_NO_LIMIT = -1.0


class UsualObserver:
    """The manual lists its arrays."""

    def __init__(self, actions: Actions) -> None:
        self._actions, count = actions, len(actions.fleet)
        self._shapes: dict[str, tuple[int, ...]] = {
            **{"time": (1,), "request": (7,), "windows": (2, 2), "service": (2,)},
            **{"vehicles": (count, 7), "costs": (count,)},
            **({"stations": (actions.stations, 2)} if actions.stations else {}),
        }
        self._rows = np.zeros((count, 7))
        """Those of `vehicles`, with the time at which each is free."""
        self._described: dict[str, tuple[Vehicle, Route]] = {}

    def space(self) -> spaces.Dict:
        boxes = {n: spaces.Box(-_LARGEST, _LARGEST, s, np.float64) for n, s in self._shapes.items()}
        return spaces.Dict({**boxes, "action_mask": spaces.MultiBinary(self._actions.count)})

    def blank(self) -> dict[str, Any]:
        """For the end of the day."""
        mask = (np.arange(self._actions.count) == 0).astype(np.int8)
        return self._zeros() | {"action_mask": mask}

    def _zeros(self) -> dict[str, Any]:
        return {name: np.zeros(shape) for name, shape in self._shapes.items()}

    def __call__(self, dialogue: Dialogue) -> dict[str, Any]:
        now, question, row_of = dialogue.now, dialogue.question, self._actions.of_vehicle
        assert now
        assert question
        seen = self._zeros()
        seen["time"][0], seen["action_mask"] = now.time, question.mask.copy()
        seen["vehicles"] = vehicles = self._vehicles(now, question.plan.routes)
        if question.vehicle:
            vehicles[row_of(question.vehicle.id) - 1, -1] = 1.0
        if stations := question.stations:
            seen["stations"][: len(stations)] = [station[:2] for station in stations]
        if request := question.request:
            (pickup, dropoff), resolve = request.sides, now.vehicles[0].resolve
            places = *resolve(pickup.place)[:2], *resolve(dropoff.place)[:2]
            seen["request"][:] = *places, request.size, request.value, _left(now, request.expiry)
            seen["windows"][:] = [
                (_left(now, s.earliest), _left(now, s.latest)) for s in request.sides
            ]
            seen["service"][:] = pickup.service, 0.0 if request.is_visit else dropoff.service
            for id, cost in question.costs.items():
                seen["costs"][row_of(id) - 1] = min(cost, _LARGEST)
        return seen

    def _vehicles(self, now: Snapshot, routes: Mapping[str, Route]) -> Any:
        """Only a vehicle that has changed since the last question is timed again."""
        rows, described, row_of = self._rows, self._described, self._actions.of_vehicle
        for vehicle in now.vehicles:
            route, known = routes.get(vehicle.id, ()), described.get(vehicle.id)
            if not (known and known[0] is vehicle and known[1] is route):
                described[vehicle.id] = vehicle, route
                free_at = now.timetable(vehicle, route).free_at if route else vehicle.ready(0.0)
                stops = sum([isinstance(step, Stop) for step in route])
                work = min(free_at, _LARGEST), vehicle.load, stops
                rows[row_of(vehicle.id) - 1, :-1] = *vehicle.place[:2], *work, 1.0
        if len(described) > len(now.vehicles):
            for id in described.keys() - {vehicle.id for vehicle in now.vehicles}:
                del described[id]
                rows[row_of(id) - 1] = 0.0
        shown = rows.copy()
        np.maximum(rows[:, 2] - now.time, 0.0, out=shown[:, 2])
        return shown


def _left(now: Snapshot, time: float) -> float:
    return _NO_LIMIT if time == inf else min(max(0.0, time - now.time), _LARGEST)


class OwnObserver:
    """Makes arrays of what a user's function returns, and holds them to one shape."""

    def __init__(self, observe: Callable[..., Any]) -> None:
        self._observe = with_optional_second(observe, "observe(now) or observe(now, question)")
        self._first: Any = None

    def space(self) -> Any:
        """That of the first observation."""
        return _each(
            lambda a: spaces.Box(-inf, inf, a.shape, a.dtype.type), self._first, spaces.Dict
        )

    def blank(self) -> Any:
        return _each(np.zeros_like, self._first)

    def __call__(self, dialogue: Dialogue) -> Any:
        seen = _each(_as_array, self._observe(dialogue.shown(), dialogue.question))
        if self._first is None:
            self._first = seen
        elif (shape := _each(np.shape, seen)) != (usual := _each(np.shape, self._first)):
            problem = f"observe returned the shape {usual} at first, and then {shape}."
            raise InputError(f"{problem} Pad it to one shape.")
        return seen


def _each(function: Callable[[Any], Any], seen: Any, join: Callable[..., Any] = dict) -> Any:
    if isinstance(seen, Mapping):
        return join({name: _each(function, part, join) for name, part in seen.items()})
    return function(seen)


def _as_array(part: Any) -> Any:
    """An array of floats keeps its precision."""
    problem = f"observe returned {part!r:.60}. It should be numbers, or a dict of arrays of them."
    is_floats = isinstance(part, np.ndarray) and part.dtype.kind == "f"
    try:
        array = np.array(part, None if is_floats else np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(problem) from None
    if np.isnan(array).any():
        raise InputError(problem)
    return array
