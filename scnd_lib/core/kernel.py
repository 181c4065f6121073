"""The one way in which inner loops are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

from scnd_lib.core.arrays import Bools, Flag, Floats, Ints

__all__ = ["Bools", "Flag", "Floats", "Ints", "below", "bit_count", "kernel", "uniform"]

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


class _Notice(event.Listener):
    """Says, once, why a first solve is slow."""

    when, said = "once", False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("scnd_lib"):
            self.said = True
            print(f"compiling, which takes up to a minute and happens {self.when}", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _NOTICE := _Notice())


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function with numba, cached on disk.

    It releases the GIL, so that ``Budget.supervise`` can set the stop flag while it runs.
    It may not allocate: callers pass the arrays that it works in. That spares numba's reference
    counting, which costs more than the arithmetic in loops as short as ours.
    It may call kernels that its file imports by name.
    """
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _NOTICE.when = "in each process, until NUMBA_CACHE_DIR names a folder that can be written"
        return cast(FunctionT, numba.njit(**options)(function))
    _follow_imports(compiled, function)
    return cast(FunctionT, compiled)


def _follow_imports(compiled: Any, function: Any) -> None:
    """numba renews a cache when the kernel's own file changes. Add the files that it imports."""
    own, names = function.__module__, function.__globals__.values()
    imported = [e for e in names if isinstance(e, Dispatcher) and e.py_func.__module__ != own]
    files = [getattr(each._cache, "_cache_file", None) for each in (compiled, *imported)]
    if imported and files[0]:
        files[0]._source_stamp = [each._source_stamp for each in files if each]


@kernel
def uniform(state: Ints) -> float:
    """A number above 0 and up to 1, from the top bits of a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 32 & 0xFFFFFFFF) + 1) / 2.0**32


@kernel
def below(state: Ints, count: int) -> int:
    """A whole number from 0 that is less than ``count``, likewise."""
    return min(int(uniform(state) * count), count - 1)


@intrinsic
def _population(_: Any, mask: Any) -> Any:
    return mask(mask), lambda context, builder, signature, given: builder.ctpop(given[0])


#: For kernels only: the number of bits that are set in a whole number.
bit_count = cast(Callable[[int], int], _population)
