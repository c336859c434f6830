"""Named tuples that kernels pass to each other as one pointer.

numba passes a tuple field by field, and an array as seven words or more. A problem's tables come to
hundreds of words at each call, which makes a call slow to run and far slower to compile.
"""

from collections.abc import Iterator
from hashlib import blake2b
from typing import Any, TypeVar

from llvmlite import ir
from numba import extending
from numba.core import cgutils, imputils, types
from numba.core.datamodel import models
from numba.core.typing import templates

Tuple = TypeVar("Tuple", bound=type)

_ALIGNMENT = 8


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
    kind, offset = reference.members[field], dict(_offsets(context, reference))[field]
    value = _load_constant(builder, _address(context, builder, pointer, offset, kind))
    return imputils.impl_ret_borrowed(context, builder, kind, value)


@extending.unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, given: Any, call: Any) -> Any:
    """Lay the fields out on the stack of the call from Python, which outlives the kernel."""
    context, builder = call.context, call.builder
    *offsets, (_, size) = _offsets(context, reference)
    words = cgutils.alloca_once(builder, ir.IntType(64), size=size // _ALIGNMENT)
    pointer, failed, natives = builder.bitcast(words, cgutils.voidptr_t), cgutils.false_bit, []
    for index, (field, offset) in enumerate(offsets):
        kind = reference.members[field]
        native = call.unbox(kind, call.pyapi.tuple_getitem(given, index))
        builder.store(native.value, _address(context, builder, pointer, offset, kind))
        failed = builder.or_(failed, native.is_error)
        natives.append((kind, native))

    def release() -> None:
        for kind, native in natives:
            if native.cleanup:
                native.cleanup()
            if context.enable_nrt:
                context.nrt.decref(builder, kind, native.value)

    return extending.NativeValue(pointer, failed, release)


def _offsets(context: Any, reference: Reference) -> Iterator[tuple[str, int]]:
    """Where each field begins, and under an empty name where the last one ends."""
    offset = 0
    for field, kind in reference.members.items():
        yield field, offset
        size = context.get_abi_sizeof(context.get_value_type(kind))
        offset += size + -size % _ALIGNMENT
    yield "", offset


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
