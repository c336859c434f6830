"""Which of a run's figures are worth showing, and those figures in words."""

from collections.abc import Iterator, Mapping

from simroute.record.metrics.catalogue import COST_PARTS, METRICS, Figures, Metric, metric_named
from simroute.record.metrics.losses import LOSS_REASONS, loss_metric
from simroute.record.metrics.scales import written
from simroute.support.summaries import Pairs
from simroute.support.units import Units

_UNLESS_ZERO = (
    *("required_missed", "accepted", "broken_promises", "anticipatory_moves"),
    *("pickups_after_moves", "diversions", "breakdowns", "failures", "restocks", "overtime"),
    *("planned_cost", "expected_cost", "success_bound", "overdue", "jobs_overdue", "lateness"),
    *("not_preferred", "store_calls", "schedule_changes", "requests_split", "charges"),
    *("energy_charged", "loading_time", "plug_queue_time", "bay_queue_time", "rest_time"),
)


def summary(figures: Figures, units: Units) -> Pairs:
    def text(name: str) -> str:
        return written(metric_named(name), figures[name], units)

    def line(name: str, remark: str = "") -> tuple[str, str]:
        return metric_named(name).label, f"{text(name)} ({remark})" if remark else text(name)

    yield line("success_ratio", f"{text('served')} of {text('requests')} served")
    if figures["on_time"] != figures["served"]:
        yield line("on_time_ratio", f"{text('on_time')} of {text('requests')}")
    if lost := losses(figures):
        yield "lost", ", ".join(f"{n:,} {reason.replace('-', ' ')}" for reason, n in lost.items())
    if figures["rows_left_out"]:
        yield line("rows_left_out", "not counted in any figure")
    if figures["distance"] is None:
        yield line("travel_time")
    else:
        yield line("distance", f"{text('empty_distance')} empty")
    if is_priced(figures, units):
        each = f"{text('cost_per_served')} for each request served" if figures["served"] else ""
        yield line("cost", each)
        parts = [part.name for part in COST_PARTS if figures[part.name]]
        for label, amount in map(line, parts if len(parts) > 1 else ()):
            yield f"  {label}", amount
    if figures["reached"]:
        yield line("mean_wait", f"90% within {text('p90_wait')}, longest {text('max_wait')}")
    if figures["utilisation"] is not None:
        yield line("utilisation")
    if units.moment(0.0) is not None:
        yield line("end_time")
    yield from (line(metric.name) for metric in occasional(figures))
    yield "decisions", f"{text('decisions')} in {figures['decision_seconds']:.2f} s"


def worth_listing(figures: Figures, units: Units) -> list[Metric]:
    """For a table: the metrics that the summary speaks of, less those with nothing to measure."""
    names = [
        *("requests", "served", "success_ratio", "on_time_ratio"),
        *map(loss_metric, losses(figures)),
        *["rows_left_out"] * bool(figures["rows_left_out"]),
        *("mean_wait", "p50_wait", "p90_wait", "max_wait"),
        *("vehicles_used", "distance", "empty_distance", "travel_time", "utilisation"),
    ]
    if is_priced(figures, units):
        names += ["cost", "cost_per_served", *(p.name for p in COST_PARTS if figures[p.name])]
    listed = [*map(metric_named, names), *occasional(figures)]
    return [metric for metric in listed if figures[metric.name] is not None]


def occasional(figures: Figures) -> Iterator[Metric]:
    """The metrics that most runs have no use for, if this one has, and the user's own."""
    yield from (METRICS[name] for name in _UNLESS_ZERO if figures[name])
    yield from (metric_named(name) for name in figures if name not in METRICS)


def losses(figures: Mapping[str, float | None]) -> dict[str, float]:
    """By reason, for those that occur."""
    counts = {reason: figures.get(loss_metric(reason)) for reason in LOSS_REASONS}
    return {reason: count for reason, count in counts.items() if count}


def is_priced(figures: Mapping[str, float | None], units: Units) -> bool:
    """Whether the cost says more than the distance, which is all that it is by default."""
    cost, distance = figures["cost"] or 0.0, figures["distance"] or 0.0
    return bool(units.currency) or abs(cost - distance) > 1e-6 * max(1.0, distance)
