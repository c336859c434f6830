"""What the events and plans of one vehicle tell about it, up to a moment."""

from collections.abc import Iterator
from itertools import dropwhile
from math import inf
from typing import cast

from simroute.analysis.explaining.history import Event, History, Shift
from simroute.analysis.explaining.running_totals import RunningTotals
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.sizes import remainder, revealed
from simroute.model.steps import REFUEL, SUPPLIES, Action, Call, Move, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Parts
from simroute.record.metrics.outcomes import STOPS

Steps = tuple[Call, ...]

PAUSES = ("setup", "break", "supplies", "loading")
# Within a moment these come before its decision. What a vehicle begins anew comes after.
_ENDINGS = ("shift_start", "arrive", "finish", "resume", "repair", "breakdown", "unplug")
DOCKS = ("charge", "loading")
_OUTCOMES = ("served", "lost", "failure")


class Diary:
    """The vehicle's state after the events of its `past`. Those of its `future` are unread."""

    def __init__(self, history: History, shift: Shift, now: float) -> None:
        vehicle, self._events, self.plans, _ = shift
        self.history, self.now, self.vehicle = history, now, vehicle
        self.diverts = history.run.physics["diversion"]
        self.terms = vehicle.technician or PLAIN_TECHNICIAN
        self.supplied = False
        self.parts_used: Parts = ()
        self.doing: str | None = None
        self.place, self.arrived, self.left_at = vehicle.place, vehicle.arrived, inf
        self.free_at = self.driven = self._passed = self.worked = self.refuelled = 0.0
        self.loading = False
        self.aboard: dict[str, Request] = {}
        self._gathered: dict[str, float] = {}
        self._remainders: dict[str, Request] = {}
        self.ride_ends: dict[str, float] = {}
        self._done: set[tuple[str, str]] = set()
        self.departure: Event | None = None
        self.committed: Call | None = None
        self.totals, self.queues = RunningTotals(vehicle), False
        self.service: tuple[Event, float] | None = None

        events, read = self._events, 0
        while read < len(events) and self._has_happened(events[read]):
            self.read(events[read], events[read + 1 : read + 2])
            read += 1
        self.past, self.future = events[:read], events[read:]

    def _has_happened(self, event: Event) -> bool:
        if event.time != self.now:
            return event.time < self.now
        if event.event == "break" and not self.left_of(self.plans_before() - 1):
            return True
        goes_on = self.committed is not None or self.departure is not None or self.queues
        return event.event in _ENDINGS + _OUTCOMES or (goes_on and event.event != "decline")

    def read(self, event: Event, following: list[Event]) -> None:
        kind, id = event.event, event.request
        self.forget_cancelled(event.time)
        if kind in ("break", "rest") and self.departure:
            self.totals.stand_still(event)
            return
        self.free_at = max(self.free_at, self.totals.read(event))
        self.queues = kind == "queue" or (self.queues and kind not in DOCKS)
        if kind == "depart" and not self.departure:
            self._depart(event)
        elif kind == "arrive":
            self._arrive(event)
        elif kind in STOPS:
            self._serve(event, following[0].amount if begins_with(following, "failure") else 0.0)
        elif kind == "finish" and self.service:
            self._finish(event, *self.service)
        elif kind in PAUSES:
            self._pause(event)
        elif kind == "breakdown":
            repairs = (e.time for e in self._events_from(event.time) if e.event == "repair")
            self.committed, self.free_at = None, next(repairs, event.time)
        elif kind == "charge":
            self.committed = None
        elif kind == "restock":
            self._gathered.clear()
        elif kind == "cancel":
            self.aboard[id] = self._remainders[id] = self.aboard[id].sent_back()
            self.ride_ends.pop(id, None)
            if isinstance(self.committed, Stop) and self.committed.request.id == id:
                self.committed = None
        elif kind == "lost":
            self.aboard.pop(id, None)
        elif kind == "decline" and isinstance(self.committed, Stop):
            self.committed = None if self.committed.request.id == id else self.committed

    def forget_cancelled(self, time: float) -> None:
        step = self.committed
        if isinstance(step, Stop) and self.history.ended(step.request.id) < time:
            self.committed = None

    def _depart(self, event: Event) -> None:
        self._refuel_if_possible()
        self.departure, self.loading, self.committed = event, False, None
        self.totals.depart(event.time)
        if self.vehicle.max_span < inf:
            self.left_at = min(self.left_at, event.time)
        if event.detail in STOPS:
            stop = self.stop(event.request, event.detail)
            if not (self.diverts or self.history.is_blocked(stop.request, event.time)):
                self.committed = stop
        elif event.detail == SUPPLIES and self.terms.store and not self.diverts:
            self.committed = Move(self.terms.store, SUPPLIES)
        elif event.detail == "charge" and not self.diverts:
            later = dropwhile(lambda other: other is not event, self._events)
            self.committed = self.totals.next_charge(later)

    def _arrive(self, event: Event) -> None:
        self._passed += event.amount
        if event.detail != "passing" and self.departure:
            self.driven += self._passed
            self.worked += event.time - self.departure.time - self.totals.halted
            self.totals.arrive(event.time, event.place, self._passed, 0.0)
            self.place, self.arrived = event.place, event.time
            self.departure, self._passed = None, 0.0

    def _serve(self, event: Event, left_over: float) -> None:
        self._refuel_if_possible()
        id, stop = event.request, self.stop(event.request, event.event)
        request, is_pickup = stop.request, event.event == "pickup"
        self.loading |= is_pickup and not self.aboard
        self.totals.start_service(event.time, stop)
        if is_pickup and request.size_distribution and not stop.side.at_depot:
            self._gathered[id] = self._gathered.get(id, 0.0) + event.amount
        if left_over:
            self._remainders[id] = request = remainder(stop, left_over)
            self.aboard |= {} if is_pickup else {id: request}
        elif is_pickup:
            size = self._gathered.get(id)
            self.aboard[id] = self._remainders[id] = (
                request if size is None else revealed(request, size)
            )
        else:
            self.aboard.pop(id, None)
        self._done |= set() if left_over else {(id, event.event)}
        expected = stop.side.service / self.terms.efficiency
        self.parts_used += request.job.parts if request.job and not self.supplied else ()
        self.doing = id if expected else None
        self.committed, self.service, self.arrived = None, (event, expected), -inf
        self.free_at, self.worked = event.time + expected, self.worked + expected
        if is_pickup and request.max_ride < inf:
            self.ride_ends[id] = self.free_at + request.max_ride

    def _finish(self, event: Event, start: Event, expected: float) -> None:
        self.free_at, self.worked = event.time, self.worked + event.amount - expected
        self.doing = None
        self.totals.overrun(
            event.time, self.stop(start.request, start.event), event.amount - expected
        )
        if start.event == "pickup" and event.request in self.ride_ends:
            self.ride_ends[event.request] += event.amount - expected

    def _pause(self, event: Event) -> None:
        self.free_at = event.time + event.amount
        if event.event == "break":
            self.arrived += event.amount
        elif event.event == "supplies":
            self.supplied, self.committed = True, None

    def _refuel_if_possible(self) -> None:
        if self.place == self.vehicle.home and not self.aboard:
            self.refuelled = self.worked

    def plans_before(self) -> int:
        return int((self.plans["time"] < self.now).sum())

    def left_of(self, plan: int) -> Steps:
        if plan < 0:
            return ()
        steps, leg = self.steps_in(plan), self.departure
        keys = [(s.request.id, s.action) if isinstance(s, Stop) else None for s in steps]
        passed = [n + 1 for n, key in enumerate(keys) if key in self._done]
        passed += [n for n, key in enumerate(keys) if leg and key == (leg.request, leg.detail)]
        begun = max(passed, default=0)
        return tuple(
            step
            for n, (step, key) in enumerate(zip(steps, keys, strict=True))
            if (
                key not in self._done and self.history.ended(step.request.id) >= self.now
                if isinstance(step, Stop)
                else n >= begun and (step == REFUEL or (step.reason and not self.supplied))
            )
        )

    def steps_in(self, plan: int) -> Steps:
        """A move keeps a reason only if it is a call for supplies or for fuel."""
        row = self.plans.row(plan, named=True)
        vehicle, store, steps = self.vehicle, self.terms.store, list[Call]()
        for x, y, action, id in zip(row["x"], row["y"], row["action"], row["request"], strict=True):
            if action == "charge":
                continue  # How much is not recorded, so whoever needs the charging plans it again.
            if action != "move":
                steps.append(self.stop(id, action))
            elif store and store[:2] == (x, y):
                steps.append(Move(store, SUPPLIES))
            else:
                refuels = vehicle.flies and vehicle.home[:2] == (x, y)
                steps.append(REFUEL if refuels else Move(Place(x, y)))
        return tuple(steps)

    def stop(self, id: str, action: str) -> Stop:
        return Stop(self._remainders.get(id) or self.history.request(id), cast(Action, action))

    def _events_from(self, time: float) -> Iterator[Event]:
        return (event for event in self._events if event.time >= time)


def begins_with(events: list[Event], kind: str) -> bool:
    return bool(events) and events[0].event == kind
