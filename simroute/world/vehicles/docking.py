"""What a vehicle does at a plug or a loading bay: it queues, charges, loads and tops up."""

from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.steps import Charge
from simroute.model.timing.progress import Pause
from simroute.model.tolerance import TOLERANCE
from simroute.world.vehicles.actions import Actions
from simroute.world.vehicles.activity import Dock, Phase, TopUp
from simroute.world.vehicles.queues import Claim, Facility, next_turn


class Docking(Actions):
    """A vehicle that has joined a queue stays until it is done, whatever new plans say."""

    def _take_pause(self, pause: Pause, then: Phase) -> Phase | None:
        doing = self.doing
        if doing.top_up:
            self._end_top_up()
        if pause.kind != "loading":
            return super()._take_pause(pause, then)
        bays, now = Facility.bays(self.vehicle), self._clock.now
        if sooner := doing.pause_before(now, length=self._queueing_time(bays) + pause.time):
            return super()._take_pause(sooner, then)
        doing.start_work(now + self._queueing_time(bays), pause)
        return self._join(Dock(bays, pause.time, pause.time), then)

    def _time_to_charge(self, step: Charge) -> float:
        """With the queue."""
        length = self.doing.charging_time(step)
        return length and length + self._queueing_time(Facility.plugs(step.charger))

    def _charge(self, step: Charge, then: Phase) -> Phase | None:
        doing = self.doing
        energy, length = doing.energy_taken(step), doing.charging_time(step)
        doing.errand = None
        doing.charge(step)
        self._changed()
        if not energy:
            return then
        return self._join(Dock(Facility.plugs(step.charger), length, energy), then)

    def _queueing_time(self, facility: Facility) -> float:
        return next_turn(facility, self._state.claims, self._clock.now) - self._clock.now

    def _join(self, dock: Dock, then: Phase) -> Phase | None:
        doing, state, now = self.doing, self._state, self._clock.now
        start = next_turn(dock.facility, state.claims, now)
        doing.dock, doing.then, doing.occupied_until = dock, then, start + dock.length
        state.queues.join(dock.facility, Claim(self.id, start, start + dock.length))
        self._changed()
        if start > now:
            self._log("queue", None, start - now, dock.facility.charger)
            state.report(News("delay", None, self.id))
        return Docking._await_turn

    def _await_turn(self) -> Phase | None:
        dock = self.doing.dock
        assert dock is not None
        if not self._state.queues.has_turn(self.id):
            return self._sleep(inf, Docking._await_turn)
        charger = dock.facility.charger
        self._log("loading" if charger is None else "charge", None, dock.amount, charger)
        return self._wait_for(self._clock.now + dock.length, Docking._undock)

    def _undock(self) -> Phase | None:
        doing, dock = self.doing, self.doing.dock
        assert dock is not None
        doing.dock = None
        self._leave(dock.facility)
        if dock.facility.charger is None:
            return Actions._resume
        doing.occupied_until, doing.progressed = None, True
        self._changed()
        self._log("unplug", None, dock.amount, dock.facility.charger)
        return doing.then

    def _leave(self, facility: Facility) -> None:
        state = self._state
        state.queues.leave(facility, self.id)
        if facility.charger is not None and state.want_plugs:
            wanting, state.want_plugs = state.want_plugs, {}
            for id in wanting:
                state.wake_driver(id)

    def _top_up_until(self, until: float) -> float:
        """Begin or end a top-up, as befits a vehicle that is idle. Returns when to look again."""
        doing, state, now = self.doing, self._state, self._clock.now
        if top_up := doing.top_up:
            needed = state.queues.is_crowded(Facility.plugs(top_up.charger))
            if needed or now >= top_up.full_at or not state.top_up:
                self._end_top_up()
        if state.top_up and not doing.top_up and doing.energy_used > TOLERANCE:
            self._begin_top_up()
        return min(until, doing.top_up.full_at) if doing.top_up else until

    def _begin_top_up(self) -> None:
        """At the quickest charger here that has a plug free."""
        doing, state, now = self.doing, self._state, self._clock.now
        here = [charger for charger in doing.terms.chargers if charger.place == doing.place]
        if not (free := [each for each in here if state.queues.has_room(Facility.plugs(each))]):
            state.want_plugs |= {self.id: None} if here else {}
            return
        charger = max(free, key=lambda each: each.rate)
        doing.top_up = TopUp(charger, now, now + doing.energy_used / charger.rate)
        state.queues.join(Facility.plugs(charger), Claim(self.id, now, now, gives_way=True))
        self._changed()
        self._log("top_up", None, None, charger.id)
        self._log("charge", None, doing.energy_used, charger.id)

    def _end_top_up(self) -> None:
        doing, top_up = self.doing, self.doing.top_up
        assert top_up is not None
        energy = top_up.energy(self._clock.now, doing.energy_used)
        doing.top_up, doing.energy_used = None, doing.energy_used - energy
        self._changed()
        self._log("unplug", None, energy, top_up.charger.id)
        self._leave(Facility.plugs(top_up.charger))
