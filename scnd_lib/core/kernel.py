"""The one way in which inner loops are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Flag = NDArray[np.uint8]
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
    A kernel may call only kernels of its own file: numba's cache misses edits to any other.
    """
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _NOTICE.when = "in each process, until NUMBA_CACHE_DIR names a folder that can be written"
        return cast(FunctionT, numba.njit(**options)(function))


@intrinsic
def _population(_: Any, mask: Any) -> Any:
    return mask(mask), lambda context, builder, signature, given: builder.ctpop(given[0])


#: For kernels only: the number of bits that are set in a whole number.
bit_count = cast(Callable[[int], int], _population)
