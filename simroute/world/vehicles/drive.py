"""One leg being driven, with the truth about how long it takes."""

from typing import NamedTuple

from simroute.model.place import Leg, Place, Turn
from simroute.world.day import Day


class Drive(NamedTuple):
    origin: Place
    destination: Place
    leg: Leg
    departure: float
    luck: float
    """How many times longer than expected it takes."""
    speed_factor: float
    purpose: str
    request: str | None
    passed: tuple[Turn, ...] = ()
    """The places on its way that lie behind, where a table has no direct way."""
    diverted: bool = False

    def arrival(self, day: Day) -> float:
        return day.traffic.arrival(self.departure, self.leg.time / self.speed_factor * self.luck)

    def passing(self, day: Day, turn: Turn) -> float:
        return day.traffic.arrival(self.departure, turn.leg.time / self.speed_factor * self.luck)

    def expected_arrival(self, day: Day) -> float:
        return day.traffic.arrival(self.departure, self.leg.time / self.speed_factor)

    def progress(self, day: Day, now: float) -> float:
        """The part that lies behind, in free-flow time."""
        return day.traffic.covered(self.departure, now) / self.luck * self.speed_factor

    def next_turn(self, day: Day, now: float) -> Turn:
        return day.network.next_turn(self.origin, self.destination, self.progress(day, now))

    def cut_short(self, day: Day, now: float) -> "Drive":
        """The same drive, ended at the first chance."""
        place, leg = self.next_turn(day, now)
        return self._replace(destination=place, leg=leg, diverted=place != self.destination)
