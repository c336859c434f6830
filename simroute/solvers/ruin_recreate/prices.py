"""What a search charges for overloads and lateness, so that it stays near the edge of the rules."""

from math import exp

import numpy as np

from simroute.engine.route_data import Tours

_FIRST_LEGS_A_LOAD = 10.0
_PENALISED_SHARE = 0.2
_STRICTNESS = 8.0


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
