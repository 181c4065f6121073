"""A named tuple of many arrays that comes from Python is passed on by its address.

numba would pass each word of each array's header as an argument of its own, which makes hundreds
for one call. A kernel reads such a tuple by the names of its fields, and cannot unpack it.
"""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

_FEW = 3  # arrays: a tuple with no more is passed as numba passes it
WORD = 8  # bytes: each field begins at a multiple of this


class Reference(types.Type):
    """The address of a named tuple, whose own named tuples lie within it."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__} (by reference)")

    @property
    def key(self) -> Any:
        """What tells one such type from another."""
        return self.target

    @property
    def mangling_args(self) -> tuple[str, list[int]]:
        """A short name for the linker."""
        return self.target.instance_class.__name__, [self._code]


def referred(kind: Any) -> Any:
    """Return the type in which a kernel gets a value of some type."""
    is_large = isinstance(kind, types.BaseNamedTuple) and _arrays_in(kind) > _FEW
    return Reference(kind) if is_large else kind


def _arrays_in(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_arrays_in, kind))
    return int(isinstance(kind, types.Array))


@cache
def size_of(kind: Any) -> int:
    """Return the bytes that a value of some type takes within a reference's tuple."""
    if isinstance(referred(kind), Reference):
        return sum(map(size_of, kind))
    context = cpu_target.target_context
    size: int = context.get_abi_sizeof(context.get_value_type(kind))
    return size + -size % WORD


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        return referred(kind.target[fields.index(name)]) if name in fields else None


def _place(builder: Any, target: Any, address: Any, number: int) -> Any:
    """Return the address of one of a tuple's fields."""
    offset = sum(map(size_of, target.types[:number]))
    return builder.gep(address, [cgutils.intp_t(offset)], inbounds=True)


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    number = kind.target.fields.index(name)
    place, field = _place(builder, kind.target, address, number), kind.target[number]
    if isinstance(referred(field), Reference):
        return place
    return builder.load(builder.bitcast(place, context.get_value_type(field).as_pointer()))


@unbox(Reference)
def _unbox(kind: Reference, given: Any, unboxing: Any) -> Any:
    builder, words = unboxing.builder, size_of(kind.target) // WORD
    room = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(8 * WORD), words))
    address = builder.bitcast(room, cgutils.voidptr_t)
    return NativeValue(address, is_error=_fill(kind.target, given, address, unboxing))


def _fill(kind: Any, given: Any, address: Any, unboxing: Any) -> Any:
    """Write a Python value at an address, and return whether that failed."""
    builder, python = unboxing.builder, unboxing.pyapi
    if isinstance(referred(kind), Reference):
        failed = cgutils.false_bit
        for number, field in enumerate(kind):
            place, item = (
                _place(builder, kind, address, number),
                python.tuple_getitem(given, number),
            )
            failed = builder.or_(failed, _fill(field, item, place, unboxing))
        return failed
    if isinstance(kind, types.Array):
        return cgutils.is_not_null(builder, python.numba_array_adaptor(given, address))
    native = unboxing.unbox(kind, given)
    builder.store(native.value, builder.bitcast(address, native.value.type.as_pointer()))
    return native.is_error
