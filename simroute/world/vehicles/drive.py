"""One leg being driven, with the truth about how long it takes."""

from collections.abc import Container
from typing import NamedTuple

from simroute.model.place import Leg, Place, Turn
from simroute.model.timing.progress import Halt
from simroute.network.roads import TURNING_SLACK
from simroute.world.day import Day


class Drive(NamedTuple):
    origin: Place
    destination: Place
    leg: Leg
    departure: float
    """When it set out, or after a halt when it goes on."""
    luck: float
    """How many times longer than expected it takes."""
    speed_factor: float
    purpose: str
    request: str | None
    passed: tuple[Turn, ...] = ()
    """The places on its way that lie behind, where a table has no direct way."""
    diverted: bool = False
    behind: float = 0.0
    """The part of the leg that lay behind at `departure`, in free-flow time."""
    driving: float = 0.0
    """How long it had driven by then."""

    def arrival(self, day: Day) -> float:
        ahead = (self.leg.time - self.behind) / self.speed_factor * self.luck
        return day.traffic.arrival(self.departure, ahead if ahead > 0 else 0.0)

    def passing(self, day: Day, turn: Turn) -> float:
        return self._replace(leg=turn.leg).arrival(day)

    def expected_arrival(self, day: Day) -> float:
        return day.traffic.arrival(
            self.departure, (self.leg.time - self.behind) / self.speed_factor
        )

    def progress(self, day: Day, now: float) -> float:
        """The part that lies behind, in free-flow time."""
        return (
            self.behind + day.traffic.covered(self.departure, now) / self.luck * self.speed_factor
        )

    def next_turn(self, day: Day, behind: float, barred: Container[Place]) -> Turn:
        """The first place after the part `behind` at which it can end, and that is not `barred`."""
        ends = self.origin, self.destination
        turn = day.network.next_turn(*ends, behind)
        while turn.place in barred and turn.place not in ends:
            turn = day.network.next_turn(*ends, turn.leg.time + 2 * TURNING_SLACK)
        return turn

    def cut_short(self, day: Day, now: float, barred: Container[Place]) -> "Drive":
        """The same drive, ended at the first chance."""
        place, leg = self.next_turn(day, self.progress(day, now), barred)
        diverted = self.diverted or place != self.destination
        return self._replace(destination=place, leg=leg, diverted=diverted)

    def after(self, day: Day, halt: Halt) -> "Drive":
        """What is left of it when a halt is over."""
        driving = self.driving + halt.start - self.departure
        return self._replace(
            departure=halt.end, behind=self.progress(day, halt.start), driving=driving
        )
