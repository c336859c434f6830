"""The files that a new user starts from."""

from pathlib import Path

from simroute.errors import InputError
from simroute.files import PathLike, write_atomically
from simroute.scenario.shipped import FOLDER


def init(folder: PathLike = ".") -> Path:
    """Write a commented scenario and its sample table, and return the scenario's path."""
    copies = {Path(folder) / file.name: file for file in sorted((FOLDER / "starter").iterdir())}
    for copy in copies:
        if copy.exists():
            raise InputError.at(copy, "already exists. Name another folder.")
    for copy, file in copies.items():
        write_atomically(copy, file.read_bytes())
    return Path(folder) / "scenario.toml"
