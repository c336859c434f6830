"""A vehicle's energy, trips, stops, breaks and time at the wheel, read from its events."""

from collections.abc import Iterable
from itertools import takewhile
from math import inf
from typing import Any

from simroute.analysis.explaining.history import Event
from simroute.model.steps import Charge
from simroute.model.timing.progress import Halt, Pause, Progress
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle

_FIELDS = ("energy_used", "to_load", "trips", "on_trip", "stops", "at_wheel", "rested_at")


class RunningTotals(Progress):
    """Takes the model's own rules through what happened."""

    __slots__ = ("_before_charging", "_departure", "_halts", "_top_up")

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle)
        self._departure, self._halts = 0.0, list[Halt]()
        """Of the leg under way, or else of the last."""
        self._top_up: Event | None = None
        self._before_charging = 0.0

    def fields(self, now: float) -> dict[str, Any]:
        """Those of the vehicle's state that it keeps track of."""
        fields = {name: getattr(self, name) for name in _FIELDS}
        fields["breaks_taken"] = len(self.terms.breaks) - len(self.breaks)
        if top_up := self._top_up:
            taken = (now - top_up.time) * self.vehicle.charger(top_up.detail).rate
            fields["energy_used"] = max(0.0, self._before_charging - taken)
        return fields

    @property
    def halted(self) -> float:
        """For how long it has stood still on its leg."""
        return sum(halt.end - halt.start for halt in self._halts)

    def covered(self, traffic: Traffic, until: float, coming: Iterable[Event] = ()) -> float:
        """The free-flow time driven on its leg by then, given the events still `coming`."""
        later = takewhile(lambda event: event.time < until, coming)
        halts = [Halt(e.time, e.time + e.amount) for e in later if e.event in ("break", "rest")]
        still = sum(traffic.covered(h.start, min(h.end, until)) for h in self._halts + halts)
        return traffic.covered(self._departure, until) - still

    def depart(self, now: float) -> None:
        self._departure, self._halts = now, []
        super().depart(now)

    def halt(self, halt: Halt) -> None:
        self._halts.append(halt)
        super().halt(halt)

    def stand_still(self, event: Event) -> None:
        """A break or a rest in the middle of a leg."""
        due = self.breaks[0] if event.event == "break" else None
        self.halt(Halt(event.time, event.time + event.amount, due))

    def read(self, event: Event) -> float:
        """An event at a standstill. Returns until when it keeps the vehicle, if it is charging."""
        kind = event.event
        if kind in ("setup", "loading"):
            self.start_work(
                event.time, Pause("setup" if kind == "setup" else "loading", event.amount)
            )
        elif kind == "break":
            self.start_break()
        elif kind == "restock":
            self.restock()
        elif kind in ("top_up", "unplug"):
            self._top_up = event if kind == "top_up" else None
        elif kind == "charge":
            step, self._before_charging = self._as_step(event), self.energy_used
            end = event.time + self.charging_time(step)
            self.charge(step)
            return -inf if self._top_up else end
        return -inf

    def next_charge(self, events: Iterable[Event]) -> Charge | None:
        """The charge for which the first of some events sets out, if it comes to that."""
        for event in events:
            if event.event == "charge":
                return self._as_step(event)
            if event.event in ("top_up", "breakdown", "pickup", "dropoff", "visit", "shift_end"):
                break
        return None

    def _as_step(self, event: Event) -> Charge:
        return Charge(self.vehicle.charger(event.detail), event.amount)
