"""What each vehicle did in each of its shifts, and the metrics of any group of shifts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum, inf
from typing import Any

import numpy as np
import polars as pl

from simroute.record.metrics.catalogue import Figures
from simroute.record.metrics.event_arrays import Coded, EventArrays
from simroute.record.metrics.losses import COULD_HAVE_BEEN_SERVED
from simroute.record.metrics.outcomes import ratio
from simroute.record.metrics.work import Work
from simroute.support.arrays import Floats
from simroute.support.units import DAY, SECONDS, Units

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
    table: pl.DataFrame, events: EventArrays, outcomes: pl.DataFrame, units: Units
) -> list[Shift]:
    """In the order of `table`, which has a row for each shift.

    A request that no vehicle could have served does not make the day longer.
    """
    names = [name for name in table.columns if name in _TERMS]
    ends = np.nan_to_num(_of_real(outcomes, "ended"), nan=events.time.max(initial=0.0))
    work, last_end = Work(table["id"].to_list(), events), float(ends.max(initial=0.0))
    totals, shift_ends = work.totals(last_end), work.ends().tolist()
    terms = zip(*(table[name].to_list() for name in names), strict=True)
    figures = zip(*(column.tolist() for column in totals.values()), strict=True)
    shifts = [
        Shift(dict(zip(names, own, strict=True)), **dict(zip(totals, done, strict=True)))
        for own, done in zip(terms, figures, strict=True)
    ]
    day_end = last_end + max((shift.closing for shift in shifts), default=0.0)
    period = dates_of(shifts, outcomes, units) * _day_length(units)
    firsts: dict[str, float] = {}
    earliest = min((shift.terms["shift_start"] for shift in shifts), default=0.0)
    for shift, ended in zip(shifts, shift_ends, strict=True):
        start, end = shift.terms["shift_start"], shift.regular_end
        shift.overtime = max(0.0, ended - end)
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


def dates_of(shifts: Sequence[Shift], outcomes: pl.DataFrame, units: Units) -> int:
    """How many working days the requests span, each of 24 hours from the first shift's start."""
    start = min((shift.terms["shift_start"] for shift in shifts), default=0.0)
    last = _of_real(outcomes, "opening").max(initial=start)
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


def _of_real(outcomes: pl.DataFrame, name: str) -> Floats:
    """A column, for the requests that gave the fleet something to do."""
    is_real = Coded(outcomes["reason"]).are(None, *COULD_HAVE_BEEN_SERVED)
    return outcomes[name].to_numpy()[is_real]


def _day_length(units: Units) -> float:
    return DAY / SECONDS[units.time_unit] if units.time_unit else inf
