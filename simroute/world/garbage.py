"""Keeping Python's cycle collector from going over a growing log again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SWEEPS = 50_000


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
