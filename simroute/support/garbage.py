"""Keeping Python's cycle collector from going over a growing log again and again."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SWEEPS = 50_000


def collect_rarely_until_exit() -> None:
    """For a command. Python's last sweeps alone would take a tenth of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
    atexit.register(gc.freeze)


@contextmanager
def rarely_collected() -> Iterator[None]:
    """A day makes many objects that last and hardly any cycles, so sweeps find little."""
    youngest, *older = gc.get_threshold()
    # A threshold of 0 means that the program has turned collection off.
    gc.set_threshold(youngest and max(youngest, _OBJECTS_BETWEEN_SWEEPS), *older)
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)
