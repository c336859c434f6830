"""Tables as the page holds them: rounded to what can be seen, and compressed."""

import gzip
import json
from base64 import b64encode
from typing import Any

import polars as pl
import polars.selectors as cs

from simroute_viz.replay.clock import Clock
from simroute_viz.replay.maps.background import Bounds

_PLACES, _TIMES = ("x", "y"), ("time", "start", "end", "due", "opens")


def columns(rows: pl.DataFrame, bounds: Bounds, clock: Clock) -> dict[str, list[Any]]:
    rounded = []
    for names, decimals in (
        ((*_PLACES, "goal_x", "goal_y"), bounds.decimals),
        (_TIMES, clock.decimals),
    ):
        named = cs.by_name(*names, require_all=False)
        rounded.append((named & cs.float()).round(decimals))
        rounded.append((named & cs.list()).list.eval(pl.element().round(decimals)))
    return rows.with_columns(rounded).to_dict(as_series=False)


def track_steps(tracks: pl.DataFrame, bounds: Bounds, clock: Clock) -> dict[str, Any]:
    """Tracks as whole steps from point to point, which take a third of the room."""
    scales = {"time": 10**clock.decimals, **dict.fromkeys(_PLACES, 10**bounds.decimals)}
    packed = {}
    for name, scale in scales.items():
        whole = (pl.element() * float(scale)).round().cast(pl.Int64)
        steps = tracks[name].list.eval(whole - whole.shift(fill_value=0))
        packed[name] = {"scale": scale, "steps": steps.to_list()}
    return {"tracks": packed, "legs": tracks["legs"].to_list()}


def packed(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
