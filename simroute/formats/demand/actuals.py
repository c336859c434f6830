"""The columns of a dispatch log, which say who really served each request, and when.

They are read only when they are asked for, so that they have no bearing on any other run.
"""

from math import nan
from typing import NamedTuple

import numpy as np

from simroute.formats.tables.table import Schema
from simroute.formats.text import folded
from simroute.formats.time.time_columns import NOTHING, TimeColumns
from simroute.formats.time.times import Times
from simroute.support.arrays import Bools, Floats

_TIMES = ("actual_dispatch", "actual_start", "actual_end")
ACTUAL_COLUMNS: Schema = dict.fromkeys(("actual_vehicle", *_TIMES), "text")


class Actuals(NamedTuple):
    """By row. What the log does not say is an empty text, or NaN."""

    vehicles: list[str]
    dispatch: Floats
    start: Floats
    end: Floats


def read_actuals(times: Times, announced: Floats, wanted: Bools) -> Actuals:
    """A clock time with no date is the next day's if it would else come before the request."""
    table, spellings = times.table, dict[str, str]()
    for name in ACTUAL_COLUMNS:
        table.clear(name, NOTHING)
    ids = [spellings.setdefault(folded(id), id) for id in table.texts("actual_vehicle")]
    columns = TimeColumns(table, times.clock.zero, [name for name in _TIMES if name in table])
    own = Times(columns, times.clock, times.zero_days)
    moments = [own.deadlines(name, announced) for name in _TIMES]
    if getattr(table.options, "bad_rows", None) == "skip":
        table.notice(wanted & ~table.usable(), None, "actual times that cannot be read are unknown")
    else:
        table.settle(wanted)
    return Actuals(ids, *(np.where(np.isinf(each), nan, each) for each in moments))
