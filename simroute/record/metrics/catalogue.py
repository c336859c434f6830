"""Every metric, with its words, its unit, which way is better, and how it pools over days."""

from dataclasses import dataclass
from typing import Literal

from simroute.record.metrics.losses import LOSS_REASONS, loss_metric

DEFINITIONS = 2
"""Goes up whenever a metric changes its meaning, so that no study mixes old runs with new."""

Unit = Literal["count", "share", "duration", "distance", "money", "moment", "seconds", "number"]
Figures = dict[str, float | None]
"""Values by the names of their metrics. One with nothing to measure is None."""


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    """What it is called in tables, charts and sentences."""
    unit: Unit
    better: Literal["more", "less"] | None
    meaning: str
    weight: str | None = None
    """The metric that counts what this is a share or a mean of. Days are pooled by that weight.

    Without one, each day counts the same.
    """
    total: str | None = None
    """The metric that it spreads over its weight, if a day may have that and no weight."""
    of: Literal["wait", "lead_time", "ride"] | None = None
    """For a statistic of the requests' times: which time."""
    quantile: float | None = None
    """For such a statistic, the share of requests that took no longer. None is the mean."""

    @property
    def is_percentile(self) -> bool:
        """Whether pooling it takes each request's own time."""
        return self.quantile is not None and self.quantile < 1


def _count(name: str, label: str, meaning: str, better: Literal["more", "less"] | None) -> Metric:
    return Metric(name, label, "count", better, meaning)


def _wait(name: str, label: str, meaning: str, quantile: float | None) -> Metric:
    weight = None if quantile == 1 else "reached"
    return Metric(name, label, "duration", "less", meaning, weight, of="wait", quantile=quantile)


def _time(name: str, label: str, meaning: str) -> Metric:
    return Metric(name, label, "duration", "less", meaning)


def _money(name: str, label: str, meaning: str) -> Metric:
    return Metric(name, label, "money", "less", meaning)


SERVICE = (
    _count("requests", "requests", "all that were announced", None),
    _count("served", "served", "served within their time windows", "more"),
    Metric(
        *("success_ratio", "success ratio", "share", "more", "served, of all requests"),
        weight="requests",
    ),
    _count("on_time", "on time", "served with no stop past its due time", "more"),
    Metric(
        *("on_time_ratio", "share on time", "share", "more"),
        "served with no stop past its due time, of all requests",
        weight="requests",
    ),
    Metric("value_served", "value served", "number", "more", "the values of those served"),
    _count("optional_served", "optional requests served", "served, and not required", "more"),
    _count("required_missed", "required requests missed", "lost other than by cancelling", "less"),
    _count("accepted", "accepted", "promised when they were announced", "more"),
    _count("broken_promises", "broken promises", "accepted, then lost and not cancelled", "less"),
    _count("reached", "reached", "requests whose customer a vehicle began to serve", "more"),
    _wait(
        *("mean_wait", "mean wait"),
        "from the announcement, or the booked time if later, to the first service at the "
        "customer's own place, for the requests reached",
        None,
    ),
    _wait("p50_wait", "median wait", "half of those reached waited no longer", 0.5),
    _wait("p90_wait", "90th percentile wait", "90% of those reached waited no longer", 0.9),
    _wait("p95_wait", "95th percentile wait", "95% of those reached waited no longer", 0.95),
    _wait("max_wait", "longest wait", "the longest wait of a day", 1),
    Metric(
        *("mean_lead_time", "mean lead time", "duration", "less"),
        "from the announcement to being served",
        weight="served",
        of="lead_time",
    ),
    _count("rides", "rides", "loads that were picked up and dropped off", None),
    Metric(
        *("mean_ride", "mean ride", "duration", "less"),
        "from the end of a pickup to its drop-off",
        weight="rides",
        of="ride",
    ),
    Metric(
        *("longest_ride", "longest ride", "duration", "less", "the longest ride of a day"),
        of="ride",
        quantile=1,
    ),
    _count("overdue", "stops overdue", "stops begun after their due time", "less"),
    _count("jobs_overdue", "jobs overdue", "field service jobs begun after their due time", "less"),
    _time("lateness", "lateness", "by how much all overdue stops and jobs were late"),
    _count("not_preferred", "preferences not met", "jobs done by another technician", "less"),
    *(
        _count(loss_metric(reason), f"lost: {reason}", meaning, "less")
        for reason, meaning in LOSS_REASONS.items()
    ),
)
"""What the customers got. These can be read from any group of requests."""

FLEET = (
    Metric("distance", "distance", "distance", "less", "of the whole fleet, the way home included"),
    Metric("empty_distance", "empty distance", "distance", "less", "with no request aboard"),
    _time("travel_time", "driving time", "of the whole fleet"),
    _time("setup_time", "setup time", "parking and docking"),
    _time("loading_time", "loading time", "at the depot, for each trip"),
    _time("charging_time", "charging time", "plugged in, top-ups included"),
    Metric("energy_charged", "energy charged", "number", None, "taken at all chargers"),
    _time("queue_time", "time in queues", "waiting for a plug or a loading bay"),
    _time("plug_queue_time", "time queueing for plugs", "the part of that at chargers"),
    _time("bay_queue_time", "time queueing for bays", "the part of that at depots"),
    _time("rest_time", "rest time", "halted on the way because of max_driving"),
    _time("longest_work", "longest day's work", "the most driving and service of any one shift"),
    Metric("shift_time", "time on shift", "duration", None, "the length of the day's shifts"),
    Metric(
        *("utilisation", "utilisation", "share", None),
        "driving, setup, loading and service, over the length of the shifts",
        weight="shift_time",
    ),
    _count("vehicles_used", "vehicles used", "those that were set to work", "less"),
    _time("overtime", "overtime", "time on duty past the ends of shifts"),
)

COST_PARTS = (
    _money("cost_fixed", "fixed cost", "fixed_cost, for each shift that was set to work"),
    _money("cost_duty", "cost of duty", "duty_cost, for all time on duty, used or not"),
    _money("cost_distance", "cost of distance", "distance_cost, for all distance"),
    _money("cost_driving", "cost of driving time", "time_cost, for all driving"),
    _money("cost_overtime", "cost of overtime", "overtime_cost, for all overtime"),
    _money("cost_lateness", "cost of lateness", "late_fee and late_cost, for all that is overdue"),
    _money("cost_lost", "cost of lost requests", "lost_cost, for each that was not cancelled"),
    _money("cost_balance", "cost of imbalance", "balance_cost, for the longest day's work"),
    _money("cost_other", "other costs", "of preferences not met, and of changes to schedules"),
)

_OTHERS = (
    _money("cost", "cost", "the sum of its parts"),
    Metric(
        *("cost_per_served", "cost per request served", "money", "less"),
        "the whole cost, over the number served",
        weight="served",
        total="cost",
    ),
    Metric(
        *("cost_per_day", "cost per day", "money", "less", "the whole cost, over the dates"),
        weight="dates",
    ),
    _count("dates", "dates", "how many days the run stands for", None),
    _count("anticipatory_moves", "anticipatory moves", "empty moves, not to the depot", None),
    _count("pickups_after_moves", "pickups after moves", "pickups and visits that came next", None),
    _count("diversions", "diversions", "legs that a new plan cut short", None),
    _count("declines", "requests handed back", "by a driver who had no time left", "less"),
    _count("breakdowns", "breakdowns", "of vehicles", "less"),
    _count("failures", "route failures", "uncertain sizes that did not fit", "less"),
    _count("restocks", "restocking trips", "trips to the depot for that alone", "less"),
    _count("breaks", "breaks", "breaks taken", None),
    _count("charges", "charges", "how often a vehicle was plugged in", None),
    _count("requests_split", "requests split", "those that went in parts", None),
    _count("store_calls", "calls at the store", "for tools and parts", "less"),
    _count("schedule_changes", "schedule changes", "requests taken from a vehicle", "less"),
    Metric("end_time", "last event", "moment", None, "the time of the last event"),
    _count("rows_left_out", "rows left out", "of the whole table, by bad_rows or area", None),
    _count("decisions", "decisions", "how often the policy was asked", None),
    Metric("decision_seconds", "time to decide", "seconds", "less", "compiling included"),
    Metric(
        *("mean_decision_seconds", "mean decision time", "seconds", "less", "of one decision"),
        weight="decisions",
    ),
    Metric("max_decision_seconds", "longest decision", "seconds", "less", "of a day"),
    Metric(
        *("success_bound", "bound on the success ratio", "share", None),
        "under hindsight: what no policy can pass",
        weight="requests",
    ),
    _money("planned_cost", "planned cost", "under a-priori: of its routes without recourse"),
    _money("expected_cost", "expected cost", "under a-priori: of its routes with recourse"),
)

METRICS = {metric.name: metric for metric in (*SERVICE, *FLEET, *COST_PARTS, *_OTHERS)}


def metric_named(name: str) -> Metric:
    """One of `METRICS`, or else a user's own, of which nothing is known but its name."""
    return METRICS.get(name) or Metric(name, name.replace("_", " "), "number", None, "your own")
