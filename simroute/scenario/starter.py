"""The files that a new user starts from."""

import csv
import os
from io import StringIO
from pathlib import Path
from typing import Any

from simroute.errors import InputError
from simroute.formats.networks.osm import is_extract
from simroute.formats.tables.frames import Frame, is_frame
from simroute.scenario.shipped import FOLDER
from simroute.support.files import PathLike, write_atomically
from simroute.support.notices import collected, warn


def init(folder: PathLike = ".", table: PathLike | Any = None, map: PathLike | None = None) -> Path:
    """Write a commented scenario to start from, and return its path.

    Args:
        folder: Where to write it.
        table: A file or a DataFrame of requests, from which the scenario and a study of its days
            are guessed. Without one, the scenario comes with a sample table.
        map: An OpenStreetMap extract, on whose streets the requests are served.
    """
    folder = Path(folder)
    if folder.is_file():
        raise InputError.at(folder, "is a file. Name a folder, and give a table after --from.")
    if map is not None and table is None:
        raise InputError("--map goes with --from, which names the requests on those streets.")
    if map is not None and not (Path(map).is_file() and is_extract(Path(map))):
        raise InputError.at(map, "there is no such extract. Name a file such as town.osm.pbf.")
    if table is None:
        files = {file.name: file.read_bytes() for file in sorted((FOLDER / "starter").iterdir())}
    else:
        files = _guessed(folder, table, map)
    for name in files:
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError.at(folder / name, "already exists. Name another folder.")
    for name, content in files.items():
        write_atomically(folder / name, content)
    if table is not None:
        _say_what_is_left(folder / "scenario.toml")
    return folder / "scenario.toml"


def _say_what_is_left(scenario: Path) -> None:
    """What cannot be guessed is for the user to settle, and they are told at once."""
    from simroute.scenario.build.scenario import load_scenario

    try:
        with collected():
            load_scenario(scenario).problem()
    except InputError as error:
        warn(f"{scenario} needs an edit before it runs. {error}")


def _guessed(folder: Path, table: Any, extract: PathLike | None) -> dict[str, bytes]:
    from simroute.scenario.draft import draft_files

    files = {}
    if is_frame(table):
        table, name = Frame(table, "init"), "requests.csv"
        csv.writer(text := StringIO()).writerows(cells for _, cells in table.rows())
        files[name] = text.getvalue()
    else:
        name = _seen_from(folder, table)
    streets = None if extract is None else _seen_from(folder, extract)
    files |= draft_files(table, name, streets)
    return {name: text.encode(errors="replace") for name, text in files.items()}


def _seen_from(folder: Path, file: PathLike) -> str:
    """The path of a file for a scenario in `folder`, which is relative if the two are near."""
    path, home = Path(file).resolve(), folder.resolve()
    nearby = path.is_relative_to(home.parent.parent) and len(home.parents) > 2
    return Path(os.path.relpath(path, home) if nearby else path).as_posix()
