"""Shallow copies of objects with many slots, for forks and for days with further rules."""

from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def slot_copier(kind: type) -> Callable[[Any, Any], None]:
    """A function that gives its second argument the values of the first, in all slots of a class.

    Its source is generated, as that of a dataclass's methods is. With a loop, a fork takes
    two thirds longer.
    """
    names = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
    lines = "".join(f"    target.{name} = source.{name}\n" for name in names)
    scope: dict[str, Callable[[Any, Any], None]] = {}
    exec(f"def copy_slots(source, target):\n{lines}", scope)
    return scope["copy_slots"]
