"""What a search charges for breaking a rule, so that it stays near the edge of the rules."""

from math import exp

import numpy as np

from simroute.engine.route_data import Tours

_FIRST_LEGS_A_LOAD = 10.0
_PENALISED_SHARE = 0.2
_STRICTNESS = 8.0
_CHEAPEST_ABSENCE, _USUAL_ABSENCE, _DEAREST_ABSENCE = 2.0, 10.0, 80.0
"""In short legs."""


class Prices:
    """Sets `tours.prices`, beginning from the cost of a short leg and the size of a usual load."""

    def __init__(self, tours: Tours, leg_cost: float, leg_time: float, load: float) -> None:
        self._tours = tours
        self._first = {
            "overload": _FIRST_LEGS_A_LOAD * leg_cost / load,
            "warp": leg_cost / leg_time,
        }
        self._factors = dict.fromkeys(self._first, 1.0)

    def adapt(self, step: float, leniency: float) -> None:
        """Raise a price while many routes pay it, and lower it while few do.

        With no `leniency`, all routes should keep a rule about half of the time.
        """
        wanted = max(0.5, _PENALISED_SHARE * leniency * self._tours.used.size[0])
        for rule, factor in self._factors.items():
            surplus = min(1.0, np.count_nonzero(self._tours.routes[rule]) / wanted - 1)
            self._factors[rule] = min(max(factor * exp(step * surplus), 1e-3), 1e4)
        self._post(1.0)

    def tighten(self) -> None:
        """Charge far more, until the next `adapt`."""
        self._post(_STRICTNESS)

    def _post(self, times: float) -> None:
        for rule, first in self._first.items():
            self._tours.prices[rule] = first * self._factors[rule] * times


class AbsencePrice:
    """What it costs to leave a required job out for a while.

    It is for rules that cannot be bent. In a thinned fleet, few changes keep them all.
    """

    def __init__(self, leg_cost: float) -> None:
        self._leg_cost, self._legs = leg_cost, _USUAL_ABSENCE

    @property
    def price(self) -> float:
        return self._legs * self._leg_cost

    def adapt(self, step: float, any_out: bool) -> bool:
        """Aim at having all jobs in half of the time. Says whether they may still come back."""
        self._legs = max(_CHEAPEST_ABSENCE, self._legs * exp(step if any_out else -step))
        if hopeless := self._legs > _DEAREST_ABSENCE:
            self._legs = _USUAL_ABSENCE
        return not hopeless
