"""Replays of runs: a page that plays them, and a plotly figure of any moment."""

from simroute_viz.replay.show import Replay, replay

__all__ = ["Replay", "replay"]
