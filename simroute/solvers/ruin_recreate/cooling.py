"""How the temperatures fall over one annealing."""

from math import sqrt
from typing import NamedTuple

# In multiples of an optional job's mean value.
_VALUE_HOT, _VALUE_COLD = 0.3, 0.05
_TO_HEAT_FULLY = 30
"""Iterations a job."""
_MORE_REMOVED, _SHORTER_STRINGS = 0.7, 0.5
"""As shares, under the very smallest budget."""


class Cooling(NamedTuple):
    """Temperatures are in multiples of the cost of a short leg."""

    hot: float = 3.0
    cold: float = 0.08
    removed: float = 10.0
    """The mean number of stops that a ruin removes."""
    longest: float = 10.0
    """The most that it takes from one route."""
    brief: bool = False
    """Whether it is too short for prices to settle, so that it must end on high ones."""
    trades: bool = True
    """Whether it may give up value for a while."""

    def within(self, iterations_a_job: float) -> "Cooling":
        """A small budget starts cooler, since it could not mend what the heat spoils.

        Each of its few iterations also takes strings from more routes, and shorter ones.
        """
        ease = sqrt(min(1.0, iterations_a_job / _TO_HEAT_FULLY))
        return self._replace(
            hot=max(self.hot * ease, self.cold),
            removed=self.removed * (1 + _MORE_REMOVED * (1 - ease)),
            longest=self.longest * (1 - _SHORTER_STRINGS * (1 - ease)),
        )

    def for_cost(self, leg_cost: float, cooled: float) -> float:
        return float(leg_cost * self.hot * (self.cold / self.hot) ** cooled)

    def for_value(self, mean_value: float, cooled: float) -> float:
        return float(mean_value * self.trades * _VALUE_HOT * (_VALUE_COLD / _VALUE_HOT) ** cooled)
