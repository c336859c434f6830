"""Writing a run as a workbook, a CSV file or GeoJSON."""

import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from simroute.analysis.exports.columns import as_text
from simroute.analysis.exports.geojson import GEOJSON, write_geojson
from simroute.analysis.exports.sheets import WORKBOOK
from simroute.analysis.exports.tables import requests_table, stops_table, vehicles_table
from simroute.analysis.exports.workbook import workbook
from simroute.errors import InputError, suggestion
from simroute.formats.text import inert
from simroute.record.run import Run
from simroute.support.files import FileKind, drafting, write_atomically
from simroute.support.notices import warn

_TABLES = {"requests": requests_table, "stops": stops_table, "vehicles": vehicles_table}
_HEADS = rb"id,outcome,reason,vehicle,announced|vehicle,step,action,request,|vehicle,served,stops,"
_OF_STUDIES = (
    rb"[^\n]*\b(policy,days,|,days met,|,what differs,|,repeat,seed,day,|,repeat,id,time,)"
)
_CSV = FileKind("table", re.compile(rb"(\xef\xbb\xbf)?(" + _HEADS + b"|" + _OF_STUDIES + b")"))
_KINDS = {".xlsx": WORKBOOK, ".csv": _CSV, ".geojson": GEOJSON}
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?")


def export_run(run: Run, path: Path, table: str | None, overwrite: bool) -> None:
    if (kind := _KINDS.get(path.suffix.lower())) is None:
        raise InputError.at(path, "name a file that ends in .xlsx, .csv or .geojson.")
    if table is not None and kind is not _CSV:
        raise InputError.at(path, "--table goes with a .csv file, which holds only one.")
    if table not in (None, *_TABLES):
        raise InputError(f'--table: there is no table "{table}". {suggestion(str(table), _TABLES)}')
    kind.check_destination(path, overwrite)
    if kind is GEOJSON and run.physics["kind"] == "matrix":
        problem = "the places of a matrix have no coordinates, so there is no map of this run."
        raise InputError.at(path, f"{problem} Export it as .xlsx or .csv.")
    if not run.complete:
        warn('The run is incomplete. Requests that had not ended have the outcome "open".')
    if kind is WORKBOOK:
        write_atomically(path, workbook(run, str(path)))
    elif kind is _CSV:
        write_atomically(path, _csv(_TABLES[table or "requests"](run)))
    else:
        with drafting(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as stream:
            write_geojson(run, stream)


def write_table(path: Path, table: Callable[[], pl.DataFrame], overwrite: bool) -> None:
    """Any table as a CSV file, once it is clear that nothing is lost by that."""
    _CSV.check_destination(path, overwrite)
    write_atomically(path, _csv(table()))


def _csv(table: pl.DataFrame) -> str:
    """Excel reads other letters than ASCII rightly only after a byte order mark."""

    def safe(column: pl.Series) -> pl.Series:
        title, column = column.name, column.alias("")
        if column.dtype == pl.String:
            texts = column.drop_nulls().unique()
            changes = {t: inert(t) for t in texts if inert(t) != t and not _NEGATIVE.fullmatch(t)}
            column = column.replace(changes) if changes else column
        return column.alias(inert(title))

    text = as_text(pl.DataFrame(list(map(safe, table.get_columns())))).write_csv()
    return text if text.isascii() else f"\ufeff{text}"
