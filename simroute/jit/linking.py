"""Compiling each function only once.

numba optimises a function and makes machine code of it, and then does both again inside every
caller. Here a small function skips the first round, and a large one the second. numba has no public
way to do either, so pyproject.toml bounds its version.
"""

from collections.abc import Callable
from copy import copy
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen, compiler
from numba.core.types.misc import unliteral

from simroute.errors import SimrouteError

if not {"_optimize_final_module", "_finalize_final_module"} <= {*dir(codegen.JITCodeLibrary)}:
    raise SimrouteError(f"numba {numba.__version__} is too new. Reinstall simroute with pip.")

Callee = tuple[str, str, tuple[Any, ...]]
"""The module of a kernel, its name, and the types of its arguments."""

_callees: dict[str, Callee] = {}
"""By the symbol under which callers know each."""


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


def share_machine_code(dispatcher: Any, name_for: Callable[[tuple[Any, ...]], str]) -> None:
    """Let other kernels call this one's machine code, in place of compiling a copy of it.

    `name_for` gives it a name for the types of its arguments that is the same in every process.
    """
    usual, context = dispatcher.add_overload, dispatcher.targetctx

    def add_overload(compiled: Any) -> None:
        usual(compiled)
        arguments, description = tuple(compiled.signature.args), copy(compiled.fndesc)
        address = compiled.library.get_pointer_to_function(description.mangled_name)
        description.mangled_name = symbol = name_for(arguments)
        binding.add_symbol(symbol, address)
        _callees[symbol] = dispatcher.__module__, dispatcher.__name__, arguments
        context.remove_user_function(compiled.entry_point)
        context.insert_user_function(compiled.entry_point, description)

    dispatcher.add_overload = add_overload


def callees_of(compiled: Any) -> dict[str, Callee]:
    """The kernels that one calls, by their symbols."""
    names = (function.name for function in compiled.library._final_module.functions)
    return {name: _callees[name] for name in names if name in _callees}


def load_callees(callees: dict[str, Callee]) -> bool:
    """Read or compile them, and say whether all their symbols are now known."""
    for module, name, arguments in callees.values():
        getattr(import_module(module), name).compile(arguments)
    return callees.keys() <= _callees.keys()


def ignore_literals(dispatcher: Any) -> None:
    """Compile it once for `0`, `1` and any other integer, and not once for each."""
    usual = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: usual([*map(unliteral, args)], kws)
