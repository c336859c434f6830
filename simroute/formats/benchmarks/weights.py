"""TSPLIB's edge-weight types and matrix layouts (Reinelt, TSPLIB 95)."""

from collections.abc import Callable

import numpy as np

from simroute.errors import suggestion
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import Line, is_number
from simroute.formats.text import quoted
from simroute.network.plane import Rounding
from simroute.support.arrays import Floats

Metric = Callable[[Floats, Floats], Floats]
"""The lengths from one point to many."""

# A triangle that is listed by columns holds the numbers of the other triangle, listed by rows.
_TRIANGLES = {
    "LOWER_ROW": ("lower", False),
    "UPPER_COL": ("lower", False),
    "LOWER_DIAG_ROW": ("lower", True),
    "UPPER_DIAG_COL": ("lower", True),
    "UPPER_ROW": ("upper", False),
    "LOWER_COL": ("upper", False),
    "UPPER_DIAG_ROW": ("upper", True),
    "LOWER_DIAG_COL": ("upper", True),
}


def _euclidean(start: Floats, ends: Floats) -> Floats:
    return np.asarray(np.sqrt(((ends - start) ** 2).sum(axis=1)))


def _manhattan(start: Floats, ends: Floats) -> Floats:
    return np.asarray(np.abs(ends - start).sum(axis=1))


def _maximum(start: Floats, ends: Floats) -> Floats:
    return np.asarray(np.abs(ends - start).max(axis=1))


def _pseudo_euclidean(start: Floats, ends: Floats) -> Floats:
    return np.asarray(np.sqrt(((ends - start) ** 2).sum(axis=1) / 10))


def _geographical(start: Floats, ends: Floats) -> Floats:
    """Kilometres between latitudes and longitudes in degrees.minutes, with TSPLIB's constants."""

    def radians(point: Floats) -> Floats:
        degrees = np.trunc(point)
        return 3.141592 * (degrees + 5 * (point - degrees) / 3) / 180

    (lat, lon), (to_lat, to_lon) = radians(start), radians(ends).T
    east = np.cos(lon - to_lon)
    cosine = ((1 + east) * np.cos(lat - to_lat) - (1 - east) * np.cos(lat + to_lat)) / 2
    return np.asarray(6378.388 * np.arccos(np.clip(cosine, -1, 1)))


def _crystal(scales: tuple[float, float, float]) -> Metric:
    """Hundredths of the time that the slowest motor of a diffractometer takes."""

    def metric(start: Floats, ends: Floats) -> Floats:
        turns = np.abs(ends - start)
        turns[:, 0] = np.minimum(turns[:, 0], np.abs(turns[:, 0] - 360))
        return np.asarray(100 * (turns / scales).max(axis=1))

    return metric


METRICS: dict[str, tuple[Metric, str]] = {
    "EUC_2D": (_euclidean, "nint"),
    "EXACT_2D": (_euclidean, "none"),
    "CEIL_2D": (_euclidean, "ceil"),
    "FLOOR_2D": (_euclidean, "floor"),
    "EUC_3D": (_euclidean, "nint"),
    "MAN_2D": (_manhattan, "nint"),
    "MAN_3D": (_manhattan, "nint"),
    "MAX_2D": (_maximum, "nint"),
    "MAX_3D": (_maximum, "nint"),
    "ATT": (_pseudo_euclidean, "ceil"),
    "GEO": (_geographical, "floor+1"),
    "XRAY1": (_crystal((1.0, 1.0, 1.0)), "nint"),
    "XRAY2": (_crystal((1.25, 1.5, 1.15)), "nint"),
}
"""For each type that is computed from coordinates, its metric and its own rounding."""

_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "nint": lambda lengths: np.floor(lengths + 0.5),
    "trunc1": lambda lengths: np.floor(lengths * 10 + 1e-9) / 10,
    "ceil": np.ceil,
    "floor": np.floor,
    "floor+1": lambda lengths: np.floor(lengths + 1),
}


def rounded(lengths: Floats, rounding: Rounding | str) -> Floats:
    return _ROUNDINGS[rounding](lengths) if rounding in _ROUNDINGS else lengths


def computed_matrix(metric: Metric, points: Floats, rounding: str) -> Floats:
    matrix = np.empty((len(points), len(points)))
    for row, point in zip(matrix, points, strict=True):
        row[:] = rounded(metric(point, points), rounding)
    return matrix


def explicit_matrix(file: Keywords, size: int) -> Floats:
    """The `EDGE_WEIGHT_SECTION` as a full matrix, however its lines are wrapped."""
    layout = file.text("EDGE_WEIGHT_FORMAT").upper() or "FULL_MATRIX"
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        hint = suggestion(layout, ["FULL_MATRIX", *_TRIANGLES])
        raise file.error("EDGE_WEIGHT_FORMAT", f"{quoted(layout)} is not a layout. {hint}")
    half, diagonal = _TRIANGLES.get(layout, ("", True))
    expected = size * (size + (1 if diagonal else -1)) // 2 if half else size * size
    lines = file.section("EDGE_WEIGHT_SECTION").lines
    weights = np.concatenate([np.empty(0), *map(_weights, lines)])
    if len(weights) != expected:
        raise file.error(
            "EDGE_WEIGHT_SECTION",
            f"there are {len(weights)} numbers, but {layout} with DIMENSION {size} has {expected}.",
        )
    if half:
        matrix = np.zeros((size, size))
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        listed = lower if half == "lower" else lower.T
        matrix[listed] = matrix.T[listed] = weights
    else:
        matrix = weights.reshape(size, size)
    np.fill_diagonal(matrix, 0)
    if matrix.min() < 0:
        row, column = np.argwhere(matrix < 0)[0]
        line = next(line for line in lines if (_weights(line) == matrix[row, column]).any())
        problem = f"{matrix[row, column]:g} in row {row + 1}, column {column + 1} is negative."
        raise line.error(problem, "EDGE_WEIGHT_SECTION")
    return matrix


def _weights(line: Line) -> Floats:
    words = line.text.split()
    try:
        weights = np.array(words, dtype=np.float64)
        if "_" not in line.text and not np.isnan(weights).any():
            return weights
    except ValueError:
        pass
    wrong = next((word for word in words if not is_number(word)), line.text)
    raise line.error(f"{quoted(wrong)} is not a number.", "EDGE_WEIGHT_SECTION")
