"""A vehicle at a past moment, as its dispatcher saw it: when it is next free, and its plan."""

from collections.abc import Iterator
from itertools import dropwhile, takewhile
from math import inf, nextafter
from typing import NamedTuple, cast

from simroute.analysis.explaining.history import Event, History, Shift
from simroute.analysis.explaining.running_totals import RunningTotals
from simroute.model.place import Place, Turn
from simroute.model.request import Request
from simroute.model.sizes import remainder, revealed
from simroute.model.steps import REFUEL, SUPPLIES, Action, Call, Move, Stop
from simroute.model.terms import PLAIN_TECHNICIAN, Parts
from simroute.model.timing.evaluation import after
from simroute.model.vehicle import Vehicle
from simroute.record.log import PLAN_STEPS_KEPT
from simroute.record.metrics.outcomes import STOPS

Steps = tuple[Call, ...]

_PAUSES = ("setup", "break", "supplies", "loading")
# Within a moment these come before its decision. What a vehicle begins anew comes after.
_ENDINGS = ("shift_start", "arrive", "finish", "resume", "repair", "breakdown", "unplug")
_DOCKS = ("charge", "loading")
_OUTCOMES = ("served", "lost", "failure")


class Situation(NamedTuple):
    vehicle: Vehicle
    """As it will be when it is next free."""
    route: Steps
    """What it was to do then, less any waits and idle moves."""
    place: Place
    """Where it is now, or on roads and in a matrix the next place at which it can turn."""
    off_duty: float | None
    """When it went off duty or set out for home for good, if it has."""
    on_break: bool


def situation(history: History, vehicle: str, now: float) -> Situation:
    """After the first decision of that moment."""
    return _Diary(history, history.shift_at(vehicle, now), now).situation()


class _Diary:
    """Reads one vehicle's events up to a moment. From there on, it goes by expected times."""

    def __init__(self, history: History, shift: Shift, now: float) -> None:
        vehicle, self._events, self._plans, _ = shift
        self._history, self._now, self._vehicle = history, now, vehicle
        self._diverts = history.run.physics["diversion"]
        self._terms = vehicle.technician or PLAIN_TECHNICIAN
        self._supplied = False
        self._parts_used: Parts = ()
        self._doing: str | None = None
        self._place, self._arrived, self._left_at = vehicle.place, vehicle.arrived, inf
        self._free_at = self._driven = self._passed = self._worked = self._refuelled = 0.0
        self._loading = False
        self._aboard: dict[str, Request] = {}
        self._gathered: dict[str, float] = {}
        self._remainders: dict[str, Request] = {}
        self._ride_ends: dict[str, float] = {}
        self._done: set[tuple[str, str]] = set()
        self._departure: Event | None = None
        self._committed: Call | None = None
        self._totals, self._queues = RunningTotals(vehicle), False
        self._service: tuple[Event, float] | None = None

        events, read = self._events, 0
        while read < len(events) and self._has_happened(events[read]):
            self._read(events[read], events[read + 1 : read + 2])
            read += 1
        self._past, self._future = events[:read], events[read:]

    def situation(self) -> Situation:
        history, now = self._history, self._now
        self._forget_cancelled(nextafter(now, inf))
        if self._queues and (turn := next((e for e in self._future if e.event in _DOCKS), None)):
            self._read(turn, [])
        self._committed = self._committed or self._waited_for()
        here = self._end_drive(self._departure) if self._departure else self._place
        route = self._route()
        vehicle = self._vehicle._replace(
            place=self._place,
            free_at=self._free_at,
            aboard=self._cargo(route),
            driven=self._driven,
            worked=self._worked,
            flown=self._worked - self._refuelled,
            parts_used=self._parts_used,
            supplied=self._supplied,
            doing=self._vehicle.technician and self._doing,
            arrived=self._arrived,
            left_at=self._left_at,
            loading=self._loading,
            ride_ends=tuple(item for item in self._ride_ends.items() if item[0] in self._aboard),
            **self._totals.fields(now),
        )
        if step := self._committed:
            network, traffic = history.network, history.traffic
            vehicle = after(vehicle, (step,), network, now, traffic, self._put_off(step))
            if vehicle.technician and isinstance(step, Stop):
                vehicle = vehicle._replace(doing=step.request.id)
        on_break = _is(self._past[-1:], "break") and vehicle.free_at == self._free_at
        return Situation(vehicle, _whole(route, vehicle), here, self._off_duty(), on_break)

    def _has_happened(self, event: Event) -> bool:
        if event.time != self._now:
            return event.time < self._now
        if event.event == "break" and not self._left_of(self._plans_before() - 1):
            return True
        goes_on = self._committed is not None or self._departure is not None or self._queues
        return event.event in _ENDINGS + _OUTCOMES or (goes_on and event.event != "decline")

    def _read(self, event: Event, following: list[Event]) -> None:
        kind, id = event.event, event.request
        self._forget_cancelled(event.time)
        if kind in ("break", "rest") and self._departure:
            self._totals.stand_still(event)
            return
        self._free_at = max(self._free_at, self._totals.read(event))
        self._queues = kind == "queue" or (self._queues and kind not in _DOCKS)
        if kind == "depart" and not self._departure:
            self._depart(event)
        elif kind == "arrive":
            self._arrive(event)
        elif kind in STOPS:
            self._serve(event, following[0].amount if _is(following, "failure") else 0.0)
        elif kind == "finish" and self._service:
            self._finish(event, *self._service)
        elif kind in _PAUSES:
            self._pause(event)
        elif kind == "breakdown":
            repairs = (e.time for e in self._events_from(event.time) if e.event == "repair")
            self._committed, self._free_at = None, next(repairs, event.time)
        elif kind == "charge":
            self._committed = None
        elif kind == "restock":
            self._gathered.clear()
        elif kind == "cancel":
            self._aboard[id] = self._remainders[id] = self._aboard[id].sent_back()
            self._ride_ends.pop(id, None)
            if isinstance(self._committed, Stop) and self._committed.request.id == id:
                self._committed = None
        elif kind == "lost":
            self._aboard.pop(id, None)
        elif kind == "decline" and isinstance(self._committed, Stop):
            self._committed = None if self._committed.request.id == id else self._committed

    def _forget_cancelled(self, time: float) -> None:
        step = self._committed
        if isinstance(step, Stop) and self._history.ended(step.request.id) < time:
            self._committed = None

    def _depart(self, event: Event) -> None:
        self._refuel_if_possible()
        self._departure, self._loading, self._committed = event, False, None
        self._totals.depart(event.time)
        if self._vehicle.max_span < inf:
            self._left_at = min(self._left_at, event.time)
        if event.detail in STOPS:
            stop = self._stop(event.request, event.detail)
            if not (self._diverts or self._history.is_blocked(stop.request, event.time)):
                self._committed = stop
        elif event.detail == SUPPLIES and self._terms.store and not self._diverts:
            self._committed = Move(self._terms.store, SUPPLIES)
        elif event.detail == "charge" and not self._diverts:
            later = dropwhile(lambda other: other is not event, self._events)
            self._committed = self._totals.next_charge(later)

    def _arrive(self, event: Event) -> None:
        self._passed += event.amount
        if event.detail != "passing" and self._departure:
            self._driven += self._passed
            self._worked += event.time - self._departure.time - self._totals.halted
            self._totals.arrive(event.time, event.place, self._passed, 0.0)
            self._place, self._arrived = event.place, event.time
            self._departure, self._passed = None, 0.0

    def _serve(self, event: Event, left_over: float) -> None:
        self._refuel_if_possible()
        id, stop = event.request, self._stop(event.request, event.event)
        request, is_pickup = stop.request, event.event == "pickup"
        self._loading |= is_pickup and not self._aboard
        self._totals.start_service(event.time, stop)
        if is_pickup and request.size_distribution and not stop.side.at_depot:
            self._gathered[id] = self._gathered.get(id, 0.0) + event.amount
        if left_over:
            self._remainders[id] = request = remainder(stop, left_over)
            self._aboard |= {} if is_pickup else {id: request}
        elif is_pickup:
            size = self._gathered.get(id)
            self._aboard[id] = self._remainders[id] = (
                request if size is None else revealed(request, size)
            )
        else:
            self._aboard.pop(id, None)
        self._done |= set() if left_over else {(id, event.event)}
        expected = stop.side.service / self._terms.efficiency
        self._parts_used += request.job.parts if request.job and not self._supplied else ()
        self._doing = id if expected else None
        self._committed, self._service, self._arrived = None, (event, expected), -inf
        self._free_at, self._worked = event.time + expected, self._worked + expected
        if is_pickup and request.max_ride < inf:
            self._ride_ends[id] = self._free_at + request.max_ride

    def _finish(self, event: Event, start: Event, expected: float) -> None:
        self._free_at, self._worked = event.time, self._worked + event.amount - expected
        self._doing = None
        self._totals.overrun(
            event.time, self._stop(start.request, start.event), event.amount - expected
        )
        if start.event == "pickup" and event.request in self._ride_ends:
            self._ride_ends[event.request] += event.amount - expected

    def _pause(self, event: Event) -> None:
        self._free_at = event.time + event.amount
        if event.event == "break":
            self._arrived += event.amount
        elif event.event == "supplies":
            self._supplied, self._committed = True, None

    def _refuel_if_possible(self) -> None:
        if self._place == self._vehicle.home and not self._aboard:
            self._refuelled = self._worked

    def _end_drive(self, departure: Event) -> Place:
        """Go on to where the vehicle can next be sent elsewhere. Returns where it is now."""
        network, traffic, now = self._history.network, self._history.traffic, self._now
        arrivals = (e for e in self._future if e.event == "arrive" and e.detail != "passing")
        arrival, origin, speed = next(arrivals, None), self._place, self._vehicle.speed_factor
        goal = self._goal(departure, arrival)
        totals, pace = self._totals, speed
        if arrival and (whole := totals.covered(traffic, arrival.time, self._future)):
            pace = network.leg(origin, arrival.place).time / whole
        progress = totals.covered(traffic, now) * pace
        turn = here = network.next_turn(origin, arrival.place if arrival else goal, progress)
        if self._diverts:
            since, ahead = max(now, totals.set_out), max(0.0, turn.leg.time - progress)
        else:
            turn = Turn(goal, network.leg(origin, goal))
            since = totals.set_out
            ahead = turn.leg.time - totals.covered(traffic, since) * pace
        end = traffic.arrival(since, ahead / speed)
        if totals.may_halt:
            end, _ = totals.drive_through(traffic.covered(totals.set_out, end), traffic)
        totals.arrive(end, turn.place, turn.leg.distance, 0.0)
        self._place, self._free_at, self._arrived = turn.place, end, end
        self._driven += turn.leg.distance
        self._worked += end - departure.time - totals.halted
        return here.place

    def _goal(self, departure: Event, arrival: Event | None) -> Place:
        vehicle = self._vehicle
        if arrival and arrival.detail != "diverted":
            return arrival.place
        if departure.detail in STOPS:
            return vehicle.resolve(self._stop(departure.request, departure.detail).place)
        if departure.detail == "move":
            return next(event.place for event in reversed(self._past) if event.event == "move")
        if departure.detail == "charge" and arrival:
            return arrival.place  # It was cut short, and where it was heading is not recorded.
        goals = {SUPPLIES: self._terms.store, "home": vehicle.destination}
        return goals.get(departure.detail) or vehicle.home

    def _waited_for(self) -> Stop | None:
        """The stop that it is committed to where it stands, which no event tells of."""
        last, now = self._past[-1] if self._past else None, self._now
        if self._diverts or self._departure or last is None or last.event == "breakdown":
            return None
        plans = self._plans
        earlier = self._plans_before()
        steps = self._left_of(earlier - 1)
        deeds = (
            e for e in self._future if e.event in (*STOPS, *_DOCKS, "depart", "wait", "breakdown")
        )
        if (deed := next(deeds, None)) is None or deed.event not in STOPS:
            return None
        stop = self._stop(deed.request, deed.event)
        if self._history.is_blocked(stop.request, now):
            return None
        if stop in steps:
            serves = (
                self._service is not None and self._free_at >= now and last.event not in _PAUSES
            )
            is_held = serves or last.time == now or (last.event == "wait" and last.amount >= now)
            return stop if steps[0] == stop and not is_held else None
        later = (self._steps_in(n) for n in range(earlier, int((plans["time"] <= deed.time).sum())))
        return None if any(stop in steps for steps in later) else stop

    def _route(self) -> Steps:
        """A run keeps only the head of a long plan. The rest is what the vehicle went on to do."""
        now, times = self._now, self._plans["time"]
        number = min(self._plans_before(), int((times <= now).sum()) - 1)
        route = self._left_of(number)
        # Waits count towards the steps that are kept, and are then left out.
        if number >= 0 and len(self._steps_in(number)) >= PLAN_STEPS_KEPT // 2:
            planned_at, seen = times[number], set(route)
            is_cut = len(self._steps_in(number)) == PLAN_STEPS_KEPT
            until = inf if is_cut or number + 1 == len(times) else times[number + 1]
            for event in (e for e in self._future if e.event in STOPS and e.time < until):
                stop = self._stop(event.request, event.event)
                if stop not in seen and stop.request.time <= planned_at:
                    seen.add(stop)
                    route += (stop,)
        return tuple(step for step in route if step != self._committed)

    def _plans_before(self) -> int:
        return int((self._plans["time"] < self._now).sum())

    def _left_of(self, plan: int) -> Steps:
        if plan < 0:
            return ()
        steps, leg = self._steps_in(plan), self._departure
        keys = [(s.request.id, s.action) if isinstance(s, Stop) else None for s in steps]
        passed = [n + 1 for n, key in enumerate(keys) if key in self._done]
        passed += [n for n, key in enumerate(keys) if leg and key == (leg.request, leg.detail)]
        begun = max(passed, default=0)
        return tuple(
            step
            for n, (step, key) in enumerate(zip(steps, keys, strict=True))
            if (
                key not in self._done and self._history.ended(step.request.id) >= self._now
                if isinstance(step, Stop)
                else n >= begun and (step == REFUEL or (step.reason and not self._supplied))
            )
        )

    def _steps_in(self, plan: int) -> Steps:
        """A move keeps a reason only if it is a call for supplies or for fuel."""
        row = self._plans.row(plan, named=True)
        vehicle, store, steps = self._vehicle, self._terms.store, list[Call]()
        for x, y, action, id in zip(row["x"], row["y"], row["action"], row["request"], strict=True):
            if action == "charge":
                continue  # How much is not recorded, so whoever needs the charging plans it again.
            if action != "move":
                steps.append(self._stop(id, action))
            elif store and store[:2] == (x, y):
                steps.append(Move(store, SUPPLIES))
            else:
                refuels = vehicle.flies and vehicle.home[:2] == (x, y)
                steps.append(REFUEL if refuels else Move(Place(x, y)))
        return tuple(steps)

    def _cargo(self, route: Steps) -> tuple[Request, ...]:
        """Uncertain deliveries can change hands, so the plan tells who has them."""
        steps = (self._committed, *route)
        bulk = [step for step in steps if isinstance(step, Stop) and step.request.from_stock]
        to_load = {stop.request.id for stop in bulk if stop.action == "pickup"}
        held = {stop.request.id: stop.request for stop in bulk if stop.request.id not in to_load}
        kept = {id: r for id, r in self._aboard.items() if id in held or not r.from_stock}
        return tuple((held | kept).values())

    def _put_off(self, step: Call) -> dict[str | None, float]:
        """A pickup that waited for the sake of its ride is taken to start when it did."""
        if not isinstance(step, Stop) or step.action != "pickup" or step.request.max_ride == inf:
            return {}
        before = self._past[-1]
        for event in self._future:
            if event.event == "pickup" and event.request == step.request.id:
                return {event.request: event.time} if event.time > before.time else {}
            before = event
        return {}

    def _off_duty(self) -> float | None:
        """A drive home is for good if the shift ends with it, and no plan asked for it."""
        if _is(self._past[-1:], "shift_end"):
            return self._past[-1].time
        ahead = list(takewhile(_is_homeward, self._future))
        drive = [*list(takewhile(_is_homeward, reversed(self._past)))[::-1], *ahead]
        following = self._future[len(ahead) :]
        left = next((event.time for event in drive if event.event == "depart"), inf)
        if left > self._now or not _is(following, "shift_end"):
            return None
        if following[0].time != drive[-1].time or (left == self._now and len(ahead) == len(drive)):
            return None
        plans = self._plans
        given = plans.filter(plans["time"] <= left)["action"][-1:].to_list()
        return None if given and given[0][-1:] == ["move"] else left

    def _stop(self, id: str, action: str) -> Stop:
        return Stop(self._remainders.get(id) or self._history.request(id), cast(Action, action))

    def _events_from(self, time: float) -> Iterator[Event]:
        return (event for event in self._events if event.time >= time)


def _is_homeward(event: Event) -> bool:
    return (
        event.event == "rest"
        or event.detail == "driving"
        or (event.event in ("depart", "arrive") and event.detail in (None, "home", "passing"))
    )


def _is(events: list[Event], kind: str) -> bool:
    return bool(events) and events[0].event == kind


def _whole(route: Steps, vehicle: Vehicle) -> Steps:
    """The route with a drop-off for each load, and none for what it never has aboard."""
    held, steps = {request.id: request for request in vehicle.aboard}, []
    for step in route:
        if not isinstance(step, Stop) or step.action == "visit":
            steps.append(step)
        elif step.action == "pickup":
            held[step.request.id] = step.request
            steps.append(step)
        elif held.pop(step.request.id, None):
            steps.append(step)
    return (*steps, *(Stop(request, "dropoff") for request in held.values()))
