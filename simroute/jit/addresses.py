"""Calling a kernel by its address, so that its callers can be compiled without it."""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba import extending
from numba.core import cgutils, types


def address_of(kernel: Callable[..., int], *examples: object) -> int:
    """Compile a kernel for the types of some arguments. The result holds in this process only."""
    if numba.config.DISABLE_JIT:
        return cast(int, kernel)
    dispatcher, kinds = cast(Any, kernel), tuple(map(numba.typeof, examples))
    dispatcher.compile(kinds)
    compiled = dispatcher.overloads[kinds]
    assert compiled.signature.return_type == types.int64
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name))


def _call_in_python(address: int, arguments: tuple[object, ...]) -> int:
    return cast(Callable[..., int], address)(*arguments)


def _call_in_kernels(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, arguments.types
        with builder.if_then(cgutils.is_null(builder, values[0]), likely=False):
            convention.return_user_exc(builder, RuntimeError, ("A kernel has no address.",))
        pointer = convention.get_function_type(types.int64, kinds).as_pointer()
        function, passed = builder.inttoptr(values[0], pointer), values[1]
        status, result = convention.call_function(
            builder, function, types.int64, kinds, cgutils.unpack_tuple(builder, passed)
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(address, arguments), generate


call_address: Callable[[int, tuple[object, ...]], int] = (
    _call_in_python if numba.config.DISABLE_JIT else extending.intrinsic(_call_in_kernels)
)
"""Call a kernel that returns an integer. Its arguments must have the types of the examples."""
