"""Traffic, rates and hot spots, which are written for one day and repeat on the next."""

from collections.abc import Callable, Iterator
from math import inf

from simroute.demand.poisson import HotSpot
from simroute.formats.time.clock import Clock
from simroute.formats.time.moments import Moment
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.schema.demand import PoissonTable
from simroute.support.units import DAY, HOUR

Profile = tuple[tuple[float, float], ...]
"""Times, each with the value that holds from then on."""

_NOON, _EVENING = 12 * HOUR, 18 * HOUR


def repeated(read: Callable[[Clock], Profile], clock: Clock, days: int, usual: float) -> Profile:
    """A profile on each of so many days, if it is written in times of day.

    Its last value holds until midnight, when the `usual` one returns. If the profile runs from the
    morning into the evening, its last value is the night's, and holds until the next morning.
    """

    def on(day: int) -> Clock:
        return clock.days_later(day, plain=clock.zero.day is not None)

    first, length = read(on(0)), clock.day_length
    if not first or max(first[0][0], first[-1][0] - first[0][0]) >= length:
        return first
    if any(next_day[0] == own[0] for own, next_day in zip(first, read(on(1)), strict=True)):
        return first
    opens, closes = (time * clock.seconds + clock.zero.seconds for time, _ in (first[0], first[-1]))
    overnight = opens < _NOON and closes >= _EVENING
    midnight = Moment(None, (closes // DAY + 1) * DAY)
    changes: list[tuple[float, float]] = []
    for day in range(-1, days + 1):
        profile = read(on(day))
        changes = [change for change in changes if change[0] < profile[0][0]] + list(profile)
        changes += [] if overnight else [(on(day).time_of(midnight), usual)]
    return tuple(_in_force(changes, usual))


def on_every_day(inputs: Inputs, demand: PoissonTable) -> PoissonTable:
    """A generator that runs past midnight, with its rates and hot spots on each of its days."""
    clock = inputs.clock
    if demand.duration * clock.seconds + clock.zero.seconds <= DAY:
        return demand
    days = int(demand.duration / clock.day_length) + 1

    def read(clock: Clock) -> PoissonTable:
        table = inputs.tables(clock).demand
        assert isinstance(table, PoissonTable)
        return table

    def spots(name: str) -> tuple[HotSpot, ...]:
        daily = (getattr(read(clock.days_later(day)), name) for day in range(-1, days + 1))
        return tuple(
            spot
            for copies in zip(*daily, strict=True)
            for spot in dict.fromkeys(copies)
            if not spot.during or spot.during[0] < min(spot.during[1], demand.duration)
        )

    changes = {"hot_spots": spots("hot_spots"), "destinations": spots("destinations")}
    if isinstance(demand.rate, tuple):
        rates = repeated(lambda clock: read(clock).rates, clock, days, 0.0)
        return demand.model_copy(update=changes | {"rate": rates or 0.0})
    return demand.model_copy(update=changes)


def _in_force(changes: list[tuple[float, float]], usual: float) -> Iterator[tuple[float, float]]:
    """Without those that are over before time 0, or that change nothing."""
    for (time, value), (following, _) in zip(changes, [*changes[1:], (inf, usual)], strict=True):
        if following > max(time, 0.0) and value != usual:
            usual = value
            yield time, value
