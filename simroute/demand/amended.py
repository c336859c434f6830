"""Forecasts that are another one with something changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simroute.model.dispatch.forecast import Forecast
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.support.arrays import Floats


@dataclass(frozen=True)
class DerivedForecast:
    """Answers as its `base` does, where a subclass does not."""

    base: Forecast

    @property
    def sites(self) -> Sequence[Place]:
        return self.base.sites

    @property
    def potentials(self) -> Floats:
        return self.base.potentials

    def expected(self, start: float, end: float) -> Floats:
        return self.base.expected(start, end)


@dataclass(frozen=True)
class AmendedForecast(DerivedForecast):
    """Its samples get the terms that the day's own requests do."""

    amend: Callable[[Request], Request]

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return list(map(self.amend, self.base.sample(start, end, rng)))


@dataclass(frozen=True)
class ThinnedForecast(DerivedForecast):
    """Expects a share of the requests."""

    share: float

    def expected(self, start: float, end: float) -> Floats:
        return self.base.expected(start, end) * self.share

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return [r for r in self.base.sample(start, end, rng) if rng.random() < self.share]
