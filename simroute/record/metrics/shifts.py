"""What each vehicle did in each of its shifts, and the metrics of any group of shifts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum, inf
from typing import Any

import polars as pl

from simroute.record.metrics.catalogue import Figures
from simroute.record.metrics.losses import COULD_HAVE_BEEN_SERVED
from simroute.record.metrics.moves import Moves
from simroute.record.metrics.outcomes import STOPS, Outcome, ratio, rows_of
from simroute.support.units import DAY, SECONDS, Units

_OF_FURTHER_RULES = frozenset({"rest", "break", "loading", "queue", "charge", "unplug"})
_TERMS = {
    *("id", "shift_start", "shift_end", "overtime_from"),
    *("fixed_cost", "duty_cost", "distance_cost", "time_cost", "overtime_cost"),
}


@dataclass(slots=True)
class Shift:
    """One shift of one vehicle, from the fleet's side."""

    terms: Mapping[str, Any]
    """Its row of `Run.shifts`."""
    used: bool = False
    distance: float = 0.0
    empty_distance: float = 0.0
    driving: float = 0.0
    setup: float = 0.0
    service: float = 0.0
    loading: float = 0.0
    work: float = 0.0
    """Driving, setup, loading and service."""
    charging: float = 0.0
    energy_charged: float = 0.0
    plug_queue: float = 0.0
    bay_queue: float = 0.0
    rest: float = 0.0
    closing: float = 0.0
    """The part of its work that came after the day's last request had ended."""
    overtime: float = 0.0
    length: float = 0.0
    """With its overtime. It is 0 for a shift that begins after the day is over."""
    paid: float = 0.0
    """Its length, if it belongs to the run's dates, even if their work ran out before it began."""
    moves: int = 0
    pickups_after_moves: int = 0

    @property
    def regular_end(self) -> float:
        end: float = min(self.terms["shift_end"], self.terms.get("overtime_from", inf))
        return end


def shifts_of(
    table: pl.DataFrame, events: pl.DataFrame, outcomes: Sequence[Outcome], units: Units
) -> list[Shift]:
    """In the order of `table`, which has a row for each shift.

    A request that no vehicle could have served does not make the day longer.
    """
    names = [name for name in table.columns if name in _TERMS]
    rows = zip(*(table[name].to_list() for name in names), strict=True)
    shifts = [Shift(dict(zip(names, row, strict=True))) for row in rows]
    last_event = events["time"][-1] if len(events) else 0.0
    ends = (last_event if each.ended is None else each.ended for each in _real(outcomes))
    _Tally(shifts, last_end := max(ends, default=0.0)).add(events)
    day_end = last_end + max((shift.closing for shift in shifts), default=0.0)
    period = dates_of(shifts, outcomes, units) * _day_length(units)
    firsts: dict[str, float] = {}
    earliest = min((shift.terms["shift_start"] for shift in shifts), default=0.0)
    for shift in shifts:
        start, end = shift.terms["shift_start"], shift.regular_end
        end = day_end if end == inf else end + shift.overtime
        length, first = max(0.0, end - start), firsts.setdefault(shift.terms["id"], start)
        shift.length = length if start <= day_end or shift.used else 0.0
        if start >= (earliest if start == first else first) + period:
            shift.paid = shift.length
        else:
            # Where the night before the first date is paid from midnight, the last ends at one.
            cut = max(first + period, day_end) if start > first else inf
            shift.paid = min(length, cut - start)
    return shifts


def dates_of(shifts: Sequence[Shift], outcomes: Sequence[Outcome], units: Units) -> int:
    """How many working days the requests span, each of 24 hours from the first shift's start."""
    start = min((shift.terms["shift_start"] for shift in shifts), default=0.0)
    last = max((outcome.opening for outcome in _real(outcomes)), default=start)
    return int(max(0.0, last - start) / _day_length(units)) + 1


def fleet_metrics(shifts: Sequence[Shift], has_distances: bool) -> Figures:
    length = fsum(shift.length for shift in shifts)
    return {
        "distance": fsum(shift.distance for shift in shifts) if has_distances else None,
        "empty_distance": fsum(s.empty_distance for s in shifts) if has_distances else None,
        "travel_time": fsum(shift.driving for shift in shifts),
        "setup_time": fsum(shift.setup for shift in shifts),
        "loading_time": fsum(shift.loading for shift in shifts),
        "charging_time": fsum(shift.charging for shift in shifts),
        "energy_charged": fsum(shift.energy_charged for shift in shifts),
        "queue_time": fsum(shift.plug_queue + shift.bay_queue for shift in shifts),
        "plug_queue_time": fsum(shift.plug_queue for shift in shifts),
        "bay_queue_time": fsum(shift.bay_queue for shift in shifts),
        "rest_time": fsum(shift.rest for shift in shifts),
        "longest_work": longest_work(shifts),
        "shift_time": length,
        "utilisation": ratio(fsum(shift.work for shift in shifts), length),
        "vehicles_used": len({shift.terms["id"] for shift in shifts if shift.used}),
        "overtime": fsum(round(shift.overtime, 5) for shift in shifts),
        "anticipatory_moves": sum(shift.moves for shift in shifts),
        "pickups_after_moves": sum(shift.pickups_after_moves for shift in shifts),
    }


def longest_work(shifts: Sequence[Shift]) -> float:
    return max((shift.driving + shift.service for shift in shifts), default=0.0)


def fleet_costs(shifts: Sequence[Shift]) -> dict[str, float]:
    def total(price: str, amount: str) -> float:
        return fsum(shift.terms.get(price, 0.0) * getattr(shift, amount) for shift in shifts)

    paid_overtime = [shift for shift in shifts if shift.terms.get("overtime_from", inf) < inf]
    return {
        "cost_fixed": total("fixed_cost", "used"),
        "cost_duty": total("duty_cost", "paid"),
        "cost_distance": total("distance_cost", "distance"),
        "cost_driving": total("time_cost", "driving"),
        "cost_overtime": fsum(s.terms["overtime_cost"] * s.overtime for s in paid_overtime),
    }


class _Tally:
    """Adds up the log, each event in the shift that its vehicle was then working."""

    def __init__(self, shifts: Sequence[Shift], last_end: float) -> None:
        self._last_end = last_end
        self._coming: dict[str, list[Shift]] = defaultdict(list)
        for shift in reversed(shifts):
            self._coming[shift.terms["id"]].append(shift)
        self._current = {id: own[-1] for id, own in self._coming.items()}
        self._carriers: dict[str, str] = {}
        self._aboard: Counter[str] = Counter()
        self._legs: dict[str, tuple[float, bool]] = {}
        """By vehicle: when it began to drive on its leg, and whether it is empty."""
        self._plugged_in: dict[str, float] = {}
        self._moves = Moves()

    def add(self, events: pl.DataFrame) -> None:
        rows = rows_of(events, "vehicle", "request", "amount", "detail")
        goals = events.filter(event="goal").select("x", "y").iter_rows()
        for time, event, vehicle, request, amount, detail in rows:
            if event in ("served", "lost", "pickup", "handover"):
                self._carry(request, None if event in ("served", "lost") else vehicle)
            if vehicle is None:
                continue
            shift = self._current[vehicle]
            if event == "depart":
                self._depart(shift, vehicle, time, detail)
            elif event == "arrive":
                self._arrive(shift, vehicle, time, amount)
                self._moves.arrive(vehicle, time, detail == "diverted")
            elif event in STOPS:
                shift.used, after_move = True, self._moves.serve(vehicle)
                shift.pickups_after_moves += after_move and event != "dropoff"
            elif event == "goal":
                self._moves.name_goal(vehicle, next(goals))
            elif event == "move":
                shift.moves += self._moves.hop(vehicle, time, detail)
            elif event == "finish":
                shift.service += amount
                self._work(shift, time - amount, time)
            elif event in ("setup", "supplies"):
                shift.setup += amount * (event == "setup")
                self._work(shift, time, time + amount)
            elif event in _OF_FURTHER_RULES:
                self._add_further(shift, vehicle, time, event, amount, detail)
            elif event == "shift_start":
                self._current[vehicle] = self._coming[vehicle].pop()
                self._moves.depart(vehicle, None)
            elif event == "shift_end":
                shift.overtime = max(0.0, time - shift.regular_end)

    def _add_further(
        self, shift: Shift, vehicle: str, time: float, event: str, amount: float, detail: str | None
    ) -> None:
        if event in ("rest", "break") and vehicle in self._legs:
            since, empty = self._legs[vehicle]
            self._legs[vehicle] = time + amount, empty
            shift.rest += amount * (event == "rest")
            self._drive(shift, since, time)
        elif event == "loading":
            shift.loading += amount
            self._work(shift, time, time + amount)
        elif event == "queue":
            shift.plug_queue += amount * (detail is not None)
            shift.bay_queue += amount * (detail is None)
        elif event == "charge":
            self._plugged_in[vehicle] = time
        elif event == "unplug":
            shift.charging += time - self._plugged_in.pop(vehicle)
            shift.energy_charged += amount

    def _carry(self, request: str, vehicle: str | None) -> None:
        if request in self._carriers:
            self._aboard[self._carriers.pop(request)] -= 1
        if vehicle is not None:
            self._carriers[request] = vehicle
            self._aboard[vehicle] += 1

    def _depart(self, shift: Shift, vehicle: str, time: float, purpose: str) -> None:
        self._legs[vehicle] = time, not self._aboard[vehicle]
        shift.used |= purpose != "home"
        self._moves.depart(vehicle, purpose)

    def _arrive(self, shift: Shift, vehicle: str, time: float, distance: float) -> None:
        departed, empty = self._legs.pop(vehicle)
        shift.distance += distance
        shift.empty_distance += distance * empty
        self._drive(shift, departed, time)

    def _drive(self, shift: Shift, start: float, end: float) -> None:
        shift.driving += end - start
        self._work(shift, start, end)

    def _work(self, shift: Shift, start: float, end: float) -> None:
        shift.work += end - start
        if end > self._last_end:
            shift.closing += end - max(start, self._last_end)


def _real(outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    return (each for each in outcomes if each.reason in (None, *COULD_HAVE_BEEN_SERVED))


def _day_length(units: Units) -> float:
    return DAY / SECONDS[units.time_unit] if units.time_unit else inf
