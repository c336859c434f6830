"""A driver in field service, who keeps the rules that `Workday` plans by."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import inf

from simpy import Event

from simroute.model.field import PLAIN_JOB, PLAIN_TECHNICIAN
from simroute.model.place import Place
from simroute.model.snapshot import News, Snapshot
from simroute.model.steps import SUPPLIES, Move, Route, Stop, Wait, without
from simroute.model.timetable import timetable
from simroute.model.vehicle import Vehicle
from simroute.model.workday import NO_ENDS, Ends, Workday, opening
from simroute.world.driver import Driver, Process
from simroute.world.inspection import BrokenRule
from simroute.world.outlook import outlook
from simroute.world.precedence import Precedence
from simroute.world.state import SimulationState


class FieldDriver(Driver):
    """Takes breaks, calls at the store, and waits for the jobs of others.

    It may set out for a job that must wait for another, but commits to it only once that has
    ended. So a policy can always undo a wait.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        state: SimulationState,
        drives: Counter[tuple[Place, Place]],
        precedence: Precedence,
    ) -> None:
        super().__init__(vehicle, state, drives)
        self._precedence = precedence
        self._terms = vehicle.technician or PLAIN_TECHNICIAN
        self._efficiency = self._terms.efficiency
        self._errand: Move | None = None
        """The call at the store that it is committed to and has not begun."""

    def _take_step(self) -> Process:
        """Take the next step, or else what must come first, after which it is asked again."""
        step, now = self.route[0], self._clock.now
        if isinstance(step, Wait):
            yield from self._await_break() if self._must_break(step.until) else self._wait(step)
            return
        blocked = isinstance(step, Stop) and self._precedence.blocks(step.request)
        ends = self._precedence.expected_ends(step.request) if isinstance(step, Stop) else NO_ENDS
        target, opens = self.vehicle.resolve(step.place), self._opening(step, ends)
        if opens == inf or not self._has_time_for(step, ends):
            self._hand_back(step)
        elif target == self.doing.place and (blocked or self._day.rules.diversion):
            if blocked:
                self._precedence.call_back(self.wake)
            if self._must_break(opens, self._length(step)):
                yield from self._await_break()
            elif blocked or now < opens:
                yield self._sleep(opens if now < opens else self._last_moment_for_break())
            else:
                self._commit(step)
                yield from self._work()
        elif self._must_break_before(target):
            yield from self._await_break()
        elif blocked or self._day.rules.diversion:
            yield from self._drive_for(step, target)
        else:
            self._commit(step)
            if target != self.doing.place:
                yield from self._drive_for(step, target)
            yield from self._work()

    def _commit(self, step: Stop | Move) -> None:
        super()._commit(step)
        self._errand = step if isinstance(step, Move) and step.reason == SUPPLIES else None

    def _work(self) -> Process:
        """Do what it is committed to, unless that is cancelled or the van fails first."""
        while (step := self.doing.stop or self._errand) and not self._failing:
            if self._must_break(opens := self._opening(step), self._length(step)):
                yield from self._await_break()
            elif self._clock.now < opens:
                yield self._sleep(opens)
            elif isinstance(step, Stop):
                terms = self._terms.after_doing(step.request.job or PLAIN_JOB)
                self._terms = terms._replace(doing=step.request.id)
                yield from self._serve()
                self._terms = terms
                self._changed()
                self._precedence.end(step.request)
            else:
                self._errand, self._terms = None, self._terms._replace(supplied=True)
                yield from self._pause("supplies", self._terms.store_time)
        self._errand = None

    def _opening(self, step: Stop | Move, ends: Ends = NO_ENDS) -> float:
        return opening(step.request, ends) if isinstance(step, Stop) else 0.0

    def _length(self, step: Stop | Move) -> float:
        if isinstance(step, Stop):
            return step.side.service / self._efficiency
        return self._terms.store_time if step.reason == SUPPLIES else 0.0

    def _has_time_for(self, step: Stop | Move, ends: Ends) -> bool:
        """Whether the step still fits the shift, after the delays and waits so far."""
        day, now, vehicle = self._day, self._clock.now, self._outlook()
        # In a matrix, the way home through further jobs may be the quicker one.
        return any(
            timetable(vehicle, way, day.network, now, day.traffic, ends).within_limits
            for way in ((step,), self.route)
        )

    def _hand_back(self, step: Stop | Move) -> None:
        """Drop the next step, and with a call at the store the jobs that rely on it."""
        day, rest = self._workday(self._outlook()), self.route[1:]
        for later in rest:
            day.take(later)
        declined = [step.request] if isinstance(step, Stop) else day.unequipped
        self._reroute(without(rest, *(request.id for request in declined)))
        self._log_plan()
        for request in declined:
            self._state.release(request)
            self._log("decline", request.id)
            # Not reported: asking again at once could get the same plan again.
            self._state.news.append(News("decline", request, self.vehicle.id))

    def _must_break(self, opens: float, length: float = 0.0) -> bool:
        breaks = self._terms.breaks
        return bool(breaks) and breaks[0].comes_first(self._clock.now, opens, length)

    def _must_break_before(self, target: Place) -> bool:
        if target == self.doing.place:
            return False
        now, leg = self._clock.now, self._day.network.leg(self.doing.place, target)
        return self._must_break(0.0, self._day.traffic.arrival(now, leg.time) - now)

    def _last_moment_for_break(self) -> float:
        return self._terms.breaks[0].latest if self._terms.breaks else inf

    def _await_break(self) -> Process:
        """Take the next break if its window is open, and else sleep until it is."""
        first, *later = self._terms.breaks
        if self._clock.now < first.earliest:
            yield self._sleep(first.earliest)
        else:
            self._terms = self._terms._replace(breaks=tuple(later))
            yield from self._pause("break", first.duration, first.reason)

    def _pause(self, event: str, duration: float, reason: str | None = None) -> Process:
        self._log(event, None, duration, reason)
        self.doing.occupied_until = self._clock.now + duration
        self._changed()
        yield self._clock.at(self.doing.occupied_until)
        self.doing.occupied_until, self._progressed = None, True
        self._changed()
        self._log("resume")

    def _idle(self) -> Event:
        if not self._can_break_at_leisure():
            return super()._idle()
        if self._clock.now < (opens := self._terms.breaks[0].earliest):
            return self._sleep(opens)
        return self._clock.process(self._await_break())

    def _can_break_at_leisure(self) -> bool:
        """Whether it could take its next break here, and still be home without overtime."""
        if not self._terms.breaks:
            return False
        day = self._workday(self._outlook())
        day.take_break()
        day.go_home()
        return day.time <= min(self._terms.overtime_from, self.vehicle.shift_end)

    def _time_to_go_home(self) -> float:
        """Idle, it works no overtime, and is home before a break that it has no time for."""
        if self._can_break_at_leisure():
            return inf
        ends = self.vehicle.shift_end, self._terms.overtime_from, self._last_moment_for_break()
        return self._time_to_be_home_by(min(ends))

    def _go_home(self) -> Process:
        while self._must_break_before(self.vehicle.home):
            yield from self._await_break()
        yield from super()._go_home()

    def _drive_for(self, step: Stop | Move, target: Place) -> Process:
        if isinstance(step, Move) and step.reason == SUPPLIES:
            return self._drive(target, SUPPLIES)
        return super()._drive_for(step, target)

    def _reroute(self, route: Route) -> None:
        super()._reroute(route)
        self._precedence.stir()

    def _outlook(self) -> Vehicle:
        doing = self.doing
        if doing.drive and self._day.rules.diversion:
            self._changed()
        vehicle = outlook(self.vehicle, replace(doing, stop=None), self._day, self._clock.now)
        vehicle = vehicle._replace(technician=self._terms)
        if not (step := doing.stop or self._errand):
            return vehicle
        (day := self._workday(vehicle)).take(step)
        terms = day.technician._replace(doing=doing.stop.request.id if doing.stop else None)
        worked = vehicle.worked + day.serving
        return vehicle._replace(free_at=day.time, worked=worked, busy=True, technician=terms)

    def _workday(self, vehicle: Vehicle) -> Workday:
        return Workday(vehicle, self._day.network, self._clock.now, self._day.traffic)


def inspect_jobs(now: Snapshot, new: Mapping[str, Route]) -> None:
    """Raise `BrokenRule` for a job with the wrong technician, or without its tools and parts."""
    for vehicle in now.vehicles:
        if not (route := new.get(vehicle.id)):
            continue
        day = Workday(vehicle, now.network, now.time, now.traffic)
        for step in route:
            job = step.request.job if isinstance(step, Stop) else None
            if isinstance(step, Stop) and job and job.technician not in (None, vehicle.id):
                rule = f"request {step.request.id} is for technician {job.technician} alone"
                raise BrokenRule(vehicle.id, rule)
            for_supplies = isinstance(step, Move) and step.reason == SUPPLIES
            day.take(step)
            if for_supplies and day.place != day.technician.store:
                raise BrokenRule(vehicle.id, "it calls for supplies away from its store")
        for request in day.unequipped:
            raise BrokenRule(vehicle.id, f"it lacks a tool or a part for request {request.id}")
