"""Everything that is drawn of one run, as tables of marks that come and go."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from simroute.record.run import Run
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.history.activities import periods_of, spells_of
from simroute_viz.replay.history.notes import notes_of
from simroute_viz.replay.history.stories import stories_of
from simroute_viz.replay.history.tally import tally_of
from simroute_viz.replay.history.timeline import timeline_of
from simroute_viz.replay.history.tracks import tracks_of
from simroute_viz.replay.maps.background import Bounds, background_of
from simroute_viz.replay.maps.captions import captions_of
from simroute_viz.replay.maps.demand import demand_marks, lives_of, losses_of
from simroute_viz.replay.maps.field import field_marks
from simroute_viz.replay.maps.fleet import fleet_marks
from simroute_viz.replay.maps.looks import CLUTTER, LOOKS, LOST_DEMAND, Look, Marks, Trace
from simroute_viz.replay.maps.plans import planned_routes
from simroute_viz.replay.maps.queues import queue_marks
from simroute_viz.replay.maps.streets import street_times
from simroute_viz.replay.thinning import Selection
from simroute_viz.theme import OPENSTREETMAP_CREDIT

_MOST_VEHICLES_IN_DETAIL = 60


@dataclass(frozen=True, slots=True)
class Scene:
    run: Run
    label: str
    """Escaped, like all the text of a scene but that of `timeline` and `stories`."""
    bounds: Bounds
    background: list[Trace]
    streets: pl.DataFrame
    tracks: pl.DataFrame
    marks: Marks
    """In the order of drawing, and without the looks that this run has no use for."""
    tally: pl.DataFrame
    notes: pl.DataFrame
    timeline: pl.DataFrame
    stories: pl.DataFrame
    omissions: list[str]

    @classmethod
    def of(
        cls,
        run: Run,
        label: str,
        selection: Selection,
        bounds: Bounds,
        differences: pl.DataFrame,
        clock: Clock,
    ) -> Self:
        periods, lives = periods_of(run, selection), lives_of(run, selection, differences, clock)
        spells = spells_of(periods)
        notes = notes_of(selection, periods, spells, clock)
        marks = {
            **demand_marks(lives, clock),
            **fleet_marks(run, spells, notes, clock),
            **field_marks(run, selection, clock),
            **queue_marks(run),
            "plan": planned_routes(run.plans, selection, periods, clock),
            "reason": captions_of(spells, clock),
        }
        return cls(
            run=run,
            label=label,
            bounds=bounds,
            background=background_of(run.potentials, losses_of(run), selection.streets, bounds),
            streets=street_times(run, selection.streets, bounds.stretch),
            tracks=tracks_of(run, selection, clock),
            marks={
                name: _drawn_columns(marks[name], look)
                for name, look in LOOKS.items()
                if name in marks and marks[name].height
            },
            tally=tally_of(run, clock),
            notes=notes.select("time", "text"),
            timeline=timeline_of(selection, spells, clock),
            stories=stories_of(run, lives),
            omissions=selection.omissions,
        )

    @property
    def credit(self) -> str | None:
        """Whom the streets' licence asks to be named."""
        return OPENSTREETMAP_CREDIT if self.run.physics.get("openstreetmap") else None

    @property
    def crowded(self) -> bool:
        return self.tracks.height > _MOST_VEHICLES_IN_DETAIL

    @property
    def hidden(self) -> list[str]:
        """The entries of the legend that are off at first."""
        return [LOST_DEMAND["name"], *(LOOKS[name].legend for name in CLUTTER if self.crowded)]


def _drawn_columns(rows: pl.DataFrame, look: Look) -> pl.DataFrame:
    place = {"pin": ("x", "y"), "line": ("x", "y", "track")}.get(look.kind, ("track",))
    wanted = ["text", "hover", "story", *["due"] * bool(look.ramps)]
    if look.kind == "ahead" and not rows["goal_x"].has_nulls():
        wanted += ["goal_x", "goal_y"]
    extras = [name for name in wanted if name in rows.columns]
    return rows.select("start", "end", *place, *extras).sort("start", maintain_order=True)
