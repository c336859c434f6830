"""The files of a run folder: writing them, and reading those of any released format."""

import json
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel, ValidationError

from simroute.errors import InputError
from simroute.support.files import (
    PathLike,
    contents,
    drafting,
    is_taken,
    refuse_file_as_folder,
    refuse_to_overwrite,
    refuse_unwritable,
)
from simroute.support.options import Model, describe

FORMAT = 1

_SIDE = "{0}_x {0}_y {0}_place {0}_earliest {0}_latest {0}_service "
TABLES = {
    "events": "time event vehicle request x y place amount detail",
    "requests": _SIDE.format("pickup") + _SIDE.format("dropoff") + "id kind time size value skills",
    "vehicles": "id x y place depot_x depot_y capacity shift_start shift_end returns skills",
    "plans": "time vehicle x y action request",
    "decisions": "time seconds",
    "potentials": "x y potential",
    "links": "origin destination distance time",
    "streets": "x y",
    "paths": "row x y share",
}
EXTRAS = {
    "request_extras": "id",
    "vehicle_extras": "id",
    "trace": "time name value label",
    "matrix": "place distance time",
    "later_shifts": TABLES["vehicles"],
    "chargers": "id x y place rate plugs",
    "parts": TABLES["requests"] + " request",
}
"""Tables that only some runs have."""


class NewerFormatError(InputError):
    """A later release wrote the folder."""


class Header(BaseModel):
    name: str
    policy: str
    seed: int
    complete: bool
    scenario: dict[str, Any]
    physics: dict[str, Any]
    yardsticks: dict[str, float]
    metrics: dict[str, int | float | None]


def check_destination(folder: PathLike, overwrite: bool) -> None:
    """Refuse a folder whose content would be lost. Only a run is ever overwritten."""
    path = Path(folder)
    refuse_unwritable(path)
    refuse_file_as_folder(path, "a run")
    if os.path.ismount(path):
        problem = "is a disk of its own, which a run cannot take the place of."
        raise InputError.at(path, f"{problem} Name a folder inside it.")
    if is_taken(path):
        files, tables = contents(path), {f"{name}.parquet" for name in TABLES}
        ours = {"run.json", *tables, *(f"{name}.parquet" for name in EXTRAS)}
        for file in files:
            if file.name not in ours or not file.is_file():
                problem = f"holds {file.name}, which is no part of a run. Choose another."
                raise InputError.at(path, problem)
        try:
            # With all the tables it is a run, even if its header is damaged.
            if not tables <= {file.name for file in files}:
                read_header(path / "run.json", Header, FORMAT)
        except InputError as error:
            error.add_note("Only a run is ever overwritten. Choose another folder.")
            raise
    refuse_to_overwrite(path, overwrite)


def write_run(
    folder: PathLike, header: Mapping[str, Any], tables: Mapping[str, pl.DataFrame], overwrite: bool
) -> None:
    check_destination(folder, overwrite)
    content = {"format": FORMAT, **header, "versions": versions()}
    with drafting(Path(folder)) as draft:
        draft.mkdir()
        for name, table in tables.items():
            # Through memory, so that a full disk is an OSError and not one of polars' own.
            table.write_parquet(buffer := BytesIO())
            (draft / f"{name}.parquet").write_bytes(buffer.getbuffer())
        (draft / "run.json").write_text(as_json(content), encoding="utf-8")


def read_run(folder: Path) -> dict[str, Any]:
    """The header's values and the tables, by name."""
    header = read_header(folder / "run.json", Header, FORMAT)
    names = [*TABLES, *(name for name in EXTRAS if (folder / f"{name}.parquet").exists())]
    return header.model_dump() | {name: _read_table(folder / f"{name}.parquet") for name in names}


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(_strict(content), indent=2, ensure_ascii=False, default=str) + "\n"


def read_header(file: Path, model: type[Model], newest: int) -> Model:
    """A folder's JSON file, of a format up to `newest`."""
    if not file.is_file():
        problem = f"is not a {file.stem} folder, since it has no {file.name}."
        raise InputError.at(file.parent, problem)
    try:
        content = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError.at(file, f"cannot be read: {error}.") from None
    written = content.get("format") if isinstance(content, dict) else None
    if not isinstance(written, int):
        raise InputError.at(file, "is missing, or not a whole number.", field="format")
    if written > newest:
        problem = f"has format {written}, and this simroute reads up to {newest}. Upgrade simroute."
        raise NewerFormatError.at(file, problem)
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError.at(file, describe(first), field=str(first["loc"][0])) from None


def _read_table(file: Path) -> pl.DataFrame:
    try:
        table = pl.read_parquet(file.read_bytes())
    except OSError as error:
        raise InputError.at(file, f"cannot be read: {error.strerror or error}.") from None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError.at(file, "is damaged, or is not a Parquet file.") from None
    for column in (TABLES | EXTRAS)[file.stem].split():
        if column not in table.columns:
            raise InputError.at(file, "this column is missing.", field=column)
    return table


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("simroute", "simpy", "numpy", "numba"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def _strict(value: Any) -> Any:
    """JSON has no infinity, so it is written as the text "inf", which a scenario accepts."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return "inf" if value == float("inf") else value
