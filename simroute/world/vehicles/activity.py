"""A driver as data: where the vehicle is, what it is doing, and when that is next due."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple, Self

from simroute.model.place import Place
from simroute.model.steps import Charge, Move, Route, Stop, Wait
from simroute.model.terms import Charger
from simroute.model.timing.progress import Progress
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.world.vehicles.cargo import Cargo
from simroute.world.vehicles.drive import Drive
from simroute.world.vehicles.queues import Facility

Phase = Callable[[Any], "Phase | None"]
"""A method of the driver. It returns the phase that follows at once, or None if time must pass."""


class Service(NamedTuple):
    stop: Stop
    start: float
    expected: float
    actual: float


class Dock(NamedTuple):
    """Charging or loading, from when the vehicle joins the queue."""

    facility: Facility
    length: float
    amount: float
    """What is logged: the energy, or the loading time."""


class TopUp(NamedTuple):
    """An idle vehicle's charging, which may end at any moment."""

    charger: Charger
    start: float
    full_at: float

    def energy(self, now: float, room: float) -> float:
        return room if now >= self.full_at else min(room, (now - self.start) * self.charger.rate)


class Activity(Progress):
    """The true state of a vehicle in one shift. A copy of it is enough to go on from."""

    __slots__ = (
        *("phase", "then", "due", "turn", "asleep", "route", "cargo", "stop", "errand", "drive"),
        *("service", "wait", "dock", "top_up", "occupied_until", "started", "failing"),
        *("set_to_work", "progressed", "available"),
    )

    def __init__(self, vehicle: Vehicle, phase: Phase) -> None:
        super().__init__(vehicle)
        self.phase: Phase | None = phase
        """What the driver does next. None once the shift is over, at the time `due`."""
        self.then = phase
        """What follows the drive, service or pause that is under way."""
        self.due = inf
        self.turn: int | None = None
        """Its place among the events that are due at that time. None if it need not wait."""
        self.asleep = False
        """Whether a new plan, or other news, brings its phase forward."""

        self.route: Route = ()
        self.cargo = Cargo(vehicle.capacity, self.aboard, vehicle.stock)
        self.stop: Stop | None = None
        """The stop that it is committed to and has not begun to serve."""
        self.errand: Move | Charge | None = None
        """The same for a call at the store or at a charger."""
        self.drive: Drive | None = None
        self.service: Service | None = None
        self.wait: Wait | None = None
        self.dock: Dock | None = None
        self.top_up: TopUp | None = None
        self.occupied_until: float | None = None
        """The expected end of a service, pause or repair under way."""

        self.started = self.failing = False
        self.set_to_work = vehicle.in_use
        """Whether it has driven or served. If not, it stays where it is when its shift ends."""
        self.progressed = False
        """Whether it has done anything since it last called for a decision."""
        self.available = True
        """False from the moment that it heads home for good."""

    def too_heavy_for(self) -> list[Place]:
        """The places at which it may not land with what it has aboard, and so cannot turn."""
        limits = self.terms.landing_limits
        load = sum(request.size for request in self.aboard.values()) if limits else 0.0
        return [place for place, limit in limits if load > limit + TOLERANCE]

    def copy(self) -> Self:
        twin, cargo = super().copy(), self.cargo
        twin.cargo = Cargo(cargo.capacity, twin.aboard, cargo.stock, cargo.gathered.copy())
        return twin

    @property
    def busy(self) -> bool:
        return bool(self.drive or self.stop or self.errand or self.occupied_until)

    def cost(self, now: float) -> float:
        """Of this shift so far. If it has an end, the pay for its regular hours counts at once."""
        terms, end = self.terms, now if self.phase else self.due
        cost = self.distance * terms.distance_cost + self.driving * terms.time_cost + self.charges
        if terms.fixed_cost and self.set_to_work and not self.vehicle.in_use:
            cost += terms.fixed_cost
        if terms.overtime_cost and self.started:
            cost += self.overtime_charge(end)
        if terms.duty_cost:
            regular_end = min(terms.shift_end, terms.overtime_from)
            paid_until = max(regular_end, end) if regular_end < inf else now
            cost += terms.duty_cost * max(0.0, paid_until - terms.shift_start)
        return cost
