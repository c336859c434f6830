"""The one clock on which runs play."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log10
from typing import Self

import polars as pl

from simroute_viz.replay.thinning import Selection, stretches_of

FOREVER = 1e30
"""The end of what never ends. JSON has no infinity."""

# In seconds of playing at normal speed.
_TYPICAL_LEG = 1.5
_SHORTEST_PLAY = 20.0
_LONGEST_PLAY = 1800.0
_FLASH = 1.2


@dataclass(frozen=True, slots=True)
class Clock:
    stretches: list[tuple[float, float]]
    """The periods that are played. There is one, unless the replay is thinned."""
    pace: float
    """Simulated time for each second of playing."""
    nights: Sequence[tuple[float, float]] = ()
    """The periods between shifts in which no vehicle is on duty, which playing skips."""

    @classmethod
    def of(cls, selections: Sequence[Selection]) -> Self:
        """A clock that spans all the action, at a pace at which the eye can follow a leg."""
        action = ~pl.col("event").is_in(["shift_start", "shift_end"])
        times = pl.concat(
            [selection.events.filter(action)["time"] for selection in selections]
        ).to_numpy()
        start, end = (float(times.min()), float(times.max())) if len(times) else (0.0, 0.0)
        stretches = stretches_of(selections, start, end if end > start else start + 1)
        nights = _nights(selections) if len(stretches) == 1 else []
        skipped = sum(max(0.0, min(until, end) - max(since, start)) for since, until in nights)
        played = cls(stretches, 0).played - skipped or 1.0
        legs = pl.concat([_leg_times(selection.events) for selection in selections]).to_frame()
        pace = (legs.median().item() or played) / _TYPICAL_LEG
        pace = min(max(pace, played / _LONGEST_PLAY), played / _SHORTEST_PLAY)
        return cls(stretches, pace, nights)

    @property
    def start(self) -> float:
        return self.stretches[0][0]

    @property
    def end(self) -> float:
        return self.stretches[-1][1]

    @property
    def played(self) -> float:
        return sum(until - since for since, until in self.stretches)

    @property
    def flash(self) -> float:
        """For how long, in simulated time, the mark of a moment stays."""
        return _FLASH * self.pace

    @property
    def decimals(self) -> int:
        """Enough to tell apart the frames at the lowest speed."""
        return min(max(0, ceil(log10(200 / self.pace))), 9)

    def shows(self, start: pl.Expr, end: pl.Expr) -> pl.Expr:
        """Whether any of a period is played."""
        return pl.any_horizontal(
            (start <= until) & (end >= since) for since, until in self.stretches
        )

    def crop(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows that are ever seen, given their `start` and `end`."""
        start, end = pl.col("start"), pl.col("end")
        return rows.filter(start < end, self.shows(start, end))

    def flashes(self, events: pl.DataFrame) -> pl.DataFrame:
        """Events as marks that fade."""
        end = pl.col("time") + self.flash
        return self.crop(events.with_columns(start="time", end=end, due=end))


def _nights(selections: Sequence[Selection]) -> list[tuple[float, float]]:
    change = pl.col("event").replace_strict({"shift_start": 1, "shift_end": -1}, default=0)
    changes = pl.concat([each.driven.select("time", change=change) for each in selections])
    return (
        changes.filter(pl.col("change") != 0)
        .sort("time")
        .select("time", until=pl.col("time").shift(-1), on_duty=pl.col("change").cum_sum())
        .filter(pl.col("on_duty") == 0, pl.col("until") > pl.col("time"))
        .drop("on_duty")
        .rows()
    )


def _leg_times(events: pl.DataFrame) -> pl.Series:
    ends = events.filter(pl.col("event").is_in(["depart", "arrive"]))
    taken = ends.with_columns(pl.col("time").diff().over("vehicle"))
    return taken.filter(pl.col("event") == "arrive", pl.col("time") > 0)["time"]
