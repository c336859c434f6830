"""What a vehicle carries: whole loads, and the bulk goods of requests of uncertain size."""

from dataclasses import dataclass, field

from simroute.model.request import Request
from simroute.model.steps import Move, Route, Stop, only_stops
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle


@dataclass(slots=True)
class Cargo:
    capacity: float
    aboard: dict[str, Request] = field(default_factory=dict)
    stock: float = 0.0
    """Goods for the uncertain deliveries aboard."""
    gathered: dict[str, float] = field(default_factory=dict)
    """What has been taken on for uncertain collections, by request."""

    @property
    def load(self) -> float:
        whole = 0.0
        for request in self.aboard.values():
            if not request.size_distribution:
                whole += request.size
        return whole + self.stock + (sum(self.gathered.values()) if self.gathered else 0.0)

    @property
    def room(self) -> float:
        return max(0.0, self.capacity - self.load)

    def blocks(self, stop: Stop) -> bool:
        """Whether bulk goods, or the lack of them, are known to make a stop futile."""
        request = stop.request
        if not request.size_distribution:
            has_bulk = bool(self.stock or self.gathered)
            return has_bulk and stop.action == "pickup" and request.size > self.room + TOLERANCE
        known = request.is_revealed and request.size > 0
        return known and not stop.side.at_depot and self.reserve(stop) <= TOLERANCE

    def reserve(self, stop: Stop) -> float:
        """How much it can hand out or take on at an uncertain request's own place."""
        return self.stock if stop.action == "dropoff" else self.room

    def due_at_depot(self, route: Route, now: float) -> Route:
        """The drop-offs of uncertain collections, which need not wait for the route's end."""
        return tuple(
            stop
            for stop in only_stops(route)
            if stop.request.size_distribution
            and stop.action == "dropoff"
            and stop.side.at_depot
            and stop.request.id in self.aboard
            and stop.side.earliest <= now
        )

    def spill(self) -> None:
        self.aboard.clear()
        self.stock, self.gathered = 0.0, {}

    def restock(self, vehicle: Vehicle, ahead: Route) -> bool:
        """Empty the bulk goods at the depot, fill up for what lies ahead, and say if that matters.

        The room that whole loads will need is kept free. The rest is split between deliveries and
        collections in the ratio of their expected sizes.
        """
        before = self.stock, any(self.gathered.values())
        self.stock, self.gathered = 0.0, {}
        level = peak = self.load
        to_deliver = to_collect = collecting = 0.0
        for step in ahead:
            if isinstance(step, Move) and vehicle.resolve(step.place) == vehicle.depot:
                if to_deliver:
                    break
            elif not isinstance(step, Stop):
                continue
            elif not step.request.size_distribution:
                level += step.request.size * (-1 if step.action == "dropoff" else 1)
                peak = max(peak, level)
            elif step.side.at_depot:
                continue
            elif step.action == "pickup":
                collecting += step.request.size
            elif step.request.id in self.aboard:
                to_deliver, to_collect = to_deliver + step.request.size + TOLERANCE, collecting
                self.stock = max(0.0, self.capacity - peak)
        if to_collect:
            self.stock *= to_deliver / (to_deliver + to_collect)
        return before != (self.stock, False)
