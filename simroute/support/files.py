"""Writing results: whole or not at all, and over nothing but an earlier result."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple
from uuid import uuid4

from simroute.errors import InputError, SimrouteError

PathLike = str | os.PathLike[str]

_FILE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".json", ".geojson"),
    *(".html", ".htm", ".pdf", ".png", ".sol", ".toml", ".zip"),
}
# Hidden files too, though their names begin with no dot.
_HIDDEN_BY_WINDOWS = {"thumbs.db", "desktop.ini"}


class FileKind(NamedTuple):
    """A kind of file that simroute writes."""

    name: str
    beginning: re.Pattern[bytes]
    """How every such file begins, in this release and in earlier ones."""
    ending: bytes = b""

    def check_destination(self, path: PathLike, overwrite: bool) -> None:
        """Refuse a path that holds anything but such a file, and that too unless `overwrite`."""
        path = Path(path)
        refuse_unwritable(path)
        if path.is_dir():
            raise InputError.at(path, f"is a folder. Name a file for the {self.name}.")
        try:
            if path.exists() and not (path.is_file() and self._is_one(path)):
                problem = f"is no {self.name} that simroute wrote, and is never overwritten."
                raise InputError.at(path, f"{problem} Choose another name.")
        except OSError as error:
            raise InputError.at(path, f"cannot be read: {error.strerror}.") from None
        refuse_to_overwrite(path, overwrite)

    def _is_one(self, file: Path) -> bool:
        with file.open("rb") as stream:
            head = stream.read(100_000)
            stream.seek(max(0, file.stat().st_size - len(self.ending)))
            return not head or (bool(self.beginning.match(head)) and stream.read() == self.ending)


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Replace a file's content in one step, or leave it as it was."""
    with drafting(Path(path)) as draft:
        draft.write_bytes(data.encode() if isinstance(data, str) else data)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A name beside `path` at which to make a file or folder, which then takes its place."""
    path = path.resolve()
    draft = path.with_name(f".{path.name[:100]}.{uuid4().hex[:8]}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _clear_drafts(path, draft)
        yield draft
        if draft.is_dir() and path.is_dir():
            _swap_folders(draft, path)
        else:
            draft.replace(path)
    except OSError as error:
        raise SimrouteError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        _remove(draft)


def contents(folder: Path) -> list[Path]:
    """What a folder holds, without hidden files such as `.DS_Store`, and without our drafts."""
    return [
        entry
        for entry in sorted(folder.iterdir())
        if not (_is_hidden_file(entry) or entry.match(".*.draft"))
    ]


def is_taken(path: PathLike) -> bool:
    """Whether there is a file, or a folder with contents."""
    path = Path(path)
    return bool(contents(path)) if path.is_dir() else path.exists()


def refuse_unwritable(path: Path) -> None:
    """Stop, before any work is done, if nothing can be made beside `path`."""
    try:
        with suppress(FileNotFoundError):
            path.lstat()
        folder = next(folder for folder in path.resolve().parents if folder.exists())
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {error.strerror}.") from None


def refuse_to_overwrite(path: PathLike, overwrite: bool) -> None:
    """Stop, before any work is done, if writing to `path` would destroy something unasked."""
    if is_taken(path) and not overwrite:
        raise InputError.at(path, "already exists. Choose another name, or pass --overwrite.")


def refuse_file_as_folder(path: Path, what: str) -> None:
    """Refuse a file, or the name of one, as the folder of a run or a study."""
    if path.is_file():
        raise InputError.at(path, f"is a file, and {what} needs a folder.")
    if path.suffix.lower() in _FILE_SUFFIXES and not path.is_dir():
        advice = f"Name one, such as {path.with_suffix('')}."
        raise InputError.at(path, f"is the name of a file, and {what} is a folder. {advice}")


def _is_hidden_file(path: Path) -> bool:
    return (path.name.startswith(".") or path.name.lower() in _HIDDEN_BY_WINDOWS) and path.is_file()


def _swap_folders(draft: Path, path: Path) -> None:
    for file in filter(_is_hidden_file, path.iterdir()):
        shutil.copy2(file, draft)
    old = draft.with_suffix(".old")
    try:
        path.rename(old)
        draft.rename(path)
    finally:
        if not path.exists():
            old.rename(path)
    _remove(old)


def _clear_drafts(path: Path, spare: Path) -> None:
    """Clear up after a process that was killed while it wrote to `path`."""
    ours = f".{escape(path.name[:100])}.{'[0-9a-f]' * 8}"
    for left in [*path.parent.glob(f"{ours}.old"), *path.parent.glob(f"{ours}.draft")]:
        # Moved first, so that a process that is still writing it fails and leaves no half.
        with suppress(OSError):
            if left.suffix == ".old" and not path.exists():
                left.rename(path)
            else:
                _remove(left.rename(spare))


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
