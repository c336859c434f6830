"""Writing results so that nobody ever sees half of one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from simroute.errors import InputError, SimrouteError

PathLike = str | os.PathLike[str]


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
        yield draft
        if draft.is_dir() and path.is_dir():
            _swap_folders(draft, path)
        else:
            draft.replace(path)
    except OSError as error:
        raise SimrouteError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            draft.unlink()


def refuse_to_overwrite(path: PathLike, overwrite: bool) -> None:
    """Stop, before any work is done, if writing to `path` would destroy something unasked."""
    path = Path(path)
    taken = any(path.iterdir()) if path.is_dir() else path.exists()
    if taken and not overwrite:
        raise InputError.at(path, "already exists. Choose another name, or pass --overwrite.")


def _swap_folders(draft: Path, path: Path) -> None:
    old = draft.with_suffix(".old")
    path.rename(old)
    draft.rename(path)
    shutil.rmtree(old, ignore_errors=True)
