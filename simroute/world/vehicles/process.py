"""A driver as a process in SimPy's queue: an alarm that sets off its next phase."""

from math import inf

from simpy import Event

from simroute.world.clock import Alarm
from simroute.world.state import SimulationState
from simroute.world.vehicles.activity import Activity, Phase


class PhasedProcess:
    """SimPy's own processes are generators, which cannot be copied. Here all is in `doing`."""

    def __init__(self, doing: Activity, state: SimulationState) -> None:
        self.doing, self.vehicle, self.id = doing, doing.vehicle, doing.vehicle.id
        self._state, self._clock, self._alarm = state, state.clock, Alarm(state.clock)
        self._ringing = self._alarm.callbacks = [self._ring]

    def start(self) -> None:
        """Go on from where `doing` was left."""
        doing = self._state.moved[self.id] = self.doing
        if doing.turn is None:
            self._clock.put_first(self._alarm)
        elif not doing.asleep:
            self._clock.put(self._alarm, doing.due, doing.turn)

    def wake(self) -> None:
        """End a sleep, after the other events of this moment."""
        doing = self._state.moved[self.id] = self.doing
        if doing.asleep:
            doing.asleep, doing.due, doing.turn = False, self._clock.now, self._clock.next_turn()
            self._clock.put(self._alarm, doing.due, doing.turn)

    def set_timer(self) -> None:
        """For the end of a sleep."""
        if (doing := self.doing).asleep and doing.due < inf:
            self._clock.call_at(doing.due, self._state.end_sleep, self.id, doing.turn)

    def _ring(self, alarm: Event) -> None:
        """Go from phase to phase, until time must pass."""
        alarm.callbacks = self._ringing
        doing = self._state.moved[self.id] = self.doing
        phase = doing.phase
        while phase is not None:
            phase = phase(self)

    def _wait_for(self, time: float, phase: Phase) -> Phase | None:
        """Go on at `time`, which is not past, after the other events that are due by then."""
        doing, clock = self.doing, self._clock
        doing.phase, doing.due, doing.turn = phase, time, clock.next_turn()
        clock.put(self._alarm, time, doing.turn)
        return None

    def _go_on_at(self, time: float, phase: Phase) -> Phase | None:
        """The same, but at once if that time has come."""
        return self._wait_for(time, phase) if time > self._clock.now else phase

    def _sleep(self, until: float, phase: Phase) -> Phase | None:
        """Go on at `until`, or earlier if woken."""
        doing = self.doing
        doing.phase, doing.due, doing.turn = phase, until, self._clock.next_turn()
        doing.asleep = True
        if until < inf:
            self.set_timer()
        return None
