"""A run's main figures, in words and in its units."""

from collections.abc import Mapping

from simroute.support.summaries import Pairs
from simroute.support.units import Units

# Printed only when they are not zero.
_OCCASIONAL = (
    *("required_missed", "accepted", "broken_promises", "anticipatory_moves"),
    *("pickups_after_moves", "diversions", "breakdowns", "failures", "restocks", "overtime"),
    *("planned_cost", "expected_cost", "success_bound"),
    *("jobs_overdue", "lateness", "not_preferred", "store_calls", "schedule_changes"),
)
_DURATIONS = ("overtime", "lateness")


def summary(metrics: Mapping[str, float], units: Units) -> Pairs:
    m = metrics
    yield "success ratio", f"{m['success_ratio']:.3f} ({m['served']:,} of {m['requests']:,} served)"
    losses = {name[5:].replace("_", " "): n for name, n in m.items() if name.startswith("lost_")}
    if any(losses.values()):
        yield "lost", ", ".join(f"{n:,} {reason}" for reason, n in losses.items() if n)
    yield (
        "distance",
        f"{units.distance(m['distance'])} ({units.distance(m['empty_distance'])} empty)",
    )
    if abs(m["cost"] - m["distance"]) > 1e-6:
        yield "cost", f"{m['cost']:,.1f}"
    yield "mean wait", units.duration(m["mean_wait"])
    yield "utilisation", f"{m['utilisation']:.0%}"
    if units.moment(0.0) is not None:
        yield "last event", units.clock(m["end_time"])
    for name in _OCCASIONAL:
        if value := m.get(name):
            timed = name in _DURATIONS and units.time_unit
            yield name.replace("_", " "), units.duration(value) if timed else f"{round(value, 3):,}"
    yield "decisions", f"{m['decisions']:,} in {m['decision_seconds']:.2f} s"
