"""Doubts: input that could be read in two ways, and is refused until the user settles it.

A reader that meets a doubt reports it and goes on with the likelier reading. All the doubts are
then refused together, so that one edit can settle them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from simroute.errors import InputError

_found: ContextVar[list[InputError] | None] = ContextVar("doubts", default=None)


def doubt(error: InputError) -> None:
    """Refuse the input when the reading is over, or at once outside `refused_together`.

    The message should name the key that settles the doubt.
    """
    if (found := _found.get()) is None:
        raise error
    found.append(error)


@contextmanager
def noted() -> Iterator[list[InputError]]:
    """Gather the doubts of a trial reading, and refuse none of them."""
    found: list[InputError] = []
    token = _found.set(found)
    try:
        yield found
    finally:
        _found.reset(token)


@contextmanager
def refused_together(
    kept: list[InputError] | None = None,
    reword: Callable[[InputError], InputError] = lambda error: error,
) -> Iterator[None]:
    """Raise one error for all the doubts inside. Where these are nested, the outermost does.

    A reader that caches what it has read passes the same list `kept` each time, so that a second
    attempt is refused like the first.
    """
    kept, outer = [] if kept is None else kept, _found.get()
    try:
        with noted() as found:
            try:
                yield
            finally:
                kept += map(reword, found)
                if outer is not None:
                    outer += kept
    except Exception as error:
        if outer is not None or not kept:
            raise
        # Any other failure may only follow from a doubtful reading.
        raise _as_one([*kept, error] if isinstance(error, InputError) else kept) from None
    if outer is None and kept:
        raise _as_one(kept)


def _as_one(errors: list[InputError]) -> InputError:
    texts = list(dict.fromkeys(map(str, errors)))
    if len(texts) == 1:
        return errors[0]
    return InputError("\n- ".join([f"There are {len(texts)} things to settle:", *texts]))
