"""Translate a kernel into less LLVM code than numba would, for the same machine code.

numba copies every variable to the stack, and an array's whole header again to read one element.
LLVM removes those copies, but writing and removing them is much of the time that compiling takes.
"""

from collections import Counter
from typing import Any

from numba.core import ir, types
from numba.core.lowering import Lower

from scnd_lib.core.compiler.references import WORD, Reference, size_of


class ShortLower(Lower):
    """numba's translation, with short cuts for variables and for the elements of arrays."""

    def init(self) -> None:
        """Find the variables that are assigned only once, at the start, as arguments are."""
        super().init()
        assigned = Counter(
            each.target.name
            for block in self.blocks.values()
            for each in block.find_insts(ir.Assign)
        )
        first = self.blocks[min(self.blocks)].find_insts(ir.Assign)
        self._constant = {each.target.name for each in first if assigned[each.target.name] == 1}
        self._values: dict[str, Any] = {}

    def extract_function_arguments(self) -> Any:
        """Tell LLVM that no array overlaps a reference's tuple, so loops need not reread it."""
        values = super().extract_function_arguments()
        for value, kind in zip(values, self.fndesc.argtypes, strict=True):
            if isinstance(kind, Reference):
                value.add_attribute("noalias")
                value.attributes.dereferenceable = size_of(kind.target)
                value.attributes.align = WORD
        return values

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Keep those variables off the stack."""
        if name in self._constant:
            self._values[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        """Return a variable's value."""
        return self._values[name] if name in self._constant else super().loadvar(name)

    def delvar(self, name: str) -> None:
        """A kernel counts no references, so there is nothing to release."""

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        """Read ``array[index]``."""
        if not _is_element(signature):
            return super().lower_getitem(result, expr, array, index, signature)
        element, address = signature.return_type, self._address(array, index, signature)
        value = self.context.unpack_value(self.builder, element, address)
        return self.context.cast(self.builder, value, element, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        """Write ``array[index]``."""
        if not _is_element(signature):
            return super().lower_setitem(array, index, value, signature)
        element, address = signature.args[0].dtype, self._address(array, index, signature)
        stored = self._cast(value, signature.args[2])
        stored = self.context.cast(self.builder, stored, signature.args[2], element)
        return self.context.pack_value(self.builder, element, stored, address)

    def _cast(self, variable: Any, to: Any) -> Any:
        name = variable.name
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), to)

    def _address(self, array: Any, index: Any, signature: Any) -> Any:
        """Return the address of an element. A negative index counts from the end."""
        builder, (kind, index_type) = self.builder, signature.args[:2]
        header, indices = self._cast(array, kind), self._cast(index, index_type)
        field = self.context.data_model_manager[kind].get_field_position
        offset = None
        for axis in range(kind.ndim):
            at = indices if index_type == types.intp else builder.extract_value(indices, axis)
            size = builder.extract_value(header, [field("shape"), axis])
            at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, size), at)
            offset = at if offset is None else builder.add(builder.mul(offset, size), at)
        return builder.gep(builder.extract_value(header, field("data")), [offset])


def _is_element(signature: Any) -> bool:
    """Tell whether an index picks one element of a plain array."""
    array, index = signature.args[:2]
    if not (isinstance(array, types.Array) and array.layout == "C" and array.aligned):
        return False
    indices = list(index) if isinstance(index, types.BaseTuple) else [index]
    return indices == [types.intp] * array.ndim
