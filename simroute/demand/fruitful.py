"""The clustered loads of van Hemert and La Poutré (2009), section 6.1."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, hypot, inf
from typing import Annotated

import numpy as np
from pydantic import Field

from simroute.demand.generated import SAMPLED, Generated
from simroute.demand.initial import InitialKeys
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side
from simroute.support.arrays import Floats
from simroute.support.chance import stream
from simroute.support.quantities import Amount, Duration, Factor, PositiveDuration

# An entry time strays further than this many standard deviations once in a million.
_STRAY = 5


class FruitfulRegions(InitialKeys):
    """Loads to collect from clustered sites. The defaults are the paper's Table 1."""

    width: Factor = 200.0
    height: Factor = 200.0
    sites: Annotated[int, Field(ge=1, le=100_000)] = 50
    clusters: Annotated[int, Field(ge=1, le=100_000)] = 5
    spread: Amount = 10.0
    """Standard deviation of each of a site's coordinates around its cluster's centre (τ)."""
    loads: Annotated[float, Field(ge=0)] = 5.0
    """Mean of a cluster's potential, which is the mean number of loads at each of its sites."""
    cluster_sd: Annotated[float, Field(ge=0)] = 5.0
    """Standard deviation of the potential between clusters."""
    site_sd: Annotated[float, Field(ge=0)] = 4.0
    """Standard deviation of the number of loads between the sites of a cluster."""
    interval: PositiveDuration = 10.0
    """Mean time between loads (λ)."""
    interval_sd: Duration = 50.0
    """Standard deviation of an entry time around its turn (σ)."""

    @property
    def typical_requests(self) -> float:
        return self.initial + self.typical_loads

    @property
    def typical_loads(self) -> float:
        """Roughly how many loads the sites have, before anything is drawn."""
        return self.sites * hypot(self.loads, self.cluster_sd, self.site_sd)

    def generate(
        self, network: Network, seed: int, deadline: float | None, required: bool = False
    ) -> Generated:
        rng = stream(seed, "fruitful-regions")
        cluster_of = np.arange(self.sites) % self.clusters
        centres = rng.uniform(0, (self.width, self.height), (self.clusters, 2))
        points = rng.normal(centres[cluster_of], self.spread)
        sites = [network.locate(x, y) for x, y in points.tolist()]

        potential = np.abs(rng.normal(self.loads, self.cluster_sd, self.clusters))
        counts = np.abs(rng.normal(potential[cluster_of], self.site_sd)).round().astype(np.int64)
        shares = counts / counts.sum() if counts.any() else np.full(self.sites, 1 / self.sites)
        forecast = FruitfulForecast(sites, shares, self, deadline or inf, required)

        origins = rng.permutation(np.repeat(np.arange(self.sites), counts))
        times = forecast.entry_times(1, len(origins), rng)
        drawn = forecast.loads("L", origins.tolist(), times.tolist())
        requests = self.with_initial(drawn, forecast.draw_at, seed)
        return Generated(requests, self.still_to_come(forecast))


@dataclass(frozen=True, slots=True, eq=False)
class FruitfulForecast:
    """The sites' shares and the pace of loads. It always sees a whole day still to come.

    A day ends when its loads run out, and their number is not for a policy to know.
    """

    sites: Sequence[Place]
    potentials: Floats
    generator: FruitfulRegions
    deadline: float
    required: bool

    def expected(self, start: float, end: float) -> Floats:
        period = max(0.0, self._capped(start, end) - max(start, 0.0))
        return self.potentials * (period / self.generator.interval)

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        end = self._capped(start, end)
        interval, stray = self.generator.interval, _STRAY * self.generator.interval_sd
        first = max(1, floor((max(start, 0.0) - stray) / interval))
        times = self.entry_times(first, ceil((end + stray) / interval), rng)
        return self.draw_at(SAMPLED, times[(times > start) & (times <= end)], rng)

    def draw_at(self, prefix: str, times: Floats, rng: np.random.Generator) -> list[Request]:
        origins = rng.choice(len(self.sites), len(times), p=self.potentials)
        return self.loads(prefix, origins.tolist(), times.tolist())

    def entry_times(self, first: int, last: int, rng: np.random.Generator) -> Floats:
        """When the loads of these turns are announced, in order."""
        turns = np.arange(first, last + 1) * self.generator.interval
        return np.sort(np.maximum(0.0, rng.normal(turns, self.generator.interval_sd)))

    def loads(self, prefix: str, origins: list[int], times: list[float]) -> list[Request]:
        return [
            Request(
                f"{prefix}{number}",
                Side(self.sites[origin]),
                Side(DEPOT, latest=time + self.deadline),
                time,
                required=self.required,
            )
            for number, (origin, time) in enumerate(zip(origins, times, strict=True), 1)
        ]

    def _capped(self, start: float, end: float) -> float:
        return min(end, max(start, 0.0) + self.generator.typical_loads * self.generator.interval)
