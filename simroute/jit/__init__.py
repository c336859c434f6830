"""The decorators that every numba kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from simroute.jit.cache import KernelCache
from simroute.jit.linking import LinkOnly, Runnable, ignore_literals, share_machine_code
from simroute.jit.references import by_reference as by_reference
from simroute.support.stopwatch import leave_out

Function = TypeVar("Function", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""As a 64-bit integer. numba compiles a kernel anew for each width that it is passed."""
unsigned = cast(Callable[[Any], int], np.uint64)
"""For an index in a tight loop. numba checks each signed index for counting from the end."""


class _Compiling(event.TimingListener):  # type: ignore[misc]
    """Leaves the time that numba's compiler is at work out of the stopwatch."""

    _told = 0.0

    def on_end(self, ended: event.Event) -> None:
        super().on_end(ended)
        if self.done:
            leave_out(self.duration - self._told)
            self._told = self.duration


event.register("numba:compiler_lock", _Compiling())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and keep the result on disk."""
    return _with_own_code(function)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for code that creates no arrays, and so need not count references to them.

    Counting is most of the cost of handing a tuple of arrays to a helper.
    """
    return _with_own_code(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a small function that is pasted into its compiled callers."""
    return _compiled(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Like `inlined`, for a step that creates no arrays and that Python must never call.

    It has no wrapper for Python and no machine code of its own, which saves most of its compiling.
    """
    return _cached(function, LinkOnly, forceinline=True, _nrt=False, no_cpython_wrapper=True)


def shared(function: Function) -> Function:
    """Like `lean_kernel`, for a large step that only kernels call. All of them share its code."""
    return _with_own_code(function, _nrt=False, no_cpython_wrapper=True)


def view(function: Function) -> Function:
    """Like `subroutine`, for an expression that gives a slice, which that may not return."""
    return _compiled(function, inline="always")


def direct(function: Function) -> Function:
    """A kernel whose arguments always have the types of its first call, and are not checked again.

    For tuples of many arrays, the check takes far longer than a short kernel does.
    """
    entry: Callable[..., object] | None = None

    def call(*arguments: object) -> object:
        nonlocal entry
        entry = entry or entry_point(function, arguments)
        return entry(*arguments)

    return cast(Function, call)


def entry_point(function: Any, arguments: tuple[object, ...]) -> Callable[..., object]:
    """A kernel as compiled for the types of some arguments. It must never be given others."""
    if numba.config.DISABLE_JIT:
        return cast(Callable[..., object], function)
    return cast(Callable[..., object], function.compile(tuple(map(numba.typeof, arguments))))


def _with_own_code(function: Function, **options: object) -> Function:
    compiled = _cached(function, Runnable, **options)
    if not numba.config.DISABLE_JIT:
        share_machine_code(compiled, cast(Any, compiled)._cache.name_for)
    return compiled


def _cached(function: Function, pipeline: type[Runnable], **options: object) -> Function:
    compiled = _compiled(function, pipeline_class=pipeline, **options)
    if not numba.config.DISABLE_JIT:
        cast(Any, compiled)._cache = KernelCache(compiled, pipeline)
    return compiled


def _compiled(function: Function, **options: object) -> Function:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(function, error_model="numpy", **options)
    if not numba.config.DISABLE_JIT:
        ignore_literals(compiled)
    return cast(Function, compiled)
