"""A vehicle's energy, trips, stops and time at the wheel, read from its events."""

from collections.abc import Iterable
from math import inf
from typing import Any

from simroute.analysis.history import Event
from simroute.model.steps import Charge
from simroute.model.timing.progress import Halt, Pause, Progress
from simroute.model.vehicle import Vehicle

_FIELDS = ("energy_used", "to_load", "trips", "on_trip", "stops", "at_wheel", "rested_at")


class RunningTotals(Progress):
    """Takes the model's own rules through what happened."""

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle)
        self.halts: list[Halt] = []
        """Those of the leg under way, or else of the last."""
        self._top_up: Event | None = None
        self._before_charging = 0.0

    def fields(self, now: float) -> dict[str, Any]:
        """Those of the vehicle's state that it keeps track of."""
        fields = {name: getattr(self, name) for name in _FIELDS}
        if top_up := self._top_up:
            taken = (now - top_up.time) * self.vehicle.charger(top_up.detail).rate
            fields["energy_used"] = max(0.0, self._before_charging - taken)
        return fields

    def set_off(self, event: Event) -> None:
        self.halts = []
        self.depart(event.time)

    def stand_still(self, event: Event) -> None:
        """A break or a rest in the middle of a leg."""
        due = self.breaks[0] if event.event == "break" else None
        self.halts.append(Halt(event.time, event.time + event.amount, due))
        self.halt(self.halts[-1])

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
