"""Noticing a change in what a user's policy loads, such as its weights.

Two things show it: the attributes of the policy once it is built, and the files that Python opens
while it runs. The first also covers libraries that open files by themselves.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache
from hashlib import file_digest
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from simroute.studies.workers.installed import is_installed
from simroute.studies.workers.own_code import fingerprint
from simroute.support.cache import cache_folder

ABSENT = "absent"
_NUMBA_CACHES = (".nbi", ".nbc")
_DEVICES = ("/dev", "/proc", "/sys")

_opened: ContextVar[set[str]] = ContextVar("files opened for reading")
_written: set[str] = set()
"""What a policy writes, such as a log, is none of its inputs."""


def attributes_of(build: Callable[[], object]) -> dict[str, str]:
    """A fingerprint of each attribute that is the same whenever the policy is built.

    Text is left out, since the name of a log often holds the time.
    """

    def built() -> dict[str, str]:
        attributes = getattr(build(), "__dict__", {})
        return {k: fingerprint(v) for k, v in attributes.items() if not isinstance(v, str | Path)}

    first, second = built(), built()
    return {name: found for name, found in first.items() if second.get(name) == found}


@contextmanager
def files_loaded(scratch: str) -> Iterator[dict[str, str]]:
    """Once the block has ended, a digest of each of the user's files that it read, by path."""
    _watch_files()
    opened: set[str] = set()
    digests: dict[str, str] = {}
    token = _opened.set(opened)
    try:
        yield digests
    finally:
        _opened.reset(token)
    elsewhere = [*_DEVICES, scratch, str(cache_folder())]
    for file in map(_source_of, opened - _written):
        is_ours = file.endswith(_NUMBA_CACHES) or any(map(Path(file).is_relative_to, elsewhere))
        if not (is_ours or is_installed(file)):
            digests[file] = digest_of(file)


def digest_of(file: str) -> str:
    with suppress(OSError):
        if Path(file).is_file():
            status = Path(file).stat()
            return _digest(file, status.st_size, status.st_ctime_ns, status.st_mtime_ns)
    return ABSENT


@lru_cache(maxsize=1000)
def _digest(file: str, *_version: int) -> str:
    with Path(file).open("rb") as stream:
        return file_digest(stream, "sha256").hexdigest()


def _source_of(file: str) -> str:
    """A module that is imported during a run counts by its source."""
    with suppress(ValueError):
        return source_from_cache(file)
    return file


@cache
def _watch_files() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _opened.get(None)) is not None:
            file, _, flags = arguments
            if not isinstance(file, int):
                writes = flags & (os.O_WRONLY | os.O_RDWR)
                (_written if writes else opened).add(str(Path(os.fsdecode(file)).absolute()))

    sys.addaudithook(note)
