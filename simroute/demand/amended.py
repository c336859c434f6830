"""A forecast whose samples get the terms that the day's own requests do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simroute.model.arrays import Floats
from simroute.model.dispatch.forecast import Forecast
from simroute.model.place import Place
from simroute.model.request import Request


@dataclass(frozen=True)
class AmendedForecast:
    forecast: Forecast
    amend: Callable[[Request], Request]

    @property
    def sites(self) -> Sequence[Place]:
        return self.forecast.sites

    @property
    def potentials(self) -> Floats:
        return self.forecast.potentials

    def expected(self, start: float, end: float) -> Floats:
        return self.forecast.expected(start, end)

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return list(map(self.amend, self.forecast.sample(start, end, rng)))
