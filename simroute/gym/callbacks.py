"""Users' functions, which may leave out an argument that they do not need."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

from simroute.errors import InputError


def with_optional_second(function: Callable[..., Any], usage: str) -> Callable[[Any, Any], Any]:
    """A function of two arguments. It passes on the second only if `function` requires two."""
    if _takes(function, 1):
        return partial(_with_first, function)
    if _takes(function, 2):
        return function
    raise InputError(f"{function!r:.60} cannot be called as {usage}.")


def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        signature(function).bind(*range(count))
    except TypeError:
        return False
    return True


def _with_first(function: Callable[[Any], Any], first: Any, _second: Any) -> Any:
    return function(first)
