"""A run's figures, read from its log. docs/results.md defines each one."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum, inf
from typing import Any, Protocol

import polars as pl

LOSS_REASONS = (
    *("too-large", "no-skill", "no-time", "out-of-reach", "passed-over"),
    *("late", "refused", "cancelled", "breakdown", "no-room"),
    *("no-way", "max-distance", "max-duration", "max-flight", "landing-limit"),
    *("max-span", "max-ride", "last-pickup"),
)
METRICS = (
    *("requests", "served", "success_ratio", "value_served", "optional_served", "required_missed"),
    *("accepted", "broken_promises", "mean_wait", "max_wait", "mean_lead_time"),
    *(f"lost_{reason.replace('-', '_')}" for reason in LOSS_REASONS),
    *("distance", "empty_distance", "travel_time", "cost", "vehicles_used", "utilisation"),
    *("overtime", "anticipatory_moves", "pickups_after_moves", "diversions", "declines"),
    *("breakdowns", "failures", "restocks", "end_time"),
    *("decisions", "decision_seconds", "mean_decision_seconds", "max_decision_seconds"),
    *("success_bound", "planned_cost", "expected_cost"),
    *("schedule_changes", "jobs_overdue", "lateness", "not_preferred", "store_calls"),
    *("lost_blocked", "setup_time", "breaks", "overdue", "mean_ride", "longest_ride"),
)
"""Those of every run, then the yardsticks that some policies add, then those of further terms."""

_ROUNDING = 1e-6


class Record(Protocol):
    """The parts of a run that its figures are read from."""

    @property
    def events(self) -> pl.DataFrame: ...
    @property
    def requests(self) -> pl.DataFrame: ...
    @property
    def vehicles(self) -> pl.DataFrame: ...
    @property
    def decisions(self) -> pl.DataFrame: ...
    @property
    def physics(self) -> Mapping[str, Any]: ...


def measure(run: Record) -> dict[str, float]:
    tally = _Tally(run.events)
    metrics = {
        **_outcomes(run, tally),
        **_fleet(run, tally),
        **_incidents(tally),
        **_decisions(run),
    }
    has_jobs, change_cost = "due" in run.requests.columns, run.physics.get("change_cost", 0.0)
    if has_jobs or change_cost:
        metrics["schedule_changes"] = tally.counts["change"]
        metrics["cost"] += change_cost * tally.counts["change"]
    if has_jobs:
        figures, charges = _of_jobs(run)
        metrics |= figures | {"cost": metrics["cost"] + charges}
    if "max_ride" in run.requests.columns:
        figures, charges = _of_further_terms(run, tally)
        figures["lateness"] += metrics.get("lateness", 0.0)
        metrics |= figures | {"cost": metrics["cost"] + charges}
    return metrics


def success_course(run: Record) -> pl.DataFrame:
    """After each moment with news: `time`, `announced`, `served`, `lost` and `success_ratio`."""
    event = pl.col("event")
    return (
        run.events.filter(event.is_in(["announce", "served", "lost"]))
        .select(
            "time",
            announced=(event == "announce").cum_sum(),
            served=(event == "served").cum_sum(),
            lost=(event == "lost").cum_sum(),
        )
        .unique("time", keep="last", maintain_order=True)
        .with_columns(success_ratio=pl.col("served") / pl.col("announced"))
    )


@dataclass(slots=True)
class _Duty:
    """One vehicle's day so far."""

    began: float = 0.0
    ended: float | None = None
    departed: float = 0.0
    arrived: float = 0.0
    loaded: bool = False
    after_move: bool = False
    used: bool = False
    distance: float = 0.0
    empty_distance: float = 0.0
    driving: float = 0.0
    serving: float = 0.0


class _Tally:
    """One pass over the log. For a short day this is far quicker than a query."""

    def __init__(self, events: pl.DataFrame) -> None:
        self.duties: dict[str, _Duty] = defaultdict(_Duty)
        self.begun: dict[str, float] = {}
        self.served: dict[str, float] = {}
        self.lost: dict[str, str] = {}
        self.accepted: set[str] = set()
        self.diversions = self.moves = self.pickups_after_moves = self.restocks = 0

        names = ("time", "event", "vehicle", "request", "amount", "detail")
        columns = [events[name].to_list() for name in names]
        self.end_time = columns[0][-1] if len(events) else 0.0
        self.counts = Counter(columns[1])
        for time, event, vehicle, request, amount, detail in zip(*columns, strict=True):
            if event == "depart":
                duty = self.duties[vehicle]
                # A move that is driven in several hops counts once.
                self.moves += detail == "move" and not (duty.after_move and duty.arrived == time)
                self.restocks += detail == "restock"
                duty.departed, duty.loaded, duty.used = time, amount > 0, True
                duty.after_move = detail == "move" or (duty.after_move and detail != "home")
            elif event == "arrive":
                duty = self.duties[vehicle]
                duty.arrived = time
                duty.distance += amount
                duty.empty_distance += 0.0 if duty.loaded else amount
                duty.driving += time - duty.departed
                self.diversions += detail == "diverted"
            elif event in ("pickup", "dropoff", "visit"):
                duty = self.duties[vehicle]
                self.pickups_after_moves += duty.after_move and event != "dropoff"
                duty.after_move, duty.used = False, True
                self.begun.setdefault(request, time)
            elif event == "served":
                self.served[request] = time
            elif event == "lost":
                self.lost[request] = detail
            elif event == "accept":
                self.accepted.add(request)
            elif event == "finish":
                self.duties[vehicle].serving += amount
            elif event == "shift_start":
                self.duties[vehicle].began = time
            elif event == "shift_end":
                self.duties[vehicle].ended = time


def _outcomes(run: Record, tally: _Tally) -> dict[str, float]:
    ids, served = run.requests["id"].to_list(), tally.served
    columns = (run.requests[name].to_list() for name in ("time", "value"))
    announced, value = (dict(zip(ids, column, strict=True)) for column in columns)
    required = set(run.requests["id"].filter(run.requests["required"]))
    failed = {id for id, reason in tally.lost.items() if reason != "cancelled"}
    waits = [time - announced[id] for id, time in tally.begun.items()]
    reasons = Counter(tally.lost.values())
    return {
        "requests": len(ids),
        "served": len(served),
        "success_ratio": len(served) / len(ids) if ids else 1.0,
        "value_served": fsum(value[id] for id in served),
        "optional_served": len(served.keys() - required),
        "required_missed": len(failed & required),
        "accepted": len(tally.accepted),
        "broken_promises": len(failed & tally.accepted),
        "mean_wait": _mean(waits),
        "max_wait": max(waits, default=0.0),
        "mean_lead_time": _mean([time - announced[id] for id, time in served.items()]),
        **{f"lost_{reason.replace('-', '_')}": reasons[reason] for reason in LOSS_REASONS},
    }


def _fleet(run: Record, tally: _Tally) -> dict[str, float]:
    cost = overtime = on_duty = 0.0
    for vehicle in run.vehicles.iter_rows(named=True):
        if duty := tally.duties.get(vehicle["id"]):
            ended = tally.end_time if duty.ended is None else duty.ended
            on_duty += ended - duty.began
            paid_from = vehicle.get("overtime_from", inf)
            overtime += round(max(0.0, ended - min(vehicle["shift_end"], paid_from)), 5)
            cost += max(0.0, ended - paid_from) * vehicle.get("overtime_cost", 0.0)
            cost += vehicle["fixed_cost"] * duty.used + vehicle["distance_cost"] * duty.distance
            cost += vehicle["time_cost"] * duty.driving
    duties = tally.duties.values()
    work = fsum(duty.driving + duty.serving for duty in duties)
    return {
        "distance": fsum(duty.distance for duty in duties),
        "empty_distance": fsum(duty.empty_distance for duty in duties),
        "travel_time": fsum(duty.driving for duty in duties),
        "cost": cost,
        "vehicles_used": sum(duty.used for duty in duties),
        "utilisation": work / on_duty if on_duty else 0.0,
        "overtime": overtime,
    }


def _incidents(tally: _Tally) -> dict[str, float]:
    return {
        "anticipatory_moves": tally.moves,
        "pickups_after_moves": tally.pickups_after_moves,
        "diversions": tally.diversions,
        "declines": tally.counts["decline"],
        "breakdowns": tally.counts["breakdown"],
        "failures": tally.counts["failure"],
        "restocks": tally.restocks,
        "end_time": tally.end_time,
    }


def _decisions(run: Record) -> dict[str, float]:
    seconds = run.decisions["seconds"].to_list()
    return {
        "decisions": len(seconds),
        "decision_seconds": fsum(seconds),
        "mean_decision_seconds": _mean(seconds),
        "max_decision_seconds": max(seconds, default=0.0),
    }


def _mean(values: list[float]) -> float:
    return fsum(values) / len(values) if values else 0.0


def _of_jobs(run: Record) -> tuple[dict[str, float], float]:
    """Its figures, and the cost of lateness and of preferences that were not met."""
    visits = run.events.filter(event="visit").select("vehicle", id="request", start="time")
    past_due = pl.col("start") - pl.col("due")
    late, unwanted = past_due > _ROUNDING, pl.col("preferred") != pl.col("vehicle")
    charges = (pl.col("late_fee") + pl.col("late_cost") * past_due).filter(late).sum()
    figures = visits.join(run.requests, on="id", maintain_order="left").select(
        jobs_overdue=late.sum(),
        lateness=past_due.filter(late).sum(),
        not_preferred=unwanted.sum(),
        store_calls=run.events.filter(event="supplies").height,
        lost_blocked=run.events.filter(event="lost", detail="blocked").height,
        charges=charges + pl.col("preference").filter(unwanted).sum(),
    )
    return figures.drop("charges").row(0, named=True), figures["charges"].item()


def _of_further_terms(run: Record, tally: _Tally) -> tuple[dict[str, float], float]:
    """Setups, breaks, rides and soft windows, and the cost of the last. A job's are its own."""
    rows = {row["id"]: row for row in run.requests.iter_rows(named=True)}
    seen, ended, rides, setup = set[tuple[str, str]](), dict[str, float](), [], 0.0
    past_due, charges = [], 0.0
    for time, event, id, amount in run.events.select("time", "event", "request", "amount").rows():
        setup += amount if event == "setup" else 0.0
        if event in ("pickup", "finish"):
            ended[id] = time
        if event not in ("pickup", "dropoff", "visit") or (id, event) in seen:
            continue
        seen.add((id, event))
        row, side = rows[id], "dropoff" if event == "dropoff" else "pickup"
        rides += [time - ended[id]] if event == "dropoff" and id in ended else []
        late = time - row[f"{side}_due"]
        if late > _ROUNDING and row.get("due", inf) == inf:
            past_due.append(late)
            charges += row[f"{side}_late_fee"] + row[f"{side}_late_cost"] * late
    return {
        "setup_time": setup,
        "breaks": tally.counts["break"],
        "overdue": len(past_due),
        "lateness": fsum(past_due),
        "mean_ride": _mean(rides),
        "longest_ride": max(rides, default=0.0),
    }, charges
