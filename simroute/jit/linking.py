"""Compiling each function only once.

numba optimises a function and makes machine code of it, and then does both again inside every
caller. Here a small function skips the first round, and a large one the second. Either kind is
stored, so that no later process compiles it again. numba has no public way to do any of this, so
pyproject.toml bounds its version.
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

_STEPS = "_optimize_functions", "_optimize_final_module", "_finalize_final_module"
if not all(hasattr(codegen.JITCodeLibrary, step) for step in _STEPS):
    raise SimrouteError(f"numba {numba.__version__} is too new. Reinstall simroute with pip.")

Callee = tuple[str, str, tuple[Any, ...]]
"""The module of a kernel, its name, and the types of its arguments."""

_callees: dict[str, Callee] = {}
"""By the symbol under which callers know each."""


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """numba runs LLVM's full optimisation over each function, and then over their whole module."""

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, so that there is less to paste."""
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        self._hide_numbas_own()
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _hide_numbas_own(self) -> None:
        """The name of numba's `min` in this process may be that of its `max` in another."""
        for function in self._final_module.functions:
            if function.name.startswith("_ZN5numba") and not function.is_declaration:
                function.linkage = "internal"


class _Unfinished(_Library):
    """The code of a subroutine, which its callers optimise and make machine code of."""

    codegen = SimpleNamespace(set_env=lambda *_: None)
    """numba would store a pointer in the machine code."""

    def _optimize_final_module(self) -> None:
        self._hide_numbas_own()

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class Runnable(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` for kernels, which also says how they are stored."""

    library: type[_Library] = _Library

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    @staticmethod
    def stored(compiled: Any) -> Any:
        return compiled._reduce()

    @staticmethod
    def restored(context: Any, stored: Any) -> Any:
        return compiler.CompileResult._rebuild(context, *stored)


class LinkOnly(Runnable):
    """For subroutines. The result can be linked into a kernel, and cannot be run."""

    library = _Unfinished

    @staticmethod
    def stored(compiled: Any) -> Any:
        description = copy(compiled.fndesc)
        description.typemap = description.calltypes = None
        bitcode = compiled.library._final_module.as_bitcode()
        return bitcode, description, compiled.environment, compiled.signature

    @staticmethod
    def restored(context: Any, stored: Any) -> Any:
        bitcode, description, environment, signature = stored
        library = _Unfinished(context.codegen(), description.qualname)
        library._final_module, library._finalized = binding.parse_bitcode(bitcode), True
        return compiler.compile_result(
            target_context=context,
            typing_context=context.typing_context,
            entry_point=context.get_executable(library, description, environment),
            library=library,
            fndesc=description,
            environment=environment,
            signature=signature,
            objectmode=False,
        )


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
