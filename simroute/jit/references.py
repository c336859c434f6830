"""Named tuples that kernels pass to each other as one pointer.

numba passes a tuple field by field, and an array as seven words or more. A problem's tables come to
hundreds of words at each call, which makes a call slow to run and far slower to compile.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from hashlib import blake2b
from typing import Any, TypeVar

from llvmlite import ir
from numba import extending
from numba.core import cgutils, imputils, types
from numba.core.datamodel import models
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.np.numpy_support import as_dtype

Tuple = TypeVar("Tuple", bound=type)

_ALIGNMENT = 8
_ANY_ARRAY = types.uint8[::1]
"""Arrays of every type and dimension begin with the same words."""


def by_reference(named_tuple: Tuple) -> Tuple:
    """Kernels read its fields by name. They cannot build one, unpack one or return one."""
    extending.typeof_impl.register(named_tuple)(_type_of)
    return named_tuple


def layout(kind: Any) -> object:
    """A numba type, with the names of a named tuple's fields, which its own name leaves out."""
    if not hasattr(kind, "instance_class"):
        return str(kind)
    return kind.instance_class, kind.fields, [*map(layout, kind.types)]


class Reference(types.Type):
    """The type of a pointer to the fields of a named tuple."""

    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        described = repr([(field, layout(kind)) for field, kind in members.items()])
        super().__init__(f"{name}_{blake2b(described.encode(), digest_size=8).hexdigest()}")


extending.register_model(Reference)(models.OpaqueModel)


def _type_of(value: Any, context: Any) -> Reference | None:
    kinds = [extending.typeof_impl(member, context) for member in value]
    members = dict(zip(value._fields, kinds, strict=True))
    return None if None in kinds else Reference(type(value).__name__, members)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, field: str) -> Any:
        return reference.members.get(field)


@extending.lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, reference: Reference, pointer: Any, field: str) -> Any:
    kind, offset = reference.members[field], _offsets(reference)[field]
    value = _load_constant(builder, _address(context, builder, pointer, offset, kind))
    if isinstance(kind, Reference):
        # LLVM moves a load out of a branch within a loop only if it is known to be safe.
        for fact, number in ("dereferenceable", _offsets(kind)[""]), ("align", _ALIGNMENT):
            value.set_metadata(fact, builder.module.add_metadata([ir.IntType(64)(number)]))
    return imputils.impl_ret_borrowed(context, builder, kind, value)


@extending.unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, given: Any, call: Any) -> Any:
    """Lay the fields out on the stack of the call from Python, which outlives the kernel."""
    context, builder = call.context, call.builder
    offsets = _offsets(reference)
    words = cgutils.alloca_once(builder, ir.IntType(64), size=offsets[""] // _ALIGNMENT)
    pointer, failed = builder.bitcast(words, cgutils.voidptr_t), cgutils.false_bit
    others = []
    for index, (field, kind) in enumerate(reference.members.items()):
        if not isinstance(kind, types.Array):
            native = call.unbox(kind, call.pyapi.tuple_getitem(given, index))
            builder.store(native.value, _address(context, builder, pointer, offsets[field], kind))
            failed = builder.or_(failed, native.is_error)
            others.append((kind, native))
    failed = builder.or_(failed, _unbox_arrays(reference, given, call, pointer))

    def release() -> None:
        for kind, native in others:
            if native.cleanup:
                native.cleanup()
            if context.enable_nrt:
                context.nrt.decref(builder, kind, native.value)
        if context.enable_nrt:
            with _each_array(reference, given, call, pointer) as (_, array, _):
                context.nrt.decref(builder, _ANY_ARRAY, array._getvalue())

    return extending.NativeValue(pointer, failed, release)


def _unbox_arrays(reference: Reference, given: Any, call: Any, pointer: Any) -> Any:
    """In one loop, since numba's own code for each array takes longer to compile than most kernels.

    The result is whether one of them is no array, or has items of another size.
    """
    builder, python = call.builder, call.pyapi
    failed = cgutils.alloca_once_value(builder, cgutils.false_bit)
    item_type = ir.FunctionType(python.pyobj, [python.pyobj, python.py_ssize_t])
    item_of = cgutils.get_or_insert_function(builder.module, item_type, "PyTuple_GetItem")
    counted = call.context.enable_nrt
    adapt = python.nrt_adapt_ndarray_from_python if counted else python.numba_array_adaptor
    with _each_array(reference, given, call, pointer) as (index, array, itemsize):
        array.meminfo = array.meminfo.type(None)
        address = builder.bitcast(array._getpointer(), python.voidptr)
        error = cgutils.is_not_null(builder, adapt(builder.call(item_of, [given, index]), address))
        differs = builder.icmp_signed("!=", array.itemsize, itemsize)
        with builder.if_then(builder.or_(error, differs), likely=False):
            python.err_set_string("PyExc_TypeError", "An array is not of the compiled type.")
            builder.store(cgutils.true_bit, failed)
    return builder.load(failed)


@contextmanager
def _each_array(
    reference: Reference, given: Any, call: Any, pointer: Any
) -> Iterator[tuple[Any, Any, Any]]:
    """The body of a compiled loop. It gets each array's index, its place and its size of item."""
    context, builder, offsets = call.context, call.builder, _offsets(reference)
    rows = [
        (offsets[field], as_dtype(kind.dtype).itemsize if isinstance(kind, types.Array) else 0)
        for field, kind in reference.members.items()
    ]
    table_type = ir.ArrayType(ir.ArrayType(cgutils.intp_t, 2), len(rows))
    table = cgutils.global_constant(builder, "fields", table_type(rows))
    # With a constant for its length, LLVM would unroll the loop.
    with cgutils.for_range(builder, call.pyapi.tuple_size(given)) as loop:
        offset, itemsize = (
            builder.load(cgutils.gep_inbounds(builder, table, 0, loop.index, column))
            for column in range(2)
        )
        with builder.if_then(cgutils.is_not_null(builder, itemsize)):
            kind = context.get_value_type(_ANY_ARRAY).as_pointer()
            address = builder.bitcast(builder.gep(pointer, [offset]), kind)
            array = context.make_array(_ANY_ARRAY)(context, builder, ref=address)
            yield loop.index, array, itemsize


@cache
def _offsets(reference: Reference) -> dict[str, int]:
    """Where each field begins, and under an empty name where the last one ends."""
    context, offsets, offset = cpu_target.target_context, {}, 0
    for field, kind in reference.members.items():
        offsets[field] = offset
        size = context.get_abi_sizeof(context.get_value_type(kind))
        offset += size + -size % _ALIGNMENT
    return offsets | {"": offset}


def _address(context: Any, builder: Any, pointer: Any, offset: int, kind: Any) -> Any:
    address = builder.gep(pointer, [cgutils.intp_t(offset)], inbounds=True)
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


def _load_constant(builder: Any, address: Any) -> Any:
    """Word by word, each marked as never changing, so that LLVM may move it out of a loop."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        member = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, index))
        value = builder.insert_value(value, member, index)
    return value
