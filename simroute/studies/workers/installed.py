"""Telling the user's own files from those of Python and of installed packages."""

import os
import site
import sys
import sysconfig
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]


@cache
def is_installed(file: str) -> bool:
    """Homebrew, Nix and uv reach files through links, so both ends of a link count."""
    written = Path(file).absolute()
    holders = {*written.parents, *written.resolve().parents, written}
    if holders & _folders_of_python():
        return True
    # A cluster puts each package in a folder of its own, and that on PYTHONPATH.
    searched = (Path(entry).absolute() for entry in sys.path)
    return any(holders & _installed_in(folder) for folder in searched if folder in holders)


@cache
def _folders_of_python() -> frozenset[Path]:
    named = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    named += [*site.getsitepackages(), site.getusersitepackages()]
    folders = [*map(Path, named), Path(os.__file__).parent, _PACKAGE]
    return frozenset([*folders, *(folder.resolve() for folder in folders)])


@cache
def _installed_in(folder: Path) -> frozenset[Path]:
    """The packages and modules that an installer has put there. An editable install puts none."""
    recorded = (each for each in distributions(path=[str(folder)]) if each.read_text("RECORD"))
    return frozenset(folder / file.parts[0] for each in recorded for file in each.files or ())
