"""How far to smooth counts: as far as best predicts each observation from all the others."""

import numpy as np

from simroute.support.arrays import Floats, Ints

# In cells, from the widest, which is flat.
_WIDTHS = (np.inf, 16.0, 8.0, 4.0, 2.0, 1.0)
_PRIORS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 32.0)
# The gain in log-likelihood that a finer pattern must show before it is believed.
_EVIDENCE = 2.0
_TINY = 1e-9


def bell(cells: int, width: float) -> Floats:
    """Gaussian weights between the cells of a day. Each row sums to 1."""
    offset = np.arange(cells)[:, None] - np.arange(cells)
    weights = np.exp(-0.5 * (offset / width) ** 2) + _TINY
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def smooth_counts(counts: Floats) -> Floats:
    """Counts by cell of the day, with the noise smoothed away and the total kept."""

    def fit(width: float) -> float:
        weights = bell(len(counts), width)
        others = weights @ counts - weights.diagonal()
        return float(counts @ np.log(np.maximum(others, _TINY) / (weights @ counts).sum()))

    smooth = bell(len(counts), _widest_that_fits([fit(width) for width in _WIDTHS])) @ counts
    return np.asarray(smooth * counts.sum() / smooth.sum())


def mix_width(counts: Floats) -> float:
    """The width over which the regions' shares hold steady, given counts by cell and region."""
    overall = counts.sum(axis=0) / counts.sum()

    def fit(width: float) -> float:
        weights = bell(len(counts), width)
        own = weights.diagonal()[:, None]
        near = weights @ counts
        # The observation that is left out gives way to one that is spread over all regions.
        shares = (near - own + own * overall) / near.sum(axis=1, keepdims=True)
        return float((counts * np.log(np.maximum(shares, _TINY))).sum())

    return _widest_that_fits([fit(width) for width in _WIDTHS])


def shrink_to_regions(counts: Floats, region_of: Ints) -> Floats:
    """Counts by site, drawn towards the mean of their region. Each region keeps its total."""
    total, sites = np.bincount(region_of, counts)[region_of], np.bincount(region_of)[region_of]

    def fit(prior: float) -> float:
        shares = (counts - 1 + prior + _TINY) / (total - 1 + (prior + _TINY) * sites)
        return float(counts @ np.log(shares))

    prior = max(_PRIORS, key=fit)
    return np.asarray(total * (counts + prior) / (total + prior * sites))


def _widest_that_fits(fits: list[float]) -> float:
    return next(w for w, fit in zip(_WIDTHS, fits, strict=True) if fit >= max(fits) - _EVIDENCE)
