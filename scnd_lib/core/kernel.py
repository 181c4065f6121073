"""The one way in which inner loops are compiled. numba is imported when the first one is called."""

import hashlib
import linecache
from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints

__all__ = ["Bools", "Flag", "Floats", "Ints", "below", "bit_count", "kernel", "summed", "uniform"]

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


class Kernel:
    """A function that is compiled, or loaded from the cache, at its first call."""

    def __init__(self, function: FunctionType) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._digest = _digest(function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Run the machine code."""
        return self._dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @property
    def signatures(self) -> list[Any]:
        """The types of the arguments with which Python has called it."""
        return list(self._dispatcher.signatures)

    @cached_property
    def _dispatcher(self) -> Any:
        from scnd_lib.core import compiler

        return compiler.for_python(self.py_func, self._digest)

    @cached_property
    def _numba_type_(self) -> Any:
        """What numba asks for when it meets this in another kernel."""
        from scnd_lib.core import compiler

        return compiler.for_kernels(self.py_func)


def _digest(function: FunctionType) -> str:
    """Identify the text of a function's file, and of the kernels that this file imports."""
    linecache.checkcache(file := function.__code__.co_filename)
    texts = list(linecache.getlines(file, function.__globals__))
    for each in function.__globals__.values():
        if isinstance(each, Kernel) and each.py_func.__module__ != function.__module__:
            texts.append(each._digest)
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function with numba, cached on disk.

    It releases the GIL, so that ``Budget.supervise`` can set the stop flag while it runs.
    It may not allocate: callers pass the arrays that it works in. That spares numba's reference
    counting, which costs more than the arithmetic in loops as short as ours.
    It may call kernels that its file imports by name.
    """
    return cast(FunctionT, Kernel(cast(FunctionType, function)))


@kernel
def uniform(state: Ints) -> float:
    """A number above 0 and up to 1, from the top bits of a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 32 & 0xFFFFFFFF) + 1) / 2.0**32


@kernel
def below(state: Ints, count: int) -> int:
    """A whole number from 0 that is less than ``count``, likewise."""
    return min(int(uniform(state) * count), count - 1)


@kernel
def summed(values: Any) -> Any:
    """The sum of a row, from the left. ``values.sum()`` takes far longer to compile."""
    total = 0
    for n in range(len(values)):
        total += values[n]
    return total


class _BitCount:
    @property
    def _numba_type_(self) -> Any:
        from scnd_lib.core import compiler

        return compiler.type_of(compiler.bit_count)


#: For kernels only: the number of bits that are set in a whole number.
bit_count = cast(Callable[[int], int], _BitCount())
