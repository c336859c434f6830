"""The drivers of a world: one for each shift, with its breakdowns."""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.vehicle import Vehicle
from simroute.world.state import SimulationState
from simroute.world.totals import Totals
from simroute.world.vehicles.activity import Activity
from simroute.world.vehicles.driver import Driver
from simroute.world.vehicles.precedence import Precedence


class Fleet:
    def __init__(self, state: SimulationState, activities: Mapping[str, Activity]) -> None:
        self._state = state
        self.drivers: dict[str, Driver] = {}
        """By vehicle, the driver of its latest shift in view."""
        self.precedence = Precedence(state, self.drivers)
        for id, doing in activities.items():
            self.drivers[id] = Driver(doing.copy(), state, self.precedence)
        self.on_new_shift: Callable[[], None] = lambda: None
        self._witness = ""
        """The vehicle that was last found active, and most likely still is."""
        state.end_sleep, state.wake_driver = self._end_sleep, lambda id: self.drivers[id].wake()
        state.await_next_shift = self._await_next_shift

    def start(self) -> None:
        for driver in self.drivers.values():
            if driver.doing.phase:
                self._start(driver)

    def set_timers(self) -> None:
        """For a world that goes on from the past alone, be that the morning."""
        state = self._state
        for vehicle in state.day.vehicles:
            driver = self.drivers.get(vehicle.id)
            if driver is None and state.roster.shown_at(vehicle) <= 0:
                self._wear_out(self._add_driver(vehicle).vehicle, True)
            elif driver and driver.doing.phase:
                driver.draw_afresh()
                driver.set_timer()
                repaired = driver.doing.failing and driver.doing.occupied_until
                start = max(driver.vehicle.shift_start, repaired or state.clock.now)
                self._wear_out(driver.vehicle._replace(shift_start=start), False)
            else:
                if vehicle.id in state.view.routes:
                    state.view.withdraw(vehicle.id)
                self._await_next_shift(vehicle.id)

    def is_active(self) -> bool:
        """Whether any vehicle has work to do, or has yet to start."""
        if (driver := self.drivers.get(self._witness)) and _is_active(driver.doing):
            return True
        on_duty = (self.drivers[id] for id in self._state.view.routes)
        self._witness = next((driver.id for driver in on_duty if _is_active(driver.doing)), "")
        return bool(self._witness)

    def added_to(self, totals: Totals) -> Totals:
        return _with_shifts(totals, self.drivers.values(), self._state.clock.now)

    def wake_those_with_room_to_charge(self) -> None:
        for driver in self.drivers.values():
            if driver.doing.energy_used:
                driver.wake()

    def longest_work(self) -> float:
        """The most driving and service of any shift so far."""
        current = (driver.doing.worked for driver in self.drivers.values())
        return max([self._state.longest_past_work, *current])

    def _add_driver(self, shift: Vehicle) -> Driver:
        doing = Activity(shift, Driver.await_shift)
        driver = self.drivers[shift.id] = Driver(doing, self._state, self.precedence)
        return driver

    def _start(self, driver: Driver) -> None:
        self._state.at_work += 1
        driver.start()

    def _end_sleep(self, id: str, turn: int) -> None:
        if (driver := self.drivers[id]).doing.turn == turn:
            driver.wake()

    def _await_next_shift(self, id: str) -> None:
        """Call this once the vehicle is off duty."""
        state, ready = self._state, 0.0
        if id not in state.roster.upcoming:
            return
        shift = state.roster.upcoming[id][0]
        if driver := self.drivers.get(id):
            # Between shifts it is taken to its start, which is not counted as work.
            way = state.day.network.leg(driver.doing.place, shift.place).time
            ready = driver.doing.due + (way if way < inf else 0.0)
        state.clock.call_at(state.roster.shown_at(shift), self._show_shift, id, ready)

    def _show_shift(self, id: str, ready: float) -> None:
        """If the last shift ran over, this one starts only when the vehicle is `ready`."""
        state, last = self._state, self.drivers.get(id)
        if state.closed or id not in state.roster.upcoming:
            return
        if state.all_announced and not state.roster.could_serve_any(state.open.values(), state.day):
            # A request that nobody can serve does not keep the fleet at work for further days.
            state.roster.call_off()
            self.on_new_shift()
            return
        shift = state.roster.advance(id)
        shift = shift._replace(shift_start=max(shift.shift_start, ready, state.clock.now))
        if last:
            state.longest_past_work = max(state.longest_past_work, last.doing.worked)
            state.past_shifts = _with_shifts(state.past_shifts, [last], state.clock.now)
        state.view.enter(shift)
        self._start(self._add_driver(shift))
        self._wear_out(shift, last is None)
        state.report(News("shift", None, id))
        self.on_new_shift()

    def _wear_out(self, shift: Vehicle, is_first_shift: bool, nth: int = 0) -> None:
        state = self._state
        if state.day.disruptions.breakdown_every < inf:
            time = state.chance.breakdown(shift, is_first_shift, nth)
            if time < inf:
                state.clock.call_at(time, self._fail, shift, is_first_shift, nth)

    def _fail(self, shift: Vehicle, is_first_shift: bool, nth: int) -> None:
        driver = self.drivers[shift.id]
        on_duty = driver.doing.available and driver.vehicle.shift_end == shift.shift_end
        if on_duty and not self._state.closed:
            driver.fail()
            self._wear_out(shift, is_first_shift, nth + 1)


def _with_shifts(totals: Totals, drivers: Iterable[Driver], now: float) -> Totals:
    *requests, distance, cost = totals
    for driver in drivers:
        distance += driver.doing.distance
        cost += driver.doing.cost(now)
    return Totals._make((*requests, distance, cost))


def _is_active(doing: Activity) -> bool:
    return doing.available and bool(doing.route or doing.busy or not doing.started)
