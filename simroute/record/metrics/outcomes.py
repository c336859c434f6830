"""What became of each request, and the metrics of any group of requests."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, fsum, inf
from typing import Any

import polars as pl

from simroute.record.metrics.catalogue import SERVICE, Figures
from simroute.record.metrics.losses import LOSS_REASONS, loss_metric

STOPS = ("pickup", "dropoff", "visit")

_ROUNDING = 1e-6
_TIMED = [metric for metric in SERVICE if metric.of]
_LOSS_METRICS = {reason: loss_metric(reason) for reason in LOSS_REASONS}


@dataclass(slots=True)
class Outcome:
    """One request, from the customer's side. A time that never ended is None."""

    id: str
    time: float
    value: float
    required: bool
    vehicle: str | None = None
    """The last that served one of its stops."""
    accepted: bool = False
    served: bool = False
    reason: str | None = None
    """Why it was lost."""
    ended: float | None = None
    wait: float | None = None
    lead_time: float | None = None
    ride: float | None = None
    overdue: int = 0
    jobs_overdue: int = 0
    lateness: float = 0.0
    not_preferred: bool = False
    cost_lateness: float = 0.0
    cost_other: float = 0.0
    opening: float = 0.0
    """When it was announced, or the time for which it was booked."""

    @property
    def on_time(self) -> bool:
        return self.served and not self.lateness

    @property
    def missed(self) -> bool:
        """Whether it was lost, and not by the customer's own choice."""
        return self.reason not in (None, "cancelled")


def outcomes_of(requests: pl.DataFrame, events: pl.DataFrame) -> list[Outcome]:
    """In the order of `requests`. For a short day one pass is far quicker than a query."""
    terms = _Columns(requests)
    heads = zip(terms["id"], terms["time"], terms["value"], terms["required"], strict=True)
    outcomes = [Outcome(*head) for head in heads]
    for outcome, *earliest in zip(
        outcomes, terms["pickup_earliest"], terms["dropoff_earliest"], strict=True
    ):
        outcome.opening = max(outcome.time, *earliest)
    rows = {outcome.id: row for row, outcome in enumerate(outcomes)}
    has_due_times = "due" in requests.columns or "pickup_due" in requests.columns
    loaded: dict[str, float] = {}
    begun: set[tuple[str, str]] = set()
    names = "vehicle", "request", "part" if "part" in events.columns else "request", "detail"
    for time, event, vehicle, id, part, detail in rows_of(events, *names):
        if id is None:
            continue
        outcome, load = outcomes[row := rows[id]], part or id
        if event in ("pickup", "finish"):
            loaded[load] = time
        if event in STOPS:
            outcome.vehicle = vehicle
            # A size that does not fit takes further calls, which are no new stops.
            if (load, event) in begun:
                continue
            begun.add((load, event))
            side = "dropoff" if event == "dropoff" else "pickup"
            if (side == "dropoff") == (terms["kind"][row] == "deliver") and outcome.wait is None:
                outcome.wait = max(0.0, time - _booked(terms, row, side, time))
            if event == "dropoff" and load in loaded:
                outcome.ride = max(outcome.ride or 0.0, time - loaded[load])
            if has_due_times:
                _charge(outcome, terms, row, side, time)
        elif event == "served":
            outcome.served, outcome.ended, outcome.lead_time = True, time, time - outcome.time
        elif event == "lost":
            outcome.reason, outcome.ended = detail, time
        elif event == "accept":
            outcome.accepted = True
    return outcomes


def service_metrics(outcomes: Sequence[Outcome]) -> Figures:
    served = [outcome for outcome in outcomes if outcome.served]
    missed = [outcome for outcome in outcomes if outcome.missed]
    on_time = sum(outcome.on_time for outcome in served)
    reasons = Counter(outcome.reason for outcome in outcomes)
    times = {
        name: sorted(time for each in outcomes if (time := getattr(each, name)) is not None)
        for name in ("wait", "lead_time", "ride")
    }
    return {
        "requests": len(outcomes),
        "served": len(served),
        "success_ratio": ratio(len(served), len(outcomes)),
        "on_time": on_time,
        "on_time_ratio": ratio(on_time, len(outcomes)),
        "value_served": fsum(outcome.value for outcome in served),
        "optional_served": sum(not outcome.required for outcome in served),
        "required_missed": sum(outcome.required for outcome in missed),
        "accepted": sum(outcome.accepted for outcome in outcomes),
        "broken_promises": sum(outcome.accepted for outcome in missed),
        "reached": len(times["wait"]),
        "rides": len(times["ride"]),
        **{metric.name: _statistic(times[metric.of or ""], metric.quantile) for metric in _TIMED},
        "overdue": sum(outcome.overdue for outcome in outcomes),
        "jobs_overdue": sum(outcome.jobs_overdue for outcome in outcomes),
        "lateness": fsum(outcome.lateness for outcome in outcomes),
        "not_preferred": sum(outcome.not_preferred for outcome in outcomes),
        **{name: reasons[reason] for reason, name in _LOSS_METRICS.items()},
    }


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def rows_of(events: pl.DataFrame, *names: str) -> Iterator[tuple[Any, ...]]:
    """Each event's time and kind, and then the named columns."""
    return zip(*(events[name].to_list() for name in ("time", "event", *names)), strict=True)


class _Columns(dict[str, list[Any]]):
    """A table's columns as lists, each made when it is first read. One that it lacks is empty."""

    def __init__(self, table: pl.DataFrame) -> None:
        self._table = table

    def __missing__(self, name: str) -> list[Any]:
        self[name] = self._table[name].to_list() if name in self._table.columns else []
        return self[name]


def _booked(terms: Mapping[str, list[Any]], row: int, side: str, start: float) -> float:
    """From when the customer expected a service: of several windows, the one that it began in."""
    windows = terms[f"{side}_windows"][row] if terms[f"{side}_windows"] else ()
    opened = (each["earliest"] for each in windows if each["earliest"] <= start + _ROUNDING)
    # In separate days, an order of the evening before has a time below 0 and a window from 0.
    booked: float = max(terms["time"][row], terms[f"{side}_earliest"][row] or -inf, *opened)
    return booked


def _charge(
    outcome: Outcome, terms: Mapping[str, list[Any]], row: int, side: str, start: float
) -> None:
    """Note a stop's lateness and its price. A job's own due time comes before that of its side."""
    is_job = bool(terms["due"]) and terms["due"][row] < inf
    prefix = "" if is_job else f"{side}_"
    if terms[f"{prefix}due"] and (late := start - terms[f"{prefix}due"][row]) > _ROUNDING:
        outcome.jobs_overdue += is_job
        outcome.overdue += not is_job
        outcome.lateness += late
        outcome.cost_lateness += terms[f"{prefix}late_fee"][row]
        outcome.cost_lateness += terms[f"{prefix}late_cost"][row] * late
    if terms["preferred"] and terms["preferred"][row] not in (None, outcome.vehicle):
        outcome.not_preferred, outcome.cost_other = True, terms["preference"][row]


def _statistic(ordered: Sequence[float], quantile: float | None) -> float | None:
    """The mean, or the least time within which that share of the requests lies."""
    if quantile is None or not ordered:
        return ratio(fsum(ordered), len(ordered))
    return ordered[ceil(round(quantile * len(ordered), 9)) - 1]
