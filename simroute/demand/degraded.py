"""A forecast made wrong on purpose, to show what a wrong one costs."""

from dataclasses import replace
from math import cos, floor, log1p, pi, sin, sqrt

import numpy as np

from simroute.demand.generated import SAMPLED, site_of
from simroute.demand.regions import find_regions, nearest
from simroute.model.dispatch.forecast import Forecast
from simroute.model.place import Network, Place
from simroute.model.request import Request, Side
from simroute.network.plane import Plane, coordinates
from simroute.network.sphere import Sphere
from simroute.support.arrays import Floats
from simroute.support.chance import stream


class DegradedForecast:
    """Each region's rate is off by a factor of deviation `noise`, and it lies `shift` away.

    A day's total stays as it was. Where places are fixed, as on roads, a shifted place becomes
    the site that is nearest to it.
    """

    def __init__(
        self, true: Forecast, network: Network, noise: float, shift: float, seed: int
    ) -> None:
        self._true, self._anywhere = true, isinstance(network, Plane | Sphere)
        self._points = coordinates(true.sites)
        regions = find_regions(self._points, true.potentials)
        rng, count = stream(seed, "forecast"), regions.max() + 1
        factors = rng.lognormal(0.0, sqrt(log1p(noise**2)), count)[regions]
        self._factors = factors / (factors @ true.potentials)
        angles = rng.uniform(0, 2 * pi, count)[regions].tolist()
        self._offsets = [(shift * cos(angle), shift * sin(angle)) for angle in angles]
        self.sites = [self._shifted(place, site) for site, place in enumerate(true.sites)]
        self.potentials: Floats = true.potentials * self._factors

    def expected(self, start: float, end: float) -> Floats:
        return np.asarray(self._true.expected(start, end) * self._factors)

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        true = self._true.sample(start, end, rng)
        sites = nearest(coordinates([site_of(request) for request in true]), self._points)
        wrong: list[Request] = []
        for request, site in zip(true, sites.tolist(), strict=True):
            pickup, dropoff = (self._moved(side, site) for side in request.sides)
            for _ in range(floor(self._factors[site] + rng.random())):
                id = f"{SAMPLED}{len(wrong) + 1}"
                wrong.append(replace(request, id=id, pickup=pickup, dropoff=dropoff))
        return wrong

    def _moved(self, side: Side, site: int) -> Side:
        return side if side.at_depot else side._replace(place=self._shifted(side.place, site))

    def _shifted(self, place: Place, site: int) -> Place:
        east, north = self._offsets[site]
        moved = Place(place.x + east, place.y + north)
        if not (east or north):
            return place
        if self._anywhere:
            return moved
        return self._true.sites[int(nearest(coordinates([moved]), self._points)[0])]
