"""Tables that grow, and writing their rows quickly."""

from collections.abc import Callable
from struct import Struct
from typing import Any

import numpy as np

from simroute.engine.data.problem_data import Table


def enlarged(table: Table, *shape: int, fill: float = 0) -> Table:
    """A copy in the corner of a larger table. Dimensions that `shape` leaves out stay the same."""
    larger = np.zeros((*shape, *table.shape[len(shape) :]), table.dtype)
    if fill:
        larger.fill(fill)
    larger[tuple(map(slice, table.shape))] = table
    return larger


def row_writer(kind: np.dtype[Any]) -> Callable[..., None]:
    """A function of a table, an offset in bytes, and the fields of a row.

    It is several times as fast as assigning a tuple to the row.
    """
    return _layout(kind).pack_into


def split_before(kind: np.dtype[Any], field: str) -> tuple[np.dtype[Any], np.dtype[Any], int]:
    """The two parts of a row, to write one at a time, and the offset of the second."""
    assert kind.names
    assert kind.fields
    names, index = list(kind.names), kind.names.index(field)
    return kind[names[:index]], kind[names[index:]], kind.fields[field][1]


def row_reader(kind: np.dtype[Any]) -> Callable[..., tuple[Any, ...]]:
    """The same for reading the fields of a row."""
    return _layout(kind).unpack_from


def bytes_of(table: Table) -> memoryview:
    """What a `row_writer` writes to."""
    return table.view(np.uint8).data


def _layout(kind: np.dtype[Any]) -> Struct:
    return Struct("".join(kind[name].char for name in kind.names or ()))
