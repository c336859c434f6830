"""Compiling a function that only kernels call no further than they need it.

numba optimises each function and makes machine code of it, and then does both again inside every
caller. It has no public way to leave the first round out, so pyproject.toml bounds its version.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler
from numba.core.types.misc import unliteral

from simroute.errors import SimrouteError

if not {"_optimize_final_module", "_finalize_final_module"} <= {*dir(codegen.JITCodeLibrary)}:
    raise SimrouteError(f"numba {numba.__version__} is too new. Reinstall simroute with pip.")


class LinkOnly(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` whose result can be linked into a kernel, and cannot be run."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda *_: None)
    """numba would store a pointer in the machine code."""

    def _optimize_final_module(self) -> None:
        """The caller optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def ignore_literals(dispatcher: Any) -> None:
    """Compile it once for `0`, `1` and any other integer, and not once for each."""
    usual = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: usual([*map(unliteral, args)], kws)
