"""Users' own policies: sending them to workers that lack their files, and noticing an edit."""

import sys
from collections.abc import Iterator
from functools import cached_property
from hashlib import blake2b
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from simroute.formats.tables.frames import Frame
from simroute.studies.workers.installed import is_installed

# What Python or a decorator puts in a class by itself, and what moves when a comment is added.
_NOT_BEHAVIOUR = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__orig_bases__"),
    *("__dataclass_fields__", "__dataclass_params__", "__protocol_attrs__", "_abc_impl"),
}


def packed(policy: object) -> bytes:
    """A pickle that holds the code of the user's own modules, and only names installed ones."""
    registered = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = dict(sys.modules)
    own = {module for module in modules.values() if _is_own(module)}
    own = {module for module in own if module.__name__ in modules.keys() - registered}
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(policy))
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def fingerprint(policy: object) -> str:
    """A hash of a policy's state and of the user's code that it can reach.

    A pickle will not do, since one class pickles differently in every process.
    """
    digest = blake2b(digest_size=16)
    for piece in _pieces(policy):
        digest.update(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        digest.update(b"\0")
    return digest.hexdigest()


def _pieces(whole: Any) -> Iterator[str | bytes]:
    """Depth first, with a stack of its own, since objects may nest deeper than Python recurses."""
    seen: dict[int, object] = {}
    stack = [whole]
    while stack:
        thing = stack.pop()
        if thing is None or isinstance(thing, bytes):
            yield thing or b""
        elif type(thing) in (bool, int, float, complex, str, Frame):
            yield repr(thing)
        elif isinstance(thing, set | frozenset):
            yield from sorted(map(fingerprint, thing))
        elif id(thing) not in seen:
            # Equal tuples are shared or not as the compiler pleases, and cannot hold themselves.
            if type(thing) is not tuple:
                seen[id(thing)] = thing
            yield type(thing).__name__
            stack += reversed(_parts(thing))


def _parts(thing: Any) -> list[Any]:
    """What a thing is made of, as far as that decides how it behaves."""
    if type(thing) in (list, tuple):
        return [len(thing), *thing]
    if type(thing) is dict:
        return list(thing.items())
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, ModuleType):
        return [_members(thing)] if _is_own(thing) else [thing.__name__]
    if isinstance(thing, type | FunctionType):
        return _definition(thing)
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, cached_property):
        return [thing.func]
    if (callable(thing) and hasattr(thing, "__wrapped__")) or isinstance(thing, classmethod):
        return [thing.__wrapped__]
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:  # Locks, open files and the like refuse with errors of many kinds.
        return []
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _definition(thing: Any) -> list[Any]:
    """Own code by its content, and installed code by its name and version."""
    module = sys.modules.get(thing.__module__)
    if module and thing.__module__ != "__main__" and not _is_own(module):
        package = sys.modules.get(thing.__module__.partition(".")[0])
        return [thing.__module__, thing.__qualname__, str(getattr(package, "__version__", ""))]
    if isinstance(thing, type):
        return [thing.__qualname__, thing.__bases__, _members(thing)]
    used = {name: thing.__globals__.get(name) for name in _names(thing.__code__)}
    enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, enclosed]


def _members(thing: type | ModuleType) -> dict[str, Any]:
    if isinstance(thing, ModuleType):
        return {name: value for name, value in vars(thing).items() if not name.startswith("__")}
    return {name: value for name, value in vars(thing).items() if name not in _NOT_BEHAVIOUR}


def _names(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    names = [*code.co_names, *(name for nested in inner for name in _names(nested))]
    return [name for name in names if not name.startswith("__")]


def _is_own(module: object) -> bool:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and file.endswith(".py") and not is_installed(file)
