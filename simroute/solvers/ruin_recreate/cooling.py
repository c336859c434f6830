"""How the temperatures fall over one annealing."""

from math import sqrt
from typing import NamedTuple

# In multiples of an optional job's mean value.
_VALUE_HOT, _VALUE_COLD = 0.3, 0.05
_TO_HEAT_FULLY = 30
"""Iterations a job."""
_SHORT_STRING, _FEW_ROUTES = 4.0, 3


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

    def within(self, iterations_a_job: float, routes: int) -> "Cooling":
        """A small budget starts cooler, since it could not mend what the heat spoils.

        Each of its few iterations also takes shorter strings from more routes, if there are more.
        """
        share = min(1.0, iterations_a_job / _TO_HEAT_FULLY)
        shortened = max(sqrt(share), _FEW_ROUTES / max(routes, _FEW_ROUTES))
        longest = max(self.longest * shortened, _SHORT_STRING)
        return self._replace(hot=max(self.hot * share, self.cold), longest=longest)

    def for_cost(self, leg_cost: float, cooled: float) -> float:
        return float(leg_cost * self.hot * (self.cold / self.hot) ** cooled)

    def for_value(self, mean_value: float, cooled: float) -> float:
        return float(mean_value * self.trades * _VALUE_HOT * (_VALUE_COLD / _VALUE_HOT) ** cooled)
