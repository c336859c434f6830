"""A forecast learned from the requests of earlier days."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simroute.demand.generated import site_of
from simroute.demand.regions import cluster, find_regions
from simroute.demand.replica import Replicas
from simroute.demand.smoothing import bell, mix_width, shrink_to_regions, smooth_counts
from simroute.errors import InputError
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.support.arrays import Bools, Floats, Ints

_MOST_SITES = 250
_CELLS = 48
# A moment is a wave when it brought this many requests in all, and this many a day.
_WAVE_IN_ALL, _WAVE_A_DAY = 5, 2


class _Map(NamedTuple):
    sites: list[Place]
    region_of_site: Ints
    site_of_row: Ints
    weight_of_row: Floats
    """Makes the rows of a site add up to its smoothed count."""


class _Trickle(NamedTuple):
    """The requests outside waves, by equal cells of the day."""

    edges: Floats
    mean: Floats
    """Requests a day in each cell."""
    rows: Ints
    cell_of_row: Ints
    """Runs in step with `rows`, like `weight`."""
    weight: Floats
    likeness: Floats
    """For each cell, the chance of copying a unit of weight from each cell."""


class HistoryForecast:
    """Expects more of what earlier days brought.

    A sampled request is a copy of an earlier one, with its places, size, service times and
    windows. Waves keep their moments and sizes. Other requests follow a smoothed rate, and
    depend for their region on the time of day only as far as the history shows that they do.
    """

    def __init__(self, days: Sequence[Sequence[Request]], network: Network) -> None:
        # What was ordered the day before is known from the start.
        days = [[replace(r, time=0.0) if r.time < 0 else r for r in day] for day in days]
        self._rows = sorted((request for day in days for request in day), key=lambda r: r.time)
        if not self._rows:
            raise InputError("the history has no requests to learn a forecast from.")
        self._days = len(days)
        self._times = np.array([request.time for request in self._rows], dtype=np.float64)
        moments, counts = np.unique(self._times, return_counts=True)
        is_wave = counts >= max(_WAVE_IN_ALL, _WAVE_A_DAY * len(days))
        self._waves = moments[is_wave] if len(moments) > 1 else moments
        by_day = [Counter(request.time for request in day) for day in days]
        self._wave_sizes = [[day[wave] for day in by_day] for wave in self._waves.tolist()]

    @property
    def sites(self) -> Sequence[Place]:
        """The places of earlier requests, or the middles of clusters when there are very many."""
        return self._map.sites

    @property
    def last_time(self) -> float:
        """It expects no request after this time."""
        return float(self._times[-1])

    @property
    def regions(self) -> Ints:
        """The number of each site's region."""
        return self._map.region_of_site

    @cached_property
    def potentials(self) -> Floats:
        counts = np.bincount(self._map.site_of_row, self._map.weight_of_row)
        return np.asarray(counts / counts.sum())

    def expected(self, start: float, end: float) -> Floats:
        in_period = (self._times > start) & (self._times <= end)
        mass = (self._in_wave & in_period) / self._days
        if trickle := self._trickle:
            mass[trickle.rows] = _row_means(trickle, _cell_means(trickle, start, end))
        return np.bincount(self._map.site_of_row, mass).astype(np.float64)

    def sample(self, start: float, end: float, rng: np.random.Generator) -> list[Request]:
        drawn = self._sample_waves(start, end, rng) + self._sample_trickle(start, end, rng)
        return self._replicas.at(sorted(drawn))

    def _sample_waves(
        self, start: float, end: float, rng: np.random.Generator
    ) -> list[tuple[float, int]]:
        drawn = []
        for index in range(*np.searchsorted(self._waves, (start, end), side="right")):
            time = float(self._waves[index])
            first, last = self._times.searchsorted(time), self._times.searchsorted(time, "right")
            size = self._wave_sizes[index][rng.integers(self._days)]
            drawn += [(time, row) for row in rng.integers(first, last, size).tolist()]
        return drawn

    def _sample_trickle(
        self, start: float, end: float, rng: np.random.Generator
    ) -> list[tuple[float, int]]:
        if not (trickle := self._trickle):
            return []
        cells = np.repeat(np.arange(_CELLS), rng.poisson(_cell_means(trickle, start, end)))
        edges = trickle.edges.clip(start, end)
        times = edges[cells + 1] - rng.random(len(cells)) * np.diff(edges)[cells]
        # Two draws by inversion: a cell to copy from, then a row of that cell.
        held, running = self._cell_weights
        chances = np.cumsum(trickle.likeness[cells] * np.diff(held), axis=1)
        source = (chances < rng.random((len(cells), 1)) * chances[:, -1:]).sum(axis=1)
        picked = running[:-1].searchsorted(rng.uniform(held[source], held[source + 1]))
        return list(zip(times.tolist(), trickle.rows[picked].tolist(), strict=True))

    @cached_property
    def _cell_weights(self) -> tuple[Floats, Floats]:
        """Running totals of the trickle's weight: before each cell, and up to each row."""
        assert self._trickle
        by_cell = np.bincount(self._trickle.cell_of_row, self._trickle.weight, _CELLS)
        return np.append(0.0, by_cell.cumsum()), self._trickle.weight.cumsum()

    @cached_property
    def _in_wave(self) -> Bools:
        return np.isin(self._times, self._waves)

    @cached_property
    def _replicas(self) -> Replicas:
        return Replicas(self._rows)

    @cached_property
    def _map(self) -> _Map:
        index: dict[Place, int] = {}
        site_of_row = np.array([index.setdefault(site_of(r), len(index)) for r in self._rows])
        sites = list(index)
        points = np.nan_to_num([site[:2] for site in sites], posinf=0.0).astype(np.float64)
        if len(sites) > _MOST_SITES:
            visits = np.bincount(site_of_row).astype(np.float64)
            labels, middles = cluster(points, visits, _MOST_SITES)
            sites, points = [sites[middle] for middle in middles], points[middles]
            site_of_row = labels[site_of_row]
        counts = np.bincount(site_of_row).astype(np.float64)
        region_of_site = find_regions(points, counts)
        weight = shrink_to_regions(counts, region_of_site) / counts
        return _Map(sites, region_of_site, site_of_row, weight[site_of_row])

    @cached_property
    def _trickle(self) -> _Trickle | None:
        rows = np.flatnonzero(~self._in_wave)
        if not len(rows):
            return None
        edges = np.linspace(self._times[0], self._times[-1], _CELLS + 1)
        cell_of_row = edges[1:-1].searchsorted(self._times[rows], side="right")
        region_of_row = self.regions[self._map.site_of_row[rows]]
        counts = np.zeros((_CELLS, region_of_row.max() + 1))
        np.add.at(counts, (cell_of_row, region_of_row), 1.0)
        # A window that is tied to the clock only makes sense at about the same time of day.
        width = 1.0 if self._replicas.tied_to_clock else mix_width(counts)
        weight, likeness = self._map.weight_of_row[rows], bell(_CELLS, width)
        likeness /= (likeness @ np.bincount(cell_of_row, weight, _CELLS))[:, None]
        mean = smooth_counts(counts.sum(axis=1)) / self._days
        return _Trickle(edges, mean, rows, cell_of_row, weight, likeness)


def _cell_means(trickle: _Trickle, start: float, end: float) -> Floats:
    """The requests expected in the part of each cell that lies within a period."""
    overlap = np.diff(trickle.edges.clip(start, end))
    return np.asarray(trickle.mean * overlap / np.diff(trickle.edges))


def _row_means(trickle: _Trickle, cell_means: Floats) -> Floats:
    """How often each row is expected to be copied."""
    return np.asarray((cell_means @ trickle.likeness)[trickle.cell_of_row] * trickle.weight)
