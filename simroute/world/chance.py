"""The one place where a world draws what policies cannot know."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.model.vehicle import Vehicle
from simroute.support.chance import derive_seed
from simroute.world.day import Day
from simroute.world.user_model import TravelLeg

_MOST_ATTEMPTS = 200
_LEAST_FACTOR = 1e-12
"""A drive takes some time, however little, so that its vehicle is somewhere on its way."""


class Chance:
    """Each draw is keyed by the thing it concerns, so that all policies meet the same day."""

    def __init__(self, day: Day, drives: dict[tuple[Place, Place], int] | None = None) -> None:
        self._day, self._odds, self._seed = day, day.disruptions, day.seed
        self._uncertain_travel = day.uncertain_travel
        self._drives = drives or {}
        """How often each leg has been driven, since its luck differs from time to time."""
        self._breakdowns: dict[tuple[str, float], tuple[list[float], Iterator[float]]] = {}

    def copy(self) -> "Chance":
        return Chance(self._day, self._drives.copy())

    def __reduce__(self) -> tuple[object, ...]:
        return Chance, (self._day, self._drives)

    def attempts(self) -> Iterator["Chance"]:
        """Independent draws, of which the first that agrees with the past is the one to take."""
        for attempt in range(_MOST_ATTEMPTS):
            yield Chance(replace(self._day, seed=derive_seed(self._seed, "attempt", attempt)))

    def travel_factor(
        self, vehicle: Vehicle, origin: Place, destination: Place, departure: float
    ) -> float:
        """How many times longer than expected a drive takes, in free flow."""
        if not self._uncertain_travel:
            return 1.0
        nth = self._drives[origin, destination] = self._drives.get((origin, destination), 0) + 1
        if not (model := self._day.model_of("travel_time")):
            return self._odds.travel_factor(self._seed, origin, destination, nth)
        free_flow = self._day.network.leg(origin, destination).time / vehicle.speed_factor
        if not free_flow:
            return 1.0
        traffic = self._day.traffic
        expected = traffic.arrival(departure, free_flow) - departure
        leg = TravelLeg(origin, destination, departure, vehicle, expected)
        if (time := model.travel_time(self._seed, leg, nth)) == expected:
            return 1.0
        return max(_LEAST_FACTOR, traffic.covered(departure, departure + time) / free_flow)

    def service_time(self, stop: Stop) -> float:
        given = self._day.truth.services
        if given and (key := (stop.request.id, stop.action, stop.place)) in given:
            return given[key]
        if model := self._day.model_of("service_time"):
            return model.service_time(self._seed, stop)
        return self._odds.service_time(self._seed, stop)

    def size(self, request: Request) -> float:
        return self._day.true_size(request)

    def end_of_handling(self, request: Request) -> float:
        return self._odds.end_of_handling(self._seed, request)

    def end_of_handling_after(self, request: Request, now: float) -> float:
        """The same, given that the request is still being handled `now`."""
        ends = (chance.end_of_handling(request) for chance in self.attempts())
        return next((time for time in ends if time > now), now)

    def cancellation(self, request: Request) -> float:
        if (given := self._day.truth.cancellations) and request.id in given:
            return given[request.id]
        return self._odds.cancellation(self._seed, request)

    def breakdown(self, shift: Vehicle, is_first_shift: bool, nth: int) -> float:
        """When a vehicle fails for the `nth` time in a shift, counted from 0."""
        if (key := (shift.id, shift.shift_start)) not in self._breakdowns:
            self._breakdowns[key] = [], self._odds.breakdowns(self._seed, shift, is_first_shift)
        times, further = self._breakdowns[key]
        while len(times) <= nth:
            times.append(next(further, inf))
        return times[nth]
