"""Keeping the columns under `ignore` from a study's workers, which may be on other machines."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simroute.formats.tables.excerpt import Excerpt
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Table, tables_read
from simroute.formats.text import File
from simroute.studies.design import Design
from simroute.support.notices import collected

# The keys that decide which files are read, and which of their columns.
_KEYS_OF_TABLES = {"file", "nodes", "edges", "kind", "fleet", *TableOptions.model_fields}


def label_of(file: File) -> str:
    """A name as it is written, a path in full, and a DataFrame by its content."""
    if isinstance(file, Frame):
        return repr(file)
    return file if isinstance(file, str) else str(Path(file).resolve())


def without_ignored_columns(design: Design) -> dict[str, Excerpt]:
    """By `label_of` each table that has ignored columns, what is sent in its place."""
    contents = [document.content for document in design.scenarios.values()]
    if not _ignores([contents, design.variations()]):
        return {}
    with collected(), tables_read() as tables:
        for settings in _ways_of_reading(design):
            for document, dates in zip(design.scenarios.values(), design.dates, strict=True):
                design.varied(document, settings).on(dates[0]).day()
    by_file: dict[str, list[Table]] = {}
    for table in tables:
        by_file.setdefault(label_of(table.file), []).append(table)
    return {
        label: Excerpt(Path(alike[0].file).name, alike)
        for label, alike in by_file.items()
        if any(table.ignored for table in alike)
    }


def _ways_of_reading(design: Design) -> list[dict[str, Any]]:
    sweep = design.file.sweep
    return design.combinations([key for key in sweep if key.rpartition(".")[2] in _KEYS_OF_TABLES])


def _ignores(content: Any) -> bool:
    if isinstance(content, Mapping):
        return any(key.endswith("ignore") or _ignores(value) for key, value in content.items())
    return isinstance(content, list) and any(map(_ignores, content))
