"""Real and simulated times side by side, and whether they differ by more than chance explains."""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from scipy.stats import t

from simroute.calibration.durations import FEWEST
from simroute.calibration.jobs import Jobs, known
from simroute.calibration.result import Comparison, Pair
from simroute.support.arrays import Bools, Floats

_DECILES, _TAIL = [n / 10 for n in range(1, 10)], (0.95, 0.99)
_CONFIDENCE = 0.975
_HOURS_IN_A_BLOCK = 4


def compare(real: Jobs, runs: Sequence[Jobs], among: Bools, parts: Sequence[str]) -> Comparison:
    """`parts` are further times of `Jobs`, by the names of their attributes."""
    everyone = real, *runs
    waits, hours = [jobs.waits for jobs in everyone], real.hour_of(real.opening)

    def between(first: int, last: int) -> list[Pair]:
        on_clock = real.scenario.inputs.has_calendar
        return _pairs(waits, among & on_clock & (first <= hours) & (hours < last))

    blocks = [(hour, hour + _HOURS_IN_A_BLOCK) for hour in range(0, 24, _HOURS_IN_A_BLOCK)]
    unreached = [float(np.isnan(jobs.start[among]).mean()) for jobs in everyone]
    reached = len(known(real.waits, among))
    tail = [share for share in _TAIL if (1 - share) * reached >= FEWEST]
    return Comparison(
        _pairs(waits, among, [*_DECILES, *tail], fewest=1),
        {hour: pairs for hour in range(24) if (pairs := between(hour, hour + 1))},
        {block: pairs for block in blocks if (pairs := between(*block))},
        {p: pairs for p in parts if (pairs := _pairs([getattr(j, p) for j in everyone], among))},
        (unreached[0], float(np.mean(unreached[1:]))),
    )


def _pairs(
    times: Sequence[Floats],
    among: Bools,
    quantiles: Sequence[float] = (0.5, 0.9),
    fewest: int = FEWEST,
) -> list[Pair]:
    """`times` are the real ones, and then those of each run."""
    samples = [known(each, among) for each in times]
    if len(samples[0]) < fewest or not all(map(len, samples)):
        return []
    real, *runs = (np.quantile(each, quantiles, method="inverted_cdf") for each in samples)
    mean, count = np.mean(runs, axis=0), len(runs)
    # A run can be far worse than usual, and not as much better, so the range is one of ratios.
    spread = np.std(runs, axis=0, ddof=1) / np.where(mean > 0, mean, 1)
    ratio = np.exp(t.ppf(_CONFIDENCE, count - 1) * spread * sqrt(1 + 1 / count))
    rows = np.column_stack([quantiles, real, mean, mean / ratio, mean * ratio])
    return [Pair._make((*row, len(samples[0]))) for row in rows.tolist()]
