"""Futures for a day without a forecast. They differ only in true sizes and travel times."""

from math import inf
from statistics import fmean

import numpy as np

from simroute.engine.simulation.futures import Futures
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.policies.anticipation.sampling import Sampler
from simroute.policies.anticipation.scope import Scope
from simroute.support.arrays import Floats
from simroute.support.chance import stream

_UNDER_CHANCE, _WITHOUT_CHANCE = 96, 3


class _NothingComes:
    sites, potentials = (), np.zeros(0)

    def expected(self, start: float, end: float) -> Floats:
        return self.potentials

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return []


def quiet_sampler(now: Snapshot, scope: Scope) -> Sampler:
    known = [*scope.requests, *(request for v in scope.vehicles for request in v.aboard)]
    has_chance = now.travel_cv or any(request.size_distribution for request in known)
    count = _UNDER_CHANCE if has_chance else _WITHOUT_CHANCE
    sampler = Sampler(now, _NothingComes(), count=0)
    sampler.futures, sampler.evidence = Futures([[]] * count, stream(now.seed, "quiet")), inf
    sampler.mean_value = fmean([request.value for request in known] or [1.0]) or 1.0
    sampler.patience = max((r.expiry for r in scope.requests), default=inf) - now.time
    return sampler
