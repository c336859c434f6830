"""A vehicle partway through its shift, and the rules that say what it does next.

The evaluator's `Walk` applies these rules at the expected times, and the world's driver applies
them at the true times. `engine/progress.py` is their compiled twin.
"""

from collections.abc import Mapping
from math import inf
from types import MappingProxyType
from typing import Literal, NamedTuple, Self

from simroute.model.place import Place
from simroute.model.steps import SUPPLIES, Move, Stop
from simroute.model.terms import PLAIN_TECHNICIAN
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleState

Ends = Mapping[str, float]
"""When jobs are expected to end, by id. Infinity is never, and one that is missing has ended."""

NO_ENDS: Ends = MappingProxyType({})

PutOff = Mapping[str | None, float]
"""The earliest times for pickups, by request, and under None that for the first departure."""

NOT_PUT_OFF: PutOff = {}


class Pause(NamedTuple):
    """What must come first: the next break, a setup that lasts `time`, or a wait until `time`."""

    kind: Literal["break", "setup", "wait"]
    time: float = 0.0


_BREAK = Pause("break")


def opening(stop: Stop, ends: Ends = NO_ENDS) -> float:
    """The first moment at which a service can start, unless `ends` says that it never will."""
    request, action = stop
    opens = (request.dropoff if action == "dropoff" else request.pickup).earliest
    opens = opens if opens > request.time else request.time
    if not ends:
        return opens
    if ends.get(request.id) == inf:
        return inf
    return max([opens, *(ends.get(id, 0.0) for id in (request.job.after if request.job else ()))])


class Progress:
    """The fields of a `VehicleState`, as they change. The caller keeps the time and loads goods."""

    def __init__(self, vehicle: Vehicle, put_off: PutOff = NOT_PUT_OFF) -> None:
        _, terms, state = self.vehicle = vehicle
        self.terms, self.technician = terms, terms.technician or PLAIN_TECHNICIAN
        self.flies, self.put_off = terms.flies, put_off
        self.place, self.arrived = state.place, vehicle.parked_since
        self.aboard = {request.id: request for request in state.aboard} if state.aboard else {}
        self.driven, self.worked, self.flown = state.driven, state.worked, state.flown
        self.left_at, self.loading = state.left_at, state.loading
        self.ride_ends: Mapping[str, float] = dict(state.ride_ends) if state.ride_ends else {}
        self.breaks = terms.breaks[state.breaks_taken :]
        """Those that are left."""
        self.parts_used, self.supplied = state.parts_used, state.supplied
        self.distance = self.driving = self.charges = 0.0
        """With the time spent driving and the charges for lateness: the totals since `vehicle`."""

    def copy(self) -> Self:
        """Only `aboard` is ever changed in place, so all else can be shared."""
        twin = object.__new__(type(self))
        twin.__dict__ = self.__dict__.copy()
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
        )
        return tuple.__new__(VehicleState, fields)  # Several times as quick as the constructor.

    def pause_before(self, now: float, opens: float = -inf, length: float = 0.0) -> Pause | None:
        """What comes before something that can start at `opens`, and lasts so long."""
        if self.breaks and self.breaks[0].comes_first(now, opens, length):
            return _BREAK
        return Pause("wait", opens) if now < opens else None

    def pause_before_drive(self, now: float, length: float) -> Pause | None:
        if now < (leaves := self.put_off.get(None, -inf)) and self.left_at == inf:
            return self.pause_before(now, leaves)
        return self.pause_before(now, length=length)

    def pause_before_service(self, now: float, stop: Stop, opens: float) -> Pause | None:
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
        if now < opens or self.breaks:
            return self.pause_before(now, opens, stop.side.service / self.technician.efficiency)
        return None

    def fetches_supplies(self, move: Move) -> bool:
        return move.reason == SUPPLIES and self.terms.technician is not None

    @property
    def mixes_origins(self) -> bool:
        """Whether a pickup now would break the rule that all loads come from one call."""
        return self.terms.one_origin and bool(self.aboard) and not self.loading

    def depart(self, now: float) -> None:
        self.loading = False
        if self.flies and self._can_refuel():
            self._refuel()
        if self.terms.max_span < inf and now < self.left_at:
            self.left_at = now

    def arrive(self, now: float, place: Place, distance: float, duration: float) -> None:
        self.place, self.arrived = place, now
        self.driven += distance
        self.distance += distance
        self.worked += duration
        self.driving += duration
        if self.flies:
            self.flown += duration

    def start_service(self, now: float, stop: Stop) -> float:
        """Call this before goods are loaded or unloaded. Returns the service's expected length."""
        request, action = stop
        if action == "dropoff":
            length, terms, job = request.dropoff.service, request.dropoff_terms, None
        else:
            length, terms, job = request.pickup.service, request.pickup_terms, request.job
        length /= self.technician.efficiency
        self.arrived = -inf
        self.worked += length
        if self.flies:
            if self._can_refuel():
                self._refuel()
            self.flown += length
        if action == "pickup":
            self.loading = self.loading or not self.aboard
            if request.max_ride < inf:
                self.ride_ends = {**self.ride_ends, request.id: now + length + request.max_ride}
        if job:
            self.parts_used += () if self.supplied else job.parts
            self.charges += job.charge(self.vehicle.id, now) if now < inf else 0.0
        if terms.due < now < inf and not (job and job.due < inf):
            self.charges += terms.charge(now)
        return length

    def overrun(self, now: float, stop: Stop, extra: float) -> None:
        """Note that a service, which ends `now`, took so much longer than expected."""
        self.worked += extra
        if self.flies:
            self.flown += extra
        if stop.action == "pickup" and (request := stop.request).max_ride < inf:
            self.ride_ends = {**self.ride_ends, request.id: now + request.max_ride}

    def end_ride(self, request_id: str) -> float:
        """The last moment at which a load could be dropped off, for the sake of its ride."""
        rides = self.ride_ends = dict(self.ride_ends)
        return rides.pop(request_id, inf)

    def start_break(self) -> None:
        self.arrived += self.breaks[0].duration  # No setup runs meanwhile.
        self.breaks = self.breaks[1:]

    def overtime_charge(self, end: float) -> float:
        terms = self.terms
        paid = terms.overtime_from < end < inf
        return (end - terms.overtime_from) * terms.overtime_cost if paid else 0.0

    def _can_refuel(self) -> bool:
        return not self.aboard and self.place == self.vehicle.home

    def _refuel(self) -> None:
        self.flown = 0.0
