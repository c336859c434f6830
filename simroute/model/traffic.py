"""Travel times that vary over the day."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True, slots=True)
class Traffic:
    """From `starts[i]` until the next start, travel takes `factors[i]` times as long.

    A vehicle changes pace as it crosses from one period into the next, so leaving later never
    arrives earlier (Ichoua, Gendreau and Potvin, 2003).
    """

    starts: tuple[float, ...] = (-inf,)
    factors: tuple[float, ...] = (1.0,)

    @classmethod
    def steady(cls, factor: float) -> "Traffic":
        return cls((-inf,), (factor,))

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

    def covered(self, start: float, end: float) -> float:
        """The free-flow time that a vehicle gets through between two moments."""
        ends = (*self.starts[1:], inf)
        return sum(
            max(0.0, min(end, until) - max(start, since)) / factor
            for since, until, factor in zip(self.starts, ends, self.factors, strict=True)
        )

    def slowest(self, start: float, end: float) -> float:
        """The largest factor in force between two moments."""
        return max(self.factors[self._period(start) : self._period(max(start, end)) + 1])

    def _period(self, time: float) -> int:
        return bisect_right(self.starts, time) - 1


FREE_FLOW = Traffic()
