"""From runs to a replay."""

from collections.abc import Sequence
from pathlib import Path

import plotly.graph_objects as go

from simroute.errors import InputError
from simroute.record.folder import as_run
from simroute.record.run import Run
from simroute.support import limits
from simroute.support.files import PathLike
from simroute_viz.page import Page
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.history.differences import differences_of
from simroute_viz.replay.labels import labels_of
from simroute_viz.replay.maps.background import Bounds, across_date_line, shared_bounds
from simroute_viz.replay.maps.tiles import Tiles
from simroute_viz.replay.player.page import player_page
from simroute_viz.replay.scene import Scene
from simroute_viz.replay.still import still
from simroute_viz.replay.thinning import selection_of
from simroute_viz.theme import escape


class Replay:
    """Runs side by side on one clock. As the last value of a notebook's cell, it plays there."""

    def __init__(self, title: str, scenes: Sequence[Scene], clock: Clock, tiles: Tiles) -> None:
        self._title, self._scenes, self._clock, self._tiles = title, scenes, clock, tiles

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write one HTML file that opens offline, and return its path.

        Args:
            path: The file to write.
            overwrite: Whether to replace an earlier page.
        """
        return self._page().save(path, overwrite=overwrite)

    def figure(self, time: float) -> go.Figure:
        """The maps at one moment, as a plotly figure to restyle or export."""
        stretches = self._clock.stretches
        if not any(since <= time <= until for since, until in stretches):
            periods = ", ".join(f"{since:g} to {until:g}" for since, until in stretches)
            raise InputError(f"time {time:g} is not in the replay, which plays {periods}.")
        return still(self._scenes, time)

    def _repr_html_(self) -> str:
        return self._page()._repr_html_()

    def _page(self) -> Page:
        return player_page(self._title, self._scenes, self._clock, self._tiles)

    def __repr__(self) -> str:
        return f"<Replay of {self._title}>"


def replay(
    *runs: Run | PathLike,
    labels: Sequence[str] | None = None,
    title: str | None = None,
    tiles: str | None = None,
    credit: str | None = None,
) -> Replay:
    """Make a replay that plays runs side by side.

    Args:
        *runs: Up to nine runs, or their folders.
        labels: A heading for each run. By default each says how its run differs from the others.
        title: The title of the page. By default the scenario's name.
        tiles: For data in degrees, the address of a base map, with {z}, {x} and {y} in it.
        credit: Who made that base map, as the page should name them.
    """
    if not runs:
        raise InputError("a replay needs a run, or the folder of one.")
    limits.REPLAY_RUNS.check(len(runs), "replay")
    if labels is not None and (isinstance(labels, str) or len(labels) != len(runs)):
        raise InputError(f"labels: give a list with a label for each of the {len(runs)} runs.")
    base_map = Tiles.of(tiles, credit)
    loaded = [across_date_line(as_run(run)) for run in runs]
    selections = [selection_of(run) for run in loaded]
    clock = Clock.of(selections)
    bounds = shared_bounds([Bounds.of(run) for run in loaded])
    if base_map.shown and not any(each.geographic for each in bounds):
        raise InputError("--tiles: a base map needs a run whose places are in degrees.")
    names = map(escape, labels or labels_of(loaded))
    parts = zip(loaded, names, selections, bounds, differences_of(loaded), strict=True)
    scenes = [Scene.of(*each, clock) for each in parts]
    scenarios = " · ".join(dict.fromkeys(run.name for run in loaded if run.name))
    return Replay(title or scenarios or "Replay", scenes, clock, base_map)
