"""A forecast for a day without history: more of what it has brought so far."""

from collections.abc import Iterable, Sequence

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.replica import Replicas
from simroute.model.request import Request
from simroute.support.arrays import Floats

_FEWEST, _MOST = 10, 250
_GROWTH = 1.3


class LearnedForecast:
    """Copies of some requests, at the steady rate at which they came."""

    def __init__(self, seen: Sequence[Request]) -> None:
        self.sites = [site_of(request) for request in seen]
        self.potentials: Floats = np.full(len(seen), 1 / len(seen))
        self._rate = (len(seen) - 1) / (seen[-1].time - seen[0].time)
        self._replicas = Replicas(seen)

    def expected(self, start: float, end: float) -> Floats:
        return self.potentials * self._rate * self._length(start, end)

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        length = self._length(start, end)
        times = np.sort(start + length * rng.random(rng.poisson(self._rate * length)))
        originals = rng.integers(len(self.sites), size=len(times))
        return self._replicas.at(zip(times.tolist(), originals.tolist(), strict=True))

    def _length(self, start: float, end: float) -> float:
        """It looks no further ahead than a few times as far as it has seen."""
        return min(max(0.0, end - start), 4 * len(self.sites) / self._rate)


class Learner:
    """Keeps a `LearnedForecast` of the latest requests, renewed whenever many more have come."""

    def __init__(self) -> None:
        self.forecast: LearnedForecast | None = None
        self._seen: list[Request] = []
        self._renew_at = _FEWEST

    def see(self, requests: Iterable[Request]) -> None:
        # What is known from the start says nothing of the rate.
        self._seen += [request for request in requests if request.time > 0]
        if len(self._seen) >= self._renew_at and self._seen[-1].time > self._seen[-_MOST:][0].time:
            self._seen = self._seen[-_MOST:]
            self.forecast = LearnedForecast(self._seen)
            self._renew_at = int(_GROWTH * len(self._seen))
