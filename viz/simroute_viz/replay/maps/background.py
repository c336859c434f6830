"""What never moves: the extent of the map, its streets, and the shading of demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import cos, floor, log10, radians
from typing import Any, Self

import numpy as np
import polars as pl

from simroute.record.run import Run
from simroute_viz.replay.maps.looks import EXPECTED_DEMAND, LOST_DEMAND, STREETS, Trace

_MARGIN = 0.06
_CELLS = 120
# The radius over which a site's weight is spread, as a share of the map's longer side.
_BLUR = 0.028


@dataclass(frozen=True, slots=True)
class Bounds:
    left: float
    right: float
    bottom: float
    top: float
    geographic: bool

    @classmethod
    def of(cls, run: Run) -> Self:
        """Around every place of a run and every way driven, with a margin."""
        points = pl.concat(
            [
                run.shifts.select("x", "y"),
                run.events.select("x", "y"),
                *([run.shifts.select(x="end_x", y="end_y")] if "end_x" in run.vehicles else []),
                run.requests.select(x="pickup_x", y="pickup_y"),
                run.requests.select(x="dropoff_x", y="dropoff_y"),
                *([run.chargers.select("x", "y")] if run.chargers.height else []),
                run.potentials.select("x", "y"),
                run.paths.select("x", "y").explode("x", "y"),
            ]
        ).to_numpy()
        points = points[np.isfinite(points).all(axis=1)]
        (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        tight = cls(left, right, bottom, top, bool(run.physics.get("geographic")))
        margin = _MARGIN * tight.longer_side or 1.0
        rise = margin / tight.stretch
        return cls(left - margin, right + margin, bottom - rise, top + rise, tight.geographic)

    @property
    def stretch(self) -> float:
        """How many times longer a unit of y is than a unit of x."""
        latitude = min(abs(self.bottom + self.top) / 2, 85)
        return 1 / cos(radians(latitude)) if self.geographic else 1.0

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        """In units of x."""
        return (self.top - self.bottom) * self.stretch

    @property
    def longer_side(self) -> float:
        return max(self.width, self.height)

    def shares(self, x: pl.Expr, y: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        """Distances from the lower left corner, as shares of the longer side."""
        return (x - self.left) / self.longer_side, (
            y - self.bottom
        ) * self.stretch / self.longer_side

    @property
    def decimals(self) -> int:
        """As many as a close zoom can show."""
        return min(max(0, 4 - floor(log10(self.longer_side))), 12)

    def axes(self, x_axis: str = "x") -> tuple[dict[str, Any], dict[str, Any]]:
        """Plotly's x and y axes, true to scale."""
        scale = {"scaleanchor": x_axis, "scaleratio": self.stretch}
        return (
            {"range": [self.left, self.right], "visible": False},
            {"range": [self.bottom, self.top], "visible": False, **scale},
        )


def across_date_line(run: Run) -> Run:
    """The run with longitudes from 0 to 360, if its places are closer together that way."""
    x = run.events["x"].drop_nulls().to_numpy()
    if not (run.physics.get("geographic") and len(x) and np.ptp(x % 360) < np.ptp(x) - 1e-6):
        return run
    longitudes = pl.col("^(.*_)?x$")
    tables = (
        "events",
        "requests",
        "vehicles",
        "plans",
        "potentials",
        "streets",
        "paths",
        "chargers",
    )
    return replace(
        run, **{name: getattr(run, name).with_columns(longitudes % 360) for name in tables}
    )


def shared_bounds(each: Sequence[Bounds]) -> list[Bounds]:
    """The same bounds for all, unless the runs play in quite different places."""
    union = replace(
        each[0],
        left=min(bounds.left for bounds in each),
        right=max(bounds.right for bounds in each),
        bottom=min(bounds.bottom for bounds in each),
        top=max(bounds.top for bounds in each),
    )
    alike = all(
        union.geographic == bounds.geographic and union.longer_side <= 2 * bounds.longer_side
        for bounds in each
    )
    return [union] * len(each) if alike else list(each)


def background_of(
    potentials: pl.DataFrame, losses: pl.DataFrame, streets: pl.DataFrame, bounds: Bounds
) -> list[Trace]:
    shades = (EXPECTED_DEMAND, potentials.rename({"potential": "weight"})), (LOST_DEMAND, losses)
    traces = [look | _shading(sites, bounds) for look, sites in shades if sites.height]
    by_rank = ((look, streets.filter(rank=rank)) for rank, look in enumerate(STREETS))
    return traces + [look | _streets(own, bounds) for look, own in by_rank if own.height]


def _shading(sites: pl.DataFrame, bounds: Bounds) -> Trace:
    radius = _BLUR * bounds.longer_side
    # Beyond the bounds, so that the shade has faded where the grid ends.
    rim = 3 * radius * np.array([1, 1 / bounds.stretch])
    low, high = np.array([[bounds.left, bounds.bottom], [bounds.right, bounds.top]])
    x, y = np.linspace(low - rim, high + rim, _CELLS).T
    # A Gaussian blur is the product of one along x and one along y.
    across = np.exp(-(((x[:, None] - sites["x"].to_numpy()) / radius) ** 2) / 2)
    up = np.exp(-(((y[:, None] - sites["y"].to_numpy()) * bounds.stretch / radius) ** 2) / 2)
    density = (up * sites["weight"].to_numpy()) @ across.T
    # The root keeps faint regions in sight beside one that dominates.
    shade = np.sqrt(density / (density.max() or 1))
    cells = {"x0": x[0], "dx": x[1] - x[0], "y0": y[0], "dy": y[1] - y[0]}
    return cells | {"z": (100 * shade).round().astype(int).tolist()}


def _streets(streets: pl.DataFrame, bounds: Bounds) -> Trace:
    """One line, broken by a gap after each street."""
    gap = pl.lit(None, pl.Float64)
    points = streets.select(pl.concat_list(axis, gap) for axis in "xy").explode("x", "y")
    return points.select(pl.all().round(bounds.decimals)).to_dict(as_series=False)
