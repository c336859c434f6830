"""The decorators that every numba kernel uses, and their cache on disk.

numba's own cache watches only the file that defines a function, so it runs stale code after a
callee in another file changes. This one is keyed on all the sources a kernel can reach.
"""

import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast
from uuid import uuid4

import numba
import numpy as np
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE_PARENT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (simroute[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

whole = cast(Callable[[Any], int], np.int64)
"""As a 64-bit integer. numba compiles a kernel anew for each literal or width it is passed."""

_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)


def clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled, or read from disk."""
    return perf_counter() - (float(_compiling.duration) if _compiling.done else 0.0)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep the result on disk."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    # Without a writable folder the kernel is compiled in every process.
    if not numba.config.DISABLE_JIT:
        with suppress(OSError, RuntimeError):
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a small function that is pasted into its compiled callers."""
    compiled = numba.njit(function, nogil=True, error_model="numpy", forceinline=True)
    return cast(Function, compiled)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for code that creates no arrays, and so need not count references to them.

    Counting is most of the cost of handing a tuple of arrays to a helper.
    """
    compiled: Any = kernel(function)
    if not numba.config.DISABLE_JIT:
        compiled.targetoptions.update(_nrt=False, no_cfunc_wrapper=True)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Like `inlined`, for a step that creates no arrays and that Python must never call.

    It has no wrapper for Python, which takes longer to compile than most steps do.
    """
    compiled: Any = inlined(function)
    if not numba.config.DISABLE_JIT:
        compiled.targetoptions.update(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
    return cast(Function, compiled)


def _cache_folder() -> Path:
    if chosen := os.environ.get("SIMROUTE_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "simroute"


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported_files(file: Path) -> list[Path]:
    files = []
    for module, names in _IMPORT.findall(_source(file)):
        base = _PACKAGE_PARENT.joinpath(*module.split("."))
        files += [base.with_suffix(".py"), base / "__init__.py"]
        files += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return [file for file in files if file.is_file()]


@cache
def _fingerprint(file: Path) -> str:
    """A hash of a kernel's file, the kernel files it reaches, and what those import."""
    reached, pending = {file}, [file]
    while pending:
        for imported in set(_imported_files(pending.pop())) - reached:
            reached.add(imported)
            if "simroute.jit" in _source(imported):
                pending.append(imported)
    sources = [numba.__version__, *sorted(map(_source, reached))]
    return blake2b("\0".join(sources).encode(), digest_size=10).hexdigest()


@cache
def _announce_compiling() -> None:
    logging.getLogger("simroute").info("Compiling kernels. Later runs skip this step.")


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        locator = cls(function, file)
        locator.ensure_cache_path()
        return locator

    def get_cache_path(self) -> str:
        return str(_cache_folder() / self.get_source_stamp())

    def get_source_stamp(self) -> str:
        return _fingerprint(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    def save(self, key: Any, data: Any) -> None:
        # numba numbers these files, so two processes that compile at once could mix theirs up.
        name = self._data_name(uuid4().int % 2**48)
        self._save_data(name, data)
        self._save_index({**self._load_index(), key: name})


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := super().load_overload(signature, context)) is None:
            _announce_compiling()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk costs a later compile, not this run.
            super().save_overload(signature, compiled)
