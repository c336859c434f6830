"""The files that a new user starts from."""

import csv
import os
from io import StringIO
from pathlib import Path
from typing import Any

from simroute.errors import InputError
from simroute.formats.tables.frames import Frame, is_frame
from simroute.scenario.shipped import FOLDER
from simroute.support.files import PathLike, write_atomically
from simroute.support.notices import collected, warn


def init(folder: PathLike = ".", table: PathLike | Any = None) -> Path:
    """Write a commented scenario, and return its path.

    With `table`, a file or a DataFrame of requests, the scenario and a study of its days are
    guessed from it. Without, it comes with a sample table.
    """
    folder = Path(folder)
    if folder.is_file():
        raise InputError.at(folder, "is a file. Name a folder, and give a table after --from.")
    if table is None:
        files = {file.name: file.read_bytes() for file in sorted((FOLDER / "starter").iterdir())}
    else:
        files = _guessed(folder, table)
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


def _guessed(folder: Path, table: Any) -> dict[str, bytes]:
    from simroute.scenario.draft import STUDY, draft_scenario

    files = {"study.toml": STUDY}
    if is_frame(table):
        table, name = Frame(table, "init"), "requests.csv"
        csv.writer(text := StringIO()).writerows(cells for _, cells in table.rows())
        files[name] = text.getvalue()
    else:
        file, home = Path(table).resolve(), folder.resolve()
        nearby = file.is_relative_to(home.parent.parent) and len(home.parents) > 2
        name = Path(os.path.relpath(file, home) if nearby else file).as_posix()
    files["scenario.toml"] = draft_scenario(table, name)
    return {name: text.encode(errors="replace") for name, text in files.items()}
