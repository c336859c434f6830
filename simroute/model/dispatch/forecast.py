"""What a dispatcher may believe about requests still to come."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from simroute.model.place import Place
from simroute.model.request import Request
from simroute.support.arrays import Floats


class Forecast(Protocol):
    """A belief about demand. It holds no request of the day being simulated."""

    @property
    def sites(self) -> Sequence[Place]:
        """The places where work is expected."""

    @property
    def potentials(self) -> Floats:
        """Each site's share of a day's requests. They sum to 1."""

    def expected(self, start: float, end: float) -> Floats:
        """For each site, the mean number of requests announced after `start`, up to `end`."""

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        """One way in which that period could go, in order of announcement."""
