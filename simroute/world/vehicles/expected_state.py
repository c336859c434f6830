"""From what a vehicle is really doing, to what a dispatcher expects of it."""

from dataclasses import dataclass, field
from math import inf

from simroute.model.place import Place
from simroute.model.steps import Move, Stop
from simroute.model.terms import Break, Parts
from simroute.model.timing.evaluation import after
from simroute.model.timing.walk import PutOff
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleState
from simroute.world.day import Day
from simroute.world.vehicles.cargo import Cargo
from simroute.world.vehicles.drive import Drive


@dataclass(slots=True)
class Activity:
    """The true state of a vehicle."""

    place: Place
    """Where it is, or where its drive began."""
    cargo: Cargo
    drive: Drive | None = None
    stop: Stop | None = None
    """The stop that it is committed to and has not begun to serve."""
    occupied_until: float | None = None
    """The expected end of a service or repair under way."""
    driven: float = 0.0
    worked: float = 0.0
    refuelled: float = 0.0
    """How much it had worked when it last refuelled."""
    breaks: tuple[Break, ...] = ()
    """Those that are left."""
    parts_used: Parts = ()
    supplied: bool = False
    job: str | None = None
    errand: Move | None = None
    """The call at the store that it is committed to and has not begun."""
    put_off: PutOff = field(default_factory=dict)
    """When the pickup that it is committed to may start, for the sake of its ride."""
    arrived: float = 0.0
    left_at: float = inf
    loading: bool = False
    ride_ends: dict[str, float] = field(default_factory=dict)
    """With the three before it, as a `Vehicle` has them."""

    @property
    def busy(self) -> bool:
        return bool(self.drive or self.stop or self.errand or self.occupied_until)


def outlook(vehicle: Vehicle, doing: Activity, day: Day, now: float, plain: bool) -> Vehicle:
    """The vehicle when its commitment ends, going by expected times alone."""
    place, driven, worked = doing.place, doing.driven, doing.worked
    free_at = doing.occupied_until or now
    aboard, stock = tuple(doing.cargo.aboard.values()), doing.cargo.stock
    if drive := doing.drive:
        if day.rules.diversion:
            place, leg = drive.next_turn(day, now)
            free_at = day.traffic.arrival(
                now, max(0.0, leg.time - drive.progress(day, now)) / drive.speed_factor
            )
        else:
            place, leg, free_at = drive.destination, drive.leg, drive.expected_arrival(day)
        driven, worked = driven + leg.distance, worked + free_at - drive.departure
    if plain and (stop := doing.stop):
        side = stop.side
        free_at, worked = max(free_at, side.earliest) + side.service, worked + side.service
        if stop.action == "pickup":
            aboard += (stop.request,)
        elif stop.action == "dropoff":
            aboard = tuple([request for request in aboard if request.id != stop.request.id])
    if stock and (stop := doing.stop) and stop.action == "dropoff" and stop.request.from_stock:
        stock = max(0.0, stock - stop.request.size)
    busy = doing.busy and not (drive and day.rules.diversion)
    expected = vehicle.in_state(
        VehicleState(place, vehicle.origin, free_at, aboard, (), busy, stock, driven, worked)
    )
    return expected if plain else _with_its_terms(expected, doing, day, now)


def _with_its_terms(vehicle: Vehicle, doing: Activity, day: Day, now: float) -> Vehicle:
    """With what is left of its flight, its breaks and its parts, after the step committed to."""
    step = doing.stop or doing.errand
    vehicle = vehicle._replace(
        flown=vehicle.worked - doing.refuelled,
        breaks_taken=len(vehicle.breaks) - len(doing.breaks),
        parts_used=doing.parts_used,
        supplied=doing.supplied,
        doing=doing.job,
        arrived=vehicle.free_at if doing.drive else doing.arrived,
        left_at=doing.left_at,
        loading=doing.loading,
        ride_ends=tuple(
            (id, end) for id, end in doing.ride_ends.items() if id in doing.cargo.aboard
        ),
    )
    vehicle = after(vehicle, (step,) if step else (), day.network, now, day.traffic, doing.put_off)
    if vehicle.technician and doing.stop:
        return vehicle._replace(doing=doing.stop.request.id)
    return vehicle
