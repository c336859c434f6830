"""Writing a study's tables, in memory that does not grow with its runs."""

import json
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from simroute.analysis.breakdown import request_table
from simroute.errors import InputError
from simroute.formats.text import inert
from simroute.record.run import Run
from simroute.record.storage import as_json, versions
from simroute.studies.folder import HEADER, JOURNAL, REQUESTS, RESULTS, TARGET
from simroute.studies.header import FORMAT, Header
from simroute.studies.results.study import Study
from simroute.support.files import drafting

_ROWS_AT_ONCE, _BYTES_AT_ONCE, _ROW_GROUP = 2000, 5_000_000, 20_000


class Row(NamedTuple):
    """One run."""

    cells: dict[str, Any]
    requests: bytes | None
    """As `packed_requests` gave them."""


def packed_requests(run: Run) -> bytes:
    request_table(run).write_ipc_stream(buffer := BytesIO())
    return zlib.compress(buffer.getbuffer(), 1)


def as_parquet(header: Header, rows: Iterator[Row]) -> tuple[bytes, bytes | None]:
    """The table of runs, and that of their requests if those are kept."""
    runs, requests = [_frame([], header).lazy()], []
    for chunk in _chunks(enumerate(rows)):
        runs.append(
            pl.scan_parquet(_parquet([_frame([row.cells for _, row in chunk], header).lazy()]))
        )
        if tables := [_unpacked(row.requests, run) for run, row in chunk if row.requests]:
            requests.append(pl.scan_parquet(_parquet([pl.concat(tables, how="diagonal").lazy()])))
    return _parquet(runs), _parquet(requests) if requests else None


def write_tables(folder: Path, header: Header, rows: Iterator[Row]) -> None:
    results, requests = as_parquet(header, rows)
    header = header.model_copy(update={"keeps_requests": requests is not None})
    study = Study(header, results, requests)
    tables = {"summary.csv": study.summary, "comparisons.csv": study.comparisons}
    tables["what_ifs.csv"] = study.what_ifs
    if study.target is not None:
        tables[TARGET] = study.target
    files = {
        HEADER: as_json({"format": FORMAT, **header.model_dump(), "versions": versions()}).encode(),
        RESULTS: results,
        **({} if requests is None else {REQUESTS: requests}),
        **{name: _for_spreadsheets(table).encode() for name, table in tables.items()},
    }
    # No file takes its place until all are written.
    with ExitStack() as drafts:
        for name, content in files.items():
            drafts.enter_context(drafting(folder / name)).write_bytes(content)
        # The header comes back last, so that a folder with tables of two studies never opens.
        (folder / HEADER).unlink(missing_ok=True)
        if requests is None:
            (folder / REQUESTS).unlink(missing_ok=True)


def _chunks(rows: Iterator[tuple[int, Row]]) -> Iterator[list[tuple[int, Row]]]:
    chunk, size = [], 0
    for number, row in rows:
        chunk.append((number, row))
        size += len(row.requests or b"")
        if len(chunk) == _ROWS_AT_ONCE or size > _BYTES_AT_ONCE:
            yield chunk
            chunk, size = [], 0
    yield from filter(None, [chunk])


def _unpacked(requests: bytes, run: int) -> pl.DataFrame:
    try:
        table = pl.read_ipc_stream(zlib.decompress(requests))
    except (zlib.error, TypeError):
        raise InputError(f"{JOURNAL} is damaged. Pass --overwrite to start afresh.") from None
    return table.insert_column(
        0, pl.repeat(run, len(table), dtype=pl.UInt32, eager=True).alias("run")
    )


def _parquet(parts: list[pl.LazyFrame]) -> bytes:
    # Through memory, so that a full disk is an OSError and not one of polars' own.
    pl.concat(parts, how="diagonal_relaxed").sink_parquet(
        buffer := BytesIO(), row_group_size=_ROW_GROUP
    )
    return buffer.getvalue()


def _frame(rows: list[dict[str, Any]], header: Header) -> pl.DataFrame:
    kinds = {key: _kind(values) for key, values in header.settings.axes.items()}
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
    table = pl.DataFrame(rows, schema_overrides=fixed, infer_schema_length=None)
    return table.with_columns(pl.col(pl.Null).cast(pl.Float64))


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
