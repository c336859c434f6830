"""Travel times that vary over the day."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from simroute.model.tolerance import TOLERANCE


@dataclass(frozen=True, slots=True)
class Traffic:
    """From `starts[i]` until the next start, travel takes `factors[i]` times as long.

    A vehicle changes pace as it crosses from one period into the next, so leaving later never
    arrives earlier (Ichoua, Gendreau and Potvin, 2003).
    """

    starts: tuple[float, ...] = (-inf,)
    factors: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, changes: Iterable[tuple[float, float]]) -> "Traffic":
        """Free flow until the first of some times, each of which has its factor."""
        return cls(*zip((-inf, 1.0), *changes, strict=True))

    def scaled(self, factor: float) -> "Traffic":
        """With all travel taking `factor` times as long again."""
        if factor == 1:
            return self
        return Traffic(self.starts, tuple(each * factor for each in self.factors))

    def between(self, start: float, end: float) -> "Traffic":
        """Only the periods in force between two moments."""
        first, last = self._period(start), self._period(max(start, end)) + 1
        return Traffic((-inf, *self.starts[first + 1 : last]), self.factors[first:last])

    def arrival(self, departure: float, free_flow: float) -> float:
        """When a leg of `free_flow` time ends that begins at `departure`."""
        if len(self.factors) == 1:
            return departure + free_flow * self.factors[0]
        period = self._period(departure)
        for boundary in self.starts[period + 1 :]:
            covered = (boundary - departure) / self.factors[period]
            if covered >= free_flow:
                break
            departure, free_flow, period = boundary, free_flow - covered, period + 1
        return departure + free_flow * self.factors[period]

    def departure(self, arrival: float, free_flow: float) -> float:
        """When a leg of `free_flow` time must begin to end at `arrival`."""
        period = self._period(arrival)
        while period > 0:
            covered = (arrival - self.starts[period]) / self.factors[period]
            if covered >= free_flow:
                break
            arrival, free_flow, period = self.starts[period], free_flow - covered, period - 1
        return arrival - free_flow * self.factors[period]

    def last_departure(self, now: float, free_flow: float, longest: float) -> float:
        """How long a leg can be put off before it first takes more than `longest`."""
        bends = {*self.starts[1:], *(self.departure(start, free_flow) for start in self.starts[1:])}
        before, took = now, self.arrival(now, free_flow) - now
        if took > longest + TOLERANCE:
            return now
        for time in sorted(bend for bend in bends if bend > now):
            if (takes := self.arrival(time, free_flow) - time) > longest + TOLERANCE:
                return before + (time - before) * max(0.0, longest - took) / (takes - took)
            before, took = time, takes
        return inf

    def covered(self, start: float, end: float) -> float:
        """The free-flow time that a vehicle gets through between two moments."""
        if len(self.factors) == 1:
            return max(0.0, end - start) / self.factors[0]
        ends = (*self.starts[1:], inf)
        return sum(
            max(0.0, min(end, until) - max(start, since)) / factor
            for since, until, factor in zip(self.starts, ends, self.factors, strict=True)
        )

    def slowest(self, start: float, end: float) -> float:
        """The largest factor in force between two moments."""
        return max(self.between(start, end).factors)

    def _period(self, time: float) -> int:
        return bisect_right(self.starts, time) - 1


FREE_FLOW = Traffic()
