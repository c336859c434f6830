"""Notices: what the user should know of their input, though it does not stop the work."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_log = logging.getLogger("simroute")
_LINES_SHOWN = 5
_settings_name = ContextVar("settings_name", default="settings")


def warn(text: str) -> None:
    _log.warning("%s", text)


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some(items: Sequence[object], most: int = _LINES_SHOWN) -> str:
    """The first few, as in "2, 5, 9, ..."."""
    return ", ".join([*map(str, items[:most]), *["..."] * (len(items) > most)])


def name_of_settings() -> str:
    """What a message calls the user's changes to a scenario."""
    return _settings_name.get()


@contextmanager
def settings_named(name: str) -> Iterator[None]:
    """Meanwhile, messages give the settings this name and not that of Python's argument."""
    token = _settings_name.set(name)
    try:
        yield
    finally:
        _settings_name.reset(token)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather this thread's warnings, each once, in place of showing them."""
    texts: list[str] = []

    def gather(text: str) -> bool:
        if text not in texts:
            texts.append(text)
        return False

    with _filtered(gather):
        yield texts


@contextmanager
def once() -> Iterator[None]:
    """Show no warning of this thread twice."""
    seen: set[str] = set()

    def is_new(text: str) -> bool:
        new = text not in seen
        seen.add(text)
        return new

    with _filtered(is_new):
        yield


@contextmanager
def _filtered(lets_through: Callable[[str], bool]) -> Iterator[None]:
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        ours = record.levelno == logging.WARNING and threading.get_ident() == thread
        return not ours or lets_through(record.getMessage())

    # The innermost goes first, so that an outer one never counts what an inner one holds back.
    _log.filters.insert(0, passes)
    try:
        yield
    finally:
        _log.removeFilter(passes)
