"""Requests that arrive independently, around hot spots, at a rate that varies over the day."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from math import inf
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from simroute.demand.generated import SAMPLED, Generated
from simroute.demand.initial import InitialKeys
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side, requests_from
from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream
from simroute.support.quantities import (
    Amount,
    Duration,
    Finite,
    Period,
    PositiveDuration,
    Rate,
    Rates,
)

_SITES = 120


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower end must come first")
    return pair


Span = Annotated[tuple[Amount, Amount], AfterValidator(_in_order)]
Drawn = Amount | Span
"""A number, or `[low, high]` to draw from uniformly."""
DrawnTime = Duration | Annotated[tuple[Duration, Duration], AfterValidator(_in_order)]


class HotSpot(BaseModel):
    """A centre with places scattered normally around it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    x: Finite
    y: Finite
    spread: Amount = 0.0
    weight: Annotated[float, Field(gt=0)] = 1.0
    during: Annotated[Period, AfterValidator(_in_order)] | None = None
    """The part of the day in which it draws requests. All day when absent."""


class PoissonDemand(InitialKeys):
    """A Poisson process from time 0 to `duration`."""

    duration: PositiveDuration = 1000.0
    rate: Rate | Rates = 0.1
    """Requests per unit of time, or `[time, rate]` pairs, each in force until the next."""
    request_kind: Literal["collect", "deliver", "carry", "visit"] = "collect"
    area: tuple[Finite, Finite, Finite, Finite] = (0.0, 0.0, 200.0, 200.0)
    """West, south, east and north bounds of the requests that belong to no hot spot."""
    hot_spots: tuple[HotSpot, ...] = ()
    background: Amount = 0.0
    """The weight of `area` beside the hot spots. It takes all requests while none is active."""
    destinations: tuple[HotSpot, ...] = ()
    """Hot spots for the drop-offs of `carry` requests. They are `hot_spots` when absent."""
    size: Drawn = 1.0
    """Between two whole numbers, sizes are whole too."""
    value: Drawn = 1.0
    service: DrawnTime = 0.0
    notice: DrawnTime = 0.0
    """Time from the announcement until the window at the first place away from the depot opens."""
    window: DrawnTime | None = None
    """How long that window stays open."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        west, south, east, north = self.area
        if west > east or south > north:
            raise ValueError("area must be [west, south, east, north]")
        return self

    @property
    def rates(self) -> tuple[tuple[float, float], ...]:
        return self.rate if isinstance(self.rate, tuple) else ((0.0, self.rate),)

    @property
    def typical_requests(self) -> float:
        """The mean number of requests in a day."""
        return self.initial + float(self.periods(0.0, inf)[1].sum())

    def periods(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The edges of the periods in which nothing changes, and the requests expected in each."""
        changes = tuple(time for spot in self.hot_spots for time in spot.during or ())
        return _periods(self.rates, self.duration, changes, start, end)

    def generate(
        self, network: Network, seed: int, deadline: float | None, required: bool = False
    ) -> Generated:
        forecast = PoissonForecast(self, network, deadline or inf, required)
        drawn = forecast.draw("R", 0.0, inf, stream(seed, "poisson"))
        requests = self.with_initial(drawn, forecast.draw_at, seed)
        return Generated(requests, self.still_to_come(forecast))


@lru_cache(maxsize=16)
def _periods(
    rates: tuple[tuple[float, float], ...],
    duration: float,
    changes: tuple[float, ...],
    start: float,
    end: float,
) -> tuple[Floats, Floats]:
    """Every day asks for the same ones, and so does each sampled future of a decision."""
    times, levels = np.array(rates).T
    edges = np.unique([0.0, duration, *times, *changes]).clip(0.0, duration)
    edges = edges.clip(start, max(start, end))
    in_force = np.append(0.0, levels)[np.searchsorted(times, edges[:-1], side="right")]
    return edges, in_force * np.diff(edges)


class _Mixture:
    """Hot spots, and after them the whole area, as the sources of places."""

    def __init__(self, spots: Sequence[HotSpot], demand: PoissonDemand, network: Network) -> None:
        self._spots, self._demand, self._network = spots, demand, network

    def shares(self, times: Floats) -> Floats:
        """For each time (row), each source's share of the requests."""
        weights = np.zeros((len(times), len(self._spots) + 1))
        for source, spot in enumerate(self._spots):
            since, until = spot.during or (-inf, inf)
            weights[:, source] = spot.weight * ((times >= since) & (times < until))
        weights[:, -1] = np.where(weights.any(axis=1), self._demand.background, 1.0)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def draw(self, times: Floats, rng: np.random.Generator) -> list[Place]:
        passed = self.shares(times).cumsum(axis=1)[:, :-1] <= rng.random((len(times), 1))
        return self.scatter(passed.sum(axis=1), rng)

    def scatter(self, sources: Ints, rng: np.random.Generator) -> list[Place]:
        """A place from each of these sources."""
        area = self._demand.area
        points = rng.uniform(area[:2], area[2:], (len(sources), 2))
        for source, spot in enumerate(self._spots):
            chosen = sources == source
            points[chosen] = rng.normal((spot.x, spot.y), spot.spread, (chosen.sum(), 2))
        return [self._network.locate(x, y) for x, y in points.tolist()]


class PoissonForecast:
    """The distribution that the day is drawn from. Its sites are a fixed sample of places."""

    def __init__(
        self, demand: PoissonDemand, network: Network, deadline: float, required: bool
    ) -> None:
        self._demand, self._deadline, self._required = demand, deadline, required
        self._origins = _Mixture(demand.hot_spots, demand, network)
        self._destinations = _Mixture(demand.destinations or demand.hot_spots, demand, network)

    @cached_property
    def sites(self) -> Sequence[Place]:
        return self._origins.scatter(self._source_of_site, stream(0, "sites"))

    @property
    def potentials(self) -> Floats:
        expected = self.expected(0.0, inf)
        return expected / expected.sum() if expected.any() else expected + 1 / len(expected)

    def expected(self, start: float, end: float) -> Floats:
        sources = self._source_of_site
        return np.asarray(self._by_source(start, end)[sources] / np.bincount(sources)[sources])

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        return self.draw(SAMPLED, start, end, rng)

    def draw(
        self, prefix: str, start: float, end: float, rng: np.random.Generator
    ) -> list[Request]:
        edges, means = self._demand.periods(start, end)
        period = np.repeat(np.arange(len(means)), rng.poisson(means))
        return self.draw_at(prefix, np.sort(rng.uniform(edges[period], edges[period + 1])), rng)

    def draw_at(self, prefix: str, times: Floats, rng: np.random.Generator) -> list[Request]:
        demand, count, kind = self._demand, len(times), self._demand.request_kind
        opens = times + _draw(demand.notice, count, rng)
        closes = opens + _draw(inf if demand.window is None else demand.window, count, rng)
        services, due = _draw(demand.service, count, rng).tolist(), times + self._deadline
        if ends_there := kind in ("deliver", "visit"):
            closes = np.minimum(closes, due)
            opens = np.minimum(opens, closes)
        places = self._origins.draw(times, rng)
        firsts = list(map(Side, places, opens.tolist(), closes.tolist(), services))
        if ends_there:
            pickups, dropoffs = firsts if kind == "visit" else [Side()] * count, firsts
        else:
            ends = self._destinations.draw(times, rng) if kind == "carry" else [DEPOT] * count
            unloading = services if kind == "carry" else [0.0] * count
            pickups, dropoffs = firsts, list(map(Side, ends, repeat(0.0), due.tolist(), unloading))
        sizes = _draw(demand.size, count, rng, whole=True).tolist()
        return requests_from(
            [f"{prefix}{number}" for number in range(1, count + 1)],
            pickup=pickups,
            dropoff=dropoffs,
            time=times.tolist(),
            size=repeat(0.0) if kind == "visit" else sizes,
            value=_draw(demand.value, count, rng).tolist(),
            required=repeat(self._required),
            is_visit=repeat(kind == "visit"),
        )

    def _by_source(self, start: float, end: float) -> Floats:
        edges, means = self._demand.periods(start, end)
        return means @ self._origins.shares(edges[:-1])

    @cached_property
    def _source_of_site(self) -> Ints:
        daily = self._by_source(0.0, inf)
        shares = daily / daily.sum() if daily.any() else np.eye(len(daily))[0]
        return np.repeat(np.arange(len(shares)), np.ceil(shares * _SITES).astype(np.int64))


def _draw(drawn: Drawn, count: int, rng: np.random.Generator, whole: bool = False) -> Floats:
    if not isinstance(drawn, tuple):
        return np.full(count, float(drawn))
    low, high = drawn
    if whole and low == int(low) and high == int(high):
        return np.floor(rng.uniform(low, high + 1, count))
    return rng.uniform(low, high, count)
