"""The run folder: writing one, and opening one of any released format."""

import json
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import BaseModel, ValidationError

from simroute.errors import InputError
from simroute.files import PathLike, drafting, is_taken, refuse_file_as_folder, refuse_to_overwrite
from simroute.options import Model, describe
from simroute.record.run import Run

FORMAT = 1

_SIDE = "{0}_x {0}_y {0}_place {0}_earliest {0}_latest {0}_service "
_COLUMNS = {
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


class _Header(BaseModel):
    name: str
    policy: str
    seed: int
    complete: bool
    scenario: dict[str, Any]
    physics: dict[str, Any]
    yardsticks: dict[str, float]


def check_destination(folder: PathLike, overwrite: bool) -> None:
    """Refuse a folder whose content would be lost. Only a run is ever overwritten."""
    path = Path(folder)
    refuse_file_as_folder(path, "a run")
    if is_taken(path):
        ours = {"run.json", *(f"{name}.parquet" for name in _COLUMNS)}
        for file in sorted(path.iterdir()):
            if file.name not in ours or not file.is_file():
                problem = f"holds {file.name}, which is no part of a run. Choose another."
                raise InputError.at(path, problem)
        try:
            read_header(path / "run.json", _Header, FORMAT)
        except InputError as error:
            error.add_note("Only a run is ever overwritten. Choose another folder.")
            raise
    refuse_to_overwrite(path, overwrite)


def save_run(run: Run, folder: PathLike, overwrite: bool = False) -> None:
    check_destination(folder, overwrite)
    header = {
        "format": FORMAT,
        **{name: getattr(run, name) for name in _Header.model_fields},
        "versions": versions(),
        "metrics": run.metrics,
    }
    with drafting(Path(folder)) as draft:
        draft.mkdir()
        for name in _COLUMNS:
            # Through memory, so that a full disk is an OSError and not one of polars' own.
            getattr(run, name).write_parquet(buffer := BytesIO())
            (draft / f"{name}.parquet").write_bytes(buffer.getbuffer())
        (draft / "run.json").write_text(as_json(header), encoding="utf-8")


def load_run(folder: PathLike) -> Run:
    """Open a run folder."""
    path = Path(folder)
    path = path.parent if path.name == "run.json" else path
    header = read_header(path / "run.json", _Header, FORMAT)
    tables: dict[str, Any] = {name: _read_table(path / f"{name}.parquet") for name in _COLUMNS}
    return Run(**header.model_dump(), **tables)


def as_run(run: Run | PathLike) -> Run:
    return run if isinstance(run, Run) else load_run(run)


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
        raise InputError.at(file, problem)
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
    for column in _COLUMNS[file.stem].split():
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
