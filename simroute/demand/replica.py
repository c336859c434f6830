"""Earlier requests, copied to other times."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from simroute.demand.generated import SAMPLED
from simroute.model.request import Request, Side
from simroute.model.terms import SideTerms
from simroute.support.arrays import Floats


class Replicas:
    """Copies requests, moving the window bounds that follow the announcement.

    "Within an hour" follows the announcement, and "by five o'clock" does not. A bound is taken to
    follow it unless it is clearly steadier on the clock.
    """

    def __init__(self, originals: Sequence[Request]) -> None:
        self._originals = originals
        times = np.array([request.time for request in originals], dtype=np.float64)
        bounds = np.array([(*r.pickup[1:3], *r.dropoff[1:3]) for r in originals], dtype=np.float64)
        self._follows = [_follows(bound, times) for bound in bounds.reshape(-1, 4).T]

    @property
    def tied_to_clock(self) -> bool:
        return not all(self._follows)

    def at(self, draws: Iterable[tuple[float, int]]) -> list[Request]:
        """For each time and index of an original, a copy announced at that time."""
        return [
            self._copy(self._originals[index], f"{SAMPLED}{number}", time)
            for number, (time, index) in enumerate(draws, 1)
        ]

    def _copy(self, original: Request, id: str, time: float) -> Request:
        pickup, dropoff = original.pickup, original.dropoff
        if shift := time - original.time:
            pickup = _moved(pickup, shift, *self._follows[:2])
            dropoff = _moved(dropoff, shift, *self._follows[2:])
        if not original.is_plain:
            first, last = (
                _moved_terms(terms, shift * follows, shift)
                for terms, follows in zip(
                    (original.pickup_terms, original.dropoff_terms),
                    self._follows[1::2],
                    strict=True,
                )
            )
            changes: dict[str, Any] = {"pickup_terms": first, "dropoff_terms": last, "job": None}
            return replace(original, id=id, pickup=pickup, dropoff=dropoff, time=time, **changes)
        # Spelt out, since `dataclasses.replace` takes three times as long.
        return Request(
            id,
            pickup,
            dropoff,
            time,
            original.size,
            original.value,
            original.required,
            original.skills,
            original.size_distribution,
            original.is_visit,
            extras=original.extras,
        )


def _follows(bounds: Floats, times: Floats) -> bool:
    given = (bounds > 0) & (bounds < inf)
    if given.sum() < 2:
        return True
    return bool(np.std(bounds[given] - times[given]) <= np.std(bounds[given]) + 1e-9)


def _moved(side: Side, shift: float, move_earliest: bool, move_latest: bool) -> Side:
    place, earliest, latest, service = side
    earliest += shift if move_earliest and earliest > 0 else 0.0
    latest += shift if move_latest else 0.0
    return Side(place, min(earliest, latest), latest, service)


def _moved_terms(terms: SideTerms, windows_by: float, due_by: float) -> SideTerms:
    windows = tuple((start + windows_by, end + windows_by) for start, end in terms.windows)
    return terms._replace(windows=windows, due=terms.due + due_by)
