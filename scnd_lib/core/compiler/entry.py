"""A kernel as Python calls it, cached on disk, and as other kernels call it."""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import intrinsic

#: The other files rest on numba's internals. A later version takes its own, slower steps.
LATEST_KNOWN = (0, 68)
IS_KNOWN = numba.version_info.short <= LATEST_KNOWN

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SOURCES = b"".join(each.read_bytes() for each in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()


class _Notice(event.Listener):
    """Says, once, why a first solve is slow."""

    when, said = "once", False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("scnd_lib"):
            self.said = True
            takes = "some seconds" if IS_KNOWN else "up to a minute with this version of numba,"
            print(f"compiling, which takes {takes} and happens {self.when}", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


def for_python(function: FunctionType, digest: str) -> Any:
    """Return numba's dispatcher. Its cache is renewed when ``digest`` or this package changes."""
    options: dict[str, Any] = dict(_OPTIONS)
    if IS_KNOWN:
        from scnd_lib.core.compiler.linking import WholeCompiler

        options["pipeline_class"] = WholeCompiler
    dispatcher = numba.njit(**options)(function)
    if numba.config.DISABLE_JIT:
        return dispatcher
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _NOTICE.when = "in each process, until NUMBA_CACHE_DIR names a folder that can be written"
    else:
        dispatcher._cache._cache_file._source_stamp = digest, _DIGEST
    return dispatcher


def for_kernels(function: FunctionType) -> Any:
    """Return the type through which other kernels call a function."""
    if not IS_KNOWN:
        return type_of(numba.njit(**_OPTIONS)(function))
    from scnd_lib.core.compiler.linking import as_part

    return type_of(as_part(function))


@cache
def type_of(function: Any) -> Any:
    """Return numba's type for one of its dispatchers or intrinsics."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


@intrinsic
def bit_count(_: Any, mask: Any) -> Any:
    """Count the bits that are set, in one instruction."""
    return mask(mask), lambda context, builder, signature, given: builder.ctpop(given[0])
