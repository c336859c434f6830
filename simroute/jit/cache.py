"""Compiled kernels and subroutines on disk, one file for each function and signature.

numba's own cache watches only the file that defines a function, so it runs stale code after a
callee or a constant elsewhere changes. Here a file's name is a hash of all that a kernel reaches.
numba has no public way to store compiled code, so pyproject.toml bounds its version.
"""

import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from dis import opmap
from functools import cache
from hashlib import blake2b
from pathlib import Path
from time import time
from types import CodeType, ModuleType
from typing import Any
from uuid import uuid4

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from simroute.errors import SimrouteError
from simroute.jit.linking import Runnable, callees_of, load_callees
from simroute.jit.progress import show_progress
from simroute.jit.references import layout
from simroute.support.cache import cache_folder

if not (hasattr(CompileResult, "_reduce") and hasattr(CompileResult, "_rebuild")):
    raise SimrouteError(f"numba {numba.__version__} is too new. Reinstall simroute with pip.")

_FORMAT, _DIGEST_BYTES = 4, 16
_UNUSED_SECONDS = 30 * 24 * 3600


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file that is missing or damaged, or a folder that cannot be written, costs a compile."""

    def __init__(self, dispatcher: Any, pipeline: type[Runnable]) -> None:
        self._dispatcher, self._pipeline = dispatcher, pipeline

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Not `context.refresh`, which imports all that compiling needs and takes far longer.
        rtsys.initialize(context)
        file = self._file(signature)
        with suppress(OSError, ImportError, AttributeError):
            content = file.read_bytes()
            if content[:_DIGEST_BYTES] == _digest(payload := content[_DIGEST_BYTES:]):
                with suppress(OSError):
                    file.touch()
                callees, compiled = pickle.loads(payload)
                if load_callees(callees):
                    return self._pipeline.restored(context, compiled)
        show_progress()
        _delete_unused()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        file = self._file(signature)
        payload = serialize.dumps((callees_of(compiled), self._pipeline.stored(compiled)))
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            # Another process may be reading or writing the same file.
            draft = file.with_stem(uuid4().hex)
            draft.write_bytes(_digest(payload) + payload)
            draft.replace(file)

    def name_for(self, signature: Any) -> str:
        """The kernel's name, with a hash of all that its machine code depends on."""
        versions = sys.version, numba.__version__, numba.config.BOUNDSCHECK, int(numba.config.OPT)
        machine = self._dispatcher.targetctx.codegen().magic_tuple()
        key = _FORMAT, versions, machine, _fingerprint(self._dispatcher), *map(layout, signature)
        return f"{self._dispatcher.__name__}-{_digest(repr(key).encode()).hex()}"

    def _file(self, signature: Any) -> Path:
        return cache_folder() / f"{self.name_for(signature)}.kernel"


def _digest(content: bytes) -> bytes:
    return blake2b(content, digest_size=_DIGEST_BYTES).digest()


@cache
def _fingerprint(dispatcher: Any) -> bytes:
    """A hash of a kernel's code and options, and of every callee and constant that it names."""
    function = dispatcher.py_func
    parts = [function.__module__, function.__defaults__, sorted(dispatcher.targetoptions.items())]
    return _digest(repr([*parts, *_ingredients(function.__code__, function.__globals__)]).encode())


def _ingredients(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    yield code.co_name, code.co_code, code.co_names, code.co_argcount
    for constant in code.co_consts:
        yield from _ingredients(constant, namespace) if type(constant) is CodeType else [constant]
    values = [namespace[name] for name in _global_names(code) if name in namespace]
    for value in values:
        if isinstance(value, ModuleType):
            if value.__name__.startswith("simroute"):
                values += [getattr(value, name) for name in code.co_names if hasattr(value, name)]
        elif hasattr(value, "py_func"):
            yield _fingerprint(value)
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield value, value._fields, getattr(value, "_field_defaults", None)
        else:
            yield value.tolist() if isinstance(value, np.ndarray) else value


def _global_names(code: CodeType) -> list[str]:
    """As `dis.get_instructions` would find them, which would slow every start."""
    names, extension = dict[str, None](), 0
    for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == opmap["LOAD_GLOBAL"]:
            names[code.co_names[(extension | argument) >> 1]] = None
        extension = (extension | argument) << 8 if operation == opmap["EXTENDED_ARG"] else 0
    return list(names)


@cache
def _delete_unused() -> None:
    """Delete the kernels that no run has used for a month."""
    for file in cache_folder().glob("*.kernel"):
        with suppress(OSError):
            if file.stat().st_mtime < time() - _UNUSED_SECONDS:
                file.unlink()
