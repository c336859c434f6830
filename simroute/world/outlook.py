"""From what a vehicle is really doing, to what a dispatcher expects of it."""

from dataclasses import dataclass, field

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.steps import Stop
from simroute.model.vehicle import Vehicle
from simroute.world.day import Day
from simroute.world.drive import Drive


@dataclass(slots=True)
class Activity:
    """The true state of a vehicle."""

    place: Place
    """Where it is, or where its drive began."""
    drive: Drive | None = None
    stop: Stop | None = None
    """The stop that it is committed to and has not begun to serve."""
    occupied_until: float | None = None
    """The expected end of a service or repair under way."""
    aboard: dict[str, Request] = field(default_factory=dict)
    driven: float = 0.0
    worked: float = 0.0

    @property
    def busy(self) -> bool:
        return bool(self.drive or self.stop or self.occupied_until)

    @property
    def load(self) -> float:
        return sum([request.size for request in self.aboard.values()], 0.0)


def outlook(vehicle: Vehicle, doing: Activity, day: Day, now: float) -> Vehicle:
    """The vehicle when its commitment ends, going by expected times alone."""
    place, driven, worked = doing.place, doing.driven, doing.worked
    free_at = doing.occupied_until or now
    aboard = tuple(doing.aboard.values())
    if drive := doing.drive:
        if day.rules.diversion:
            place, leg = drive.next_turn(day, now)
            free_at = day.traffic.arrival(now, max(0.0, leg.time - drive.progress(day, now)))
        else:
            place, leg, free_at = drive.destination, drive.leg, drive.expected_arrival(day)
        driven, worked = driven + leg.distance, worked + free_at - drive.departure
    if stop := doing.stop:
        free_at = max(free_at, stop.side.earliest) + stop.side.service
        worked += stop.side.service
        if stop.action == "pickup":
            aboard += (stop.request,)
        elif stop.action == "dropoff":
            aboard = tuple([request for request in aboard if request is not stop.request])
    busy = doing.busy and not (drive and day.rules.diversion)
    return vehicle._replace(
        place=place, free_at=free_at, aboard=aboard, busy=busy, driven=driven, worked=worked
    )
