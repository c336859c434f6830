"""A vehicle partway through its shift, and the rules that say what it does next.

The evaluator's `Walk` applies these rules at the expected times, and the world's driver applies
them at the true times. `engine/timing/progress.py` is their compiled twin.
"""

from collections.abc import Mapping
from math import inf
from types import MappingProxyType
from typing import Literal, NamedTuple, Self

from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.steps import SUPPLIES, Charge, Move, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Break
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleState
from simroute.support.copying import slot_copier

Ends = Mapping[str, float]
"""When jobs are expected to end, by id. Infinity is never, and one that is missing has ended."""

NO_ENDS: Ends = MappingProxyType({})

PutOff = Mapping[str | None, float]
"""The earliest times for pickups, by request, and under None that for the first departure."""

NOT_PUT_OFF: PutOff = {}


class Pause(NamedTuple):
    """What must come first: the next break, work that lasts `time`, or a wait until `time`."""

    kind: Literal["break", "setup", "loading", "wait"]
    time: float = 0.0


_BREAK = Pause("break")


class Halt(NamedTuple):
    """A standstill in the middle of a leg: for a break, or else to rest from driving."""

    start: float
    end: float
    for_break: Break | None = None


def opening(stop: Stop, ends: Ends = NO_ENDS) -> float:
    """The first moment at which a service can start, unless `ends` says that it never will."""
    request, action = stop
    opens = (request.dropoff if action == "dropoff" else request.pickup).earliest
    opens = opens if opens > request.time else request.time
    return _after_other_jobs(request, opens, ends) if ends else opens


def _after_other_jobs(request: Request, opens: float, ends: Ends) -> float:
    if ends.get(request.id) == inf:
        return inf
    return max([opens, *(ends.get(id, 0.0) for id in (request.job.after if request.job else ()))])


class Progress:
    """The fields of a `VehicleState`, as they change. The caller keeps the time and loads goods.

    With `plain`, the caller vouches that neither the vehicle nor its requests have further terms.
    """

    __slots__ = (
        *("vehicle", "terms", "technician", "put_off", "plain", "flies", "tires", "may_halt"),
        *("place", "arrived", "aboard", "driven", "worked", "flown", "left_at", "loading"),
        *("ride_ends", "breaks", "parts_used", "supplied", "energy_used", "to_load", "trips"),
        *("on_trip", "stops", "at_wheel", "rested_at", "set_out", "distance", "driving", "charges"),
    )

    def __init__(
        self, vehicle: Vehicle, put_off: PutOff = NOT_PUT_OFF, plain: bool = False
    ) -> None:
        _, terms, state = self.vehicle = vehicle
        self.plain = plain
        self.terms, self.technician = terms, terms.technician or PLAIN_TECHNICIAN
        self.flies, self.put_off = not plain and terms.flies, put_off
        self.place, self.arrived = state.place, vehicle.parked_since
        self.aboard = {request.id: request for request in state.aboard} if state.aboard else {}
        self.driven, self.worked, self.flown = state.driven, state.worked, state.flown
        self.left_at, self.loading = state.left_at, state.loading
        self.ride_ends: Mapping[str, float] = dict(state.ride_ends) if state.ride_ends else {}
        self.breaks = terms.breaks[state.breaks_taken :]
        """Those that are left."""
        self.parts_used, self.supplied = state.parts_used, state.supplied
        self.energy_used, self.to_load = state.energy_used, state.to_load
        self.trips, self.on_trip, self.stops = state.trips, state.on_trip, state.stops
        self.at_wheel, self.rested_at = state.at_wheel, state.rested_at
        self.tires = terms.max_driving[0] < inf
        self.may_halt = self.tires or (bool(self.breaks) and not self.flies)
        """Whether it may have to stop in the middle of a leg."""
        self.set_out = -inf
        """When it last began to drive, from a place or after a halt."""
        self.distance = self.driving = self.charges = 0.0
        """With the time spent driving and the charges for lateness: the totals since `vehicle`."""

    def copy(self) -> Self:
        """Only `aboard` is ever changed in place, so all else can be shared."""
        kind: type = type(self)
        twin: Self = object.__new__(kind)
        slot_copier(kind)(self, twin)
        twin.aboard = self.aboard.copy()
        return twin

    def state(self, given: VehicleState, free_at: float) -> VehicleState:
        """The `given` state, with all that this keeps track of."""
        aboard, rides = self.aboard, self.ride_ends
        fields = (
            self.place,
            given.origin or given.place,
            free_at,
            tuple(aboard.values()),
            given.locked,
            given.busy,
            given.stock,
            self.driven,
            self.worked,
            0.0 if self.flies and self._can_refuel() else self.flown,
            self.left_at,
            self.arrived,
            self.loading,
            tuple(ride for ride in rides.items() if ride[0] in aboard) if rides else (),
            len(self.terms.breaks) - len(self.breaks),
            self.parts_used,
            self.supplied,
            given.doing,
            self.energy_used,
            self.to_load,
            self.trips,
            self.on_trip,
            self.stops,
            self.at_wheel,
            self.rested_at,
        )
        return tuple.__new__(VehicleState, fields)  # Several times as quick as the constructor.

    def pause_before(self, now: float, opens: float = -inf, length: float = 0.0) -> Pause | None:
        """What comes before something that can start at `opens`, and lasts so long."""
        if self.breaks and self.breaks[0].comes_first(now, opens, length):
            return _BREAK
        return Pause("wait", opens) if now < opens else None

    def pause_before_wait(self, now: float, until: float) -> Pause | None:
        return self._pause_to_load(now) if self.to_load else self.pause_before(now, until)

    def pause_before_drive(self, now: float, length: float) -> Pause | None:
        if self.to_load:
            return self._pause_to_load(now)
        if now < (leaves := self.put_off.get(None, -inf)) and self.left_at == inf:
            return self.pause_before(now, leaves)
        if self.breaks and now < self.breaks[0].earliest and not self.flies:
            return None  # If the break cannot wait for the arrival, it is taken on the way.
        return self.pause_before(now, length=length)

    def pause_before_service(
        self, now: float, stop: Stop, opens: float, network: Network
    ) -> Pause | None:
        if self.plain and now >= opens:
            return None
        request, action = stop
        terms = request.dropoff_terms if action == "dropoff" else request.pickup_terms
        if terms.setup or self.terms.depot_setup:
            left = self.arrived + self.vehicle.setup_for(stop) - now
            if left > TOLERANCE / 100:
                return self.pause_before(now, length=left) or Pause("setup", left)
        if self.put_off and action == "pickup":
            opens = max(opens, self.put_off.get(request.id, opens))
        if terms.windows:
            opens = terms.next_opening(max(opens, now))
        if self.breaks and self._breaks_before_boarding(now, stop, opens, network):
            return _BREAK
        if now < opens or self.breaks:
            return self.pause_before(now, opens, stop.side.service / self.technician.efficiency)
        return None

    def next_halt(self, arrival: float) -> Halt | None:
        """The first halt of a drive that would otherwise end at `arrival`.

        A break that falls near a rest is taken within that rest.
        """
        if arrival == inf:
            return None
        limit, rest = self.terms.max_driving
        spent = self.set_out + max(0.0, limit - self.at_wheel)
        must_rest = spent < arrival - TOLERANCE
        due = self.breaks[0] if self.breaks and not self.flies else None
        if due and arrival + must_rest * rest > due.latest + TOLERANCE:
            start = spent if must_rest and spent <= due.latest else max(due.earliest, self.set_out)
            if start >= due.earliest:
                return Halt(start, start + due.duration, due)
            if start + rest > due.earliest:
                return Halt(start, due.earliest)
        if not must_rest:
            return None
        return Halt(spent, spent + rest if spent > self.set_out + TOLERANCE else self.rested_at)

    def halt(self, halt: Halt) -> None:
        if self.tires and halt.start > self.set_out + TOLERANCE:
            self._leave_wheel(halt.start)
        if halt.end >= self.rested_at - TOLERANCE:
            self.at_wheel = 0.0
        if halt.for_break:
            self.breaks = self.breaks[1:]
        self.set_out = halt.end

    def drive_through(self, free_flow: float, traffic: Traffic) -> tuple[float, float]:
        """Take the halts in what is left of a leg. Returns the arrival, and the time halted."""
        halted = 0.0
        while halt := self.next_halt(arrival := traffic.arrival(self.set_out, free_flow)):
            free_flow -= traffic.covered(self.set_out, halt.start)
            halted += halt.end - halt.start
            self.halt(halt)
        return arrival, halted

    def fetches_supplies(self, move: Move) -> bool:
        return move.reason == SUPPLIES and self.terms.technician is not None

    @property
    def mixes_origins(self) -> bool:
        """Whether a pickup now would break the rule that all loads come from one call."""
        return self.terms.one_origin and bool(self.aboard) and not self.loading

    def depart(self, now: float) -> None:
        self.loading, self.set_out = False, now
        if self.plain:
            return
        if self.tires and now >= self.rested_at - TOLERANCE:
            self.at_wheel = 0.0
        if self.flies and self._can_refuel():
            self._refuel()
        if self.terms.max_span < inf and now < self.left_at:
            self.left_at = now

    def arrive(self, now: float, place: Place, distance: float, duration: float) -> None:
        """`duration` is the time spent driving, without halts."""
        self.place, self.arrived = place, now
        self.driven += distance
        self.distance += distance
        self.worked += duration
        self.driving += duration
        if self.plain:
            return
        if self.flies:
            self.flown += duration
        if self.terms.battery < inf:
            self.energy_used += distance * self.terms.consumption
        if self.tires:
            self._leave_wheel(now)

    def start_service(self, now: float, stop: Stop) -> float:
        """Call this before goods are loaded or unloaded. Returns the service's expected length."""
        request, action = stop
        length = (request.dropoff if action == "dropoff" else request.pickup).service
        if action == "pickup" and not self.aboard:
            self.loading = True
        if not self.plain:
            length /= self.technician.efficiency
            self._apply_further_rules(now, stop, length)
        self.arrived = -inf
        self.worked += length
        return length

    def overrun(self, now: float, stop: Stop, extra: float) -> None:
        """Note that a service, which ends `now`, took so much longer than expected."""
        self.worked += extra
        if self.flies:
            self.flown += extra
        if self.tires:
            self.rested_at = now + self.terms.max_driving[1]
        if stop.action == "pickup" and (request := stop.request).max_ride < inf:
            self.ride_ends = {**self.ride_ends, request.id: now + request.max_ride}

    def end_ride(self, request_id: str) -> float:
        """The last moment at which a load could be dropped off, for the sake of its ride."""
        rides = self.ride_ends = dict(self.ride_ends)
        return rides.pop(request_id, inf)

    def start_break(self) -> None:
        self.arrived += self.breaks[0].duration  # No setup runs meanwhile.
        self.breaks = self.breaks[1:]

    def start_work(self, now: float, pause: Pause) -> None:
        """Begin a setup, or the loading for a trip."""
        if pause.kind == "loading":
            self.to_load = False
        if self.tires:
            self._work(now, pause.time)

    def restock(self) -> None:
        """A call at the depot for bulk goods ends a trip, and the next has to be loaded."""
        self.on_trip = False
        if self.terms.loading_time and any(load.from_stock for load in self.aboard.values()):
            self.to_load = True

    def energy_taken(self, step: Charge) -> float:
        return min(step.amount, self.energy_used)

    def charging_time(self, step: Charge) -> float:
        return self.energy_taken(step) / step.charger.rate

    def charge(self, step: Charge) -> None:
        self.energy_used -= self.energy_taken(step)

    def overtime_charge(self, end: float) -> float:
        terms = self.terms
        paid = terms.overtime_from < end < inf
        return (end - terms.overtime_from) * terms.overtime_cost if paid else 0.0

    def _apply_further_rules(self, now: float, stop: Stop, length: float) -> None:
        """To a service that starts `now`."""
        request, action = stop
        if action == "dropoff":
            terms, job = request.dropoff_terms, None
        else:
            terms, job = request.pickup_terms, request.job
        if self.flies:
            if self._can_refuel():
                self._refuel()
            self.flown += length
        if self.tires:
            self._work(now, length)
        if self.terms.max_trips < inf or self.terms.max_stops < inf:
            self._count(stop)
        if action == "pickup":
            if self.terms.loading_time and self.place == self.terms.depot:
                self.to_load = True
            if request.max_ride < inf:
                self.ride_ends = {**self.ride_ends, request.id: now + length + request.max_ride}
        if job:
            self.parts_used += () if self.supplied else job.parts
            self.charges += job.charge(self.vehicle.id, now) if now < inf else 0.0
        if terms.due < now < inf and not (job and job.due < inf):
            self.charges += terms.charge(now)

    def _breaks_before_boarding(
        self, now: float, stop: Stop, opens: float, network: Network
    ) -> bool:
        """Whether the next break would fall into a ride, and can come before it at no cost."""
        (request, action), due, start = stop, self.breaks[0], max(now, opens)
        if action != "pickup" or self.aboard or due.earliest > start or request.kind != "carry":
            return False
        pickup, dropoff, terms = request.pickup, request.dropoff, request.pickup_terms
        closes = min(pickup.latest, terms.due, self.terms.last_pickup)
        if terms.windows or max(now, due.earliest) + due.duration > closes + TOLERANCE:
            return False
        drive = network.leg(pickup.place, dropoff.place).time / self.terms.speed_factor
        services = (pickup.service + dropoff.service) / self.technician.efficiency
        return start + services + drive > due.latest + TOLERANCE

    def _pause_to_load(self, now: float) -> Pause:
        length = self.terms.loading_time
        return self.pause_before(now, length=length) or Pause("loading", length)

    def _count(self, stop: Stop) -> None:
        away = self.place != self.terms.depot
        self.trips += away and not self.on_trip
        self.stops += not stop.side.at_depot
        self.on_trip = away

    def _work(self, now: float, length: float) -> None:
        """Any standstill before it counts as a rest if it was long enough."""
        if length > 0:
            if now >= self.rested_at - TOLERANCE:
                self.at_wheel = 0.0
            self.rested_at = now + length + self.terms.max_driving[1]

    def _leave_wheel(self, now: float) -> None:
        self.at_wheel += now - self.set_out
        self.rested_at = now + self.terms.max_driving[1]

    def _can_refuel(self) -> bool:
        return not self.aboard and self.place == self.vehicle.home

    def _refuel(self) -> None:
        self.flown = 0.0
