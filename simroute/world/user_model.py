"""A user's own model of demand, travel times, service times and sizes."""

from collections.abc import Callable, Iterator
from copy import copy, deepcopy
from difflib import get_close_matches
from inspect import signature
from math import inf
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from simroute.errors import InputError
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.model.vehicle import Vehicle
from simroute.support.chance import DayStream

_ARGUMENTS = {
    "requests": ("rng",),
    "travel_time": ("leg", "rng"),
    "service_time": ("stop", "rng"),
    "size": ("request", "rng"),
}


class TravelLeg(NamedTuple):
    """A drive that is about to begin."""

    origin: Place
    destination: Place
    depart: float
    vehicle: Vehicle
    """As it began its shift."""
    expected: float
    """The time that policies plan with, traffic and the vehicle's speed included."""


class UserModel:
    """Calls the user's object with keyed generators, and checks what it returns.

    Its `requests` may set attributes, such as the day's weather, that its other methods read. So
    each day plays a copy, and whatever a policy can reach is a copy that has seen no true day.
    """

    def __init__(self, given: object) -> None:
        self.given = given() if isinstance(given, type) else given
        self.name = type(self.given).__name__
        self.methods = self._methods()
        self._keeps_state = "requests" in self.methods and len(self.methods) > 1
        self._unplayed = self._copied() if self._keeps_state else self.given
        self._day = 0
        self._repeatable: set[str] = set()

    def on_day(self, seed: int) -> Self:
        """For the day of this seed. Draw its `requests` first, if it has any."""
        twin = copy(self)
        twin._day, twin.given = seed, copy(self.given) if self._keeps_state else self.given
        return twin

    def unplayed(self) -> Self:
        """Without any trace of its day."""
        twin = copy(self)
        twin._day, twin.given = 0, self._unplayed
        return twin

    def afresh(self, seed: int) -> Self:
        """For other luck on a day whose requests are given."""
        twin = self.unplayed().on_day(seed)
        if self._keeps_state:
            twin.requests()
        return twin

    def requests(self, rng: np.random.Generator | None = None) -> list[Request]:
        """Those of its day, or else those of a day that a forecast samples with `rng`."""
        if rng is not None:
            day = rng.day if isinstance(rng, DayStream) else int(rng.integers(2**63))
            return self.unplayed().on_day(day).requests()
        drawn = self._call("requests", (), self._day)
        if not isinstance(drawn, list | tuple):
            raise self.error("requests", f"it returned {drawn!r:.60}, not a list of Request.")
        return list(drawn)

    def travel_time(self, seed: int, leg: TravelLeg, nth: int) -> float:
        """Of the `nth` drive between two places."""
        time = self._call("travel_time", (leg,), seed, repr(leg[:2]), nth)
        return self._amount("travel_time", time, lambda: _about_leg(leg))

    def service_time(self, seed: int, stop: Stop) -> float:
        id, action = stop.request.id, stop.action
        time = self._call("service_time", (stop,), seed, id, action)
        return self._amount("service_time", time, lambda: f'the {action} of request "{id}"')

    def size(self, seed: int, request: Request) -> float:
        size = self._call("size", (request,), seed, request.id)
        return self._amount("size", size, lambda: f'request "{request.id}"')

    def error(self, method: str, problem: str) -> InputError:
        return InputError(f"model {self.name}.{method}: {problem}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, UserModel):
            return NotImplemented
        return self._unplayed is other._unplayed and self._day == other._day

    def __hash__(self) -> int:
        return hash((self.name, self._day))

    def _call(self, method: str, about: tuple[object, ...], seed: int, *key: str | int) -> Any:
        """The first call of a method is made twice, to find chance that is not from `rng`."""

        def call() -> Any:
            rng = DayStream(seed, "model", method, *key, day=self._day)
            result = getattr(self.given, method)(*about, rng)
            return list(result) if isinstance(result, Iterator) else result

        result = call()
        if method not in self._repeatable:
            if repr(call()) != repr(result):
                problem = "two calls with the same rng gave different results"
                advice = "Draw from rng alone, and carry nothing over from one call to the next."
                raise self.error(method, f"{problem}, so policies would meet other days. {advice}")
            self._repeatable.add(method)
        return result

    def _amount(self, method: str, value: Any, about: Callable[[], str]) -> float:
        if not (isinstance(value, Real) and 0 <= float(value) < inf):
            problem = f"for {about()} it returned {value!r:.60}"
            raise self.error(method, f"{problem}. It should be a finite number, 0 or more.")
        return float(value)

    def _methods(self) -> frozenset[str]:
        """An attribute that is a number, such as `size`, is a parameter and no method."""
        found: dict[str, Any] = {name: getattr(self.given, name, None) for name in _ARGUMENTS}
        methods = frozenset(name for name in found if not isinstance(found[name], Real | None))
        for name in sorted(methods):
            try:
                signature(found[name]).bind(*_ARGUMENTS[name])
            except TypeError:
                raise self.error(name, f"it should be a method {_written(name)}.") from None
        for name in dir(self.given):
            close = get_close_matches(name, _ARGUMENTS.keys() - methods, n=1, cutoff=0.85)
            if (
                close
                and name[0] != "_"
                and name not in found
                and callable(getattr(self.given, name))
            ):
                raise self.error(name, f"this is never called. Did you mean {_written(close[0])}?")
        if not methods:
            listed = ", ".join(map(_written, _ARGUMENTS))
            raise InputError(f"model {self.given!r:.60} has none of the methods {listed}.")
        return methods

    def _copied(self) -> object:
        try:
            return deepcopy(self.given)
        except TypeError as error:
            raise InputError(f"model {self.name} cannot be copied: {error}.") from None


def _written(method: str) -> str:
    return f"{method}({', '.join(_ARGUMENTS[method])})"


def _about_leg(leg: TravelLeg) -> str:
    origin, destination = (place.id or f"({place.x:g}, {place.y:g})" for place in leg[:2])
    return f"the leg from {origin} to {destination} at time {leg.depart:g}"
