"""Writing a study's tables, in memory that does not grow with its runs."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from simroute.formats.text import inert
from simroute.record.storage import as_json, versions
from simroute.studies.folder import HEADER, RESULTS, TARGET
from simroute.studies.header import FORMAT, Header
from simroute.studies.study import Study
from simroute.support.files import drafting

_ROWS_AT_ONCE = 2000


def as_parquet(header: Header, rows: Iterator[dict[str, Any]]) -> bytes:
    parts = []
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        _frame(chunk, header).write_parquet(buffer := BytesIO())
        parts.append(pl.scan_parquet(buffer.getvalue()))
    results = pl.concat([_frame([], header).lazy(), *parts], how="diagonal_relaxed")
    # Through memory, so that a full disk is an OSError and not one of polars' own.
    results.sink_parquet(buffer := BytesIO(), row_group_size=_ROWS_AT_ONCE)
    return buffer.getvalue()


def write_tables(folder: Path, header: Header, rows: Iterator[dict[str, Any]]) -> None:
    study = Study(header, results := as_parquet(header, rows))
    files = {
        HEADER: as_json({"format": FORMAT, **header.model_dump(), "versions": versions()}).encode(),
        RESULTS: results,
        "summary.csv": _for_spreadsheets(study.summary).encode(),
        "comparisons.csv": _for_spreadsheets(study.comparisons).encode(),
    }
    if study.target is not None:
        files[TARGET] = _for_spreadsheets(study.target).encode()
    # No file takes its place until all are written.
    with ExitStack() as drafts:
        for name, content in files.items():
            drafts.enter_context(drafting(folder / name)).write_bytes(content)
        # The header comes back last, so that a folder with tables of two studies never opens.
        (folder / HEADER).unlink(missing_ok=True)


def _frame(rows: list[dict[str, Any]], header: Header) -> pl.DataFrame:
    kinds = {key: _kind(values) for key, values in header.sweep.items()}
    for row in rows:
        for key, kind in kinds.items():
            if kind == pl.String and not isinstance(row[key], str):
                row[key] = json.dumps(row[key], default=str)
    fixed: dict[str, Any] = {"scenario": pl.String, "policy": pl.String, **kinds}
    fixed |= dict.fromkeys(("replication", "repeat", "seed"), pl.Int64)
    fixed |= {"day": pl.String, "error": pl.String}
    if any(source.dates for source in header.scenarios):
        fixed["date"] = pl.String
        rows = [row | {"date": row.get("date")} for row in rows]
    if not rows:
        return pl.DataFrame(schema=fixed)
    return pl.DataFrame(rows, schema_overrides=fixed, infer_schema_length=None)


def _kind(values: list[Any]) -> type[pl.DataType]:
    types = set(map(type, values))
    if types == {bool}:
        return pl.Boolean
    if types <= {int, float}:
        return pl.Int64 if types == {int} else pl.Float64
    return pl.String


def _for_spreadsheets(table: pl.DataFrame) -> str:
    texts = pl.col(pl.String).map_elements(inert, return_dtype=pl.String)
    return table.with_columns(texts).write_csv()
