"""Travel times that vary over the day: the compiled twin of the model's `Traffic`."""

from math import inf

from simroute.engine.data.problem_data import Rules
from simroute.jit import subroutine


@subroutine
def in_traffic(rules: Rules | None, departure: float, time: float) -> float:
    """How long a leg takes that takes `time` in the lightest traffic, as in `Traffic.arrival`."""
    if rules is not None:
        now = departure
        for index in range(_period_at(rules, now), len(rules.traffic)):
            period = rules.traffic[index]
            if now < period.until:
                covered = (period.until - now) / period.factor
                if covered >= time:
                    return float(now - departure + time * period.factor)
                now, time = period.until, time - covered
    return time


@subroutine
def last_departure(rules: Rules, arrival: float, time: float) -> float:
    """When such a leg must begin to end at `arrival`, as in `Traffic.departure`."""
    index = _period_at(rules, arrival)
    while index and arrival < inf:
        since = rules.traffic[index - 1].until
        covered = (arrival - since) / rules.traffic[index].factor
        if covered >= time:
            break
        arrival, time, index = since, time - covered, index - 1
    return float(arrival - time * rules.traffic[index].factor)


@subroutine
def covered_between(rules: Rules, start: float, end: float) -> float:
    """How much of a leg, in its time in the lightest traffic, lies between two moments."""
    covered, index = 0.0, _period_at(rules, start)
    while start < end:
        period = rules.traffic[index]
        covered += (min(end, period.until) - start) / period.factor
        start, index = period.until, index + 1
    return covered


@subroutine
def _period_at(rules: Rules, time: float) -> int:
    first, last = 0, len(rules.traffic) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if time < rules.traffic[middle].until else (middle + 1, last)
    return first
