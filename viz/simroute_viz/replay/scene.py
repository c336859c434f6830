"""Everything that is drawn of one run, as tables of marks that come and go."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from simroute.record.run import Run
from simroute_viz.replay.activities import activities_of
from simroute_viz.replay.captions import captions_of
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.demand import demand_marks
from simroute_viz.replay.fleet import fleet_marks
from simroute_viz.replay.ground import Bounds, ground_of
from simroute_viz.replay.looks import LOOKS, Look, Marks, Trace
from simroute_viz.replay.plans import planned_routes
from simroute_viz.replay.score import notes_of, tally_of
from simroute_viz.replay.thinning import Cast
from simroute_viz.replay.tracks import tracks_of


@dataclass(frozen=True, slots=True)
class Scene:
    run: Run
    label: str
    """Escaped, like all the text of a scene."""
    bounds: Bounds
    ground: list[Trace]
    tracks: pl.DataFrame
    marks: Marks
    """In the order of drawing, and without the looks that this run has no use for."""
    tally: pl.DataFrame
    notes: pl.DataFrame
    omissions: list[str]

    @classmethod
    def of(cls, run: Run, label: str, cast: Cast, bounds: Bounds, clock: Clock) -> Self:
        activities = activities_of(cast)
        marks = {
            **demand_marks(cast, clock),
            **fleet_marks(run, cast, activities, clock),
            "plan": planned_routes(run.plans, cast, activities, clock),
            "reason": captions_of(activities, bounds, clock),
        }
        return cls(
            run=run,
            label=label,
            bounds=bounds,
            ground=ground_of(run.potentials, cast.streets, bounds),
            tracks=tracks_of(run, cast, clock),
            marks={
                name: _drawn_columns(marks[name], look)
                for name, look in LOOKS.items()
                if name in marks and marks[name].height
            },
            tally=tally_of(run, clock),
            notes=notes_of(cast, clock),
            omissions=cast.omissions,
        )


def _drawn_columns(rows: pl.DataFrame, look: Look) -> pl.DataFrame:
    place = ("x", "y") if look.kind in ("pin", "line") else ("track",)
    extras = [name for name in ("due", "text", "position", "hover") if name in rows.columns]
    return rows.select("start", "end", *place, *extras).sort("start", maintain_order=True)
