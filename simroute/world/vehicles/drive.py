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
    speed_factor: float = 1.0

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
        turn = self.next_turn(day, now)
        return self._replace(destination=turn.place, leg=turn.leg)
