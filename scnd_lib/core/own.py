"""A method of the user's own: a function ``mine(instance, budget)``, or its address."""

import contextlib
import hashlib
import inspect
import math
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from importlib import import_module
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import cloudpickle

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError, ScndError
from scnd_lib.core.result import Outcome, Result
from scnd_lib.core.tables import Tables

Function = Callable[..., Any]
#: What may stand for a method: its name, a function, or ``MODULE:FUNCTION``.
Choice = str | Function

_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()


class Own(str):
    """A function, under its name. It goes wherever a name goes, and is stored as that name."""

    function: Function
    module: ModuleType | None  # if it was found by its address

    def __new__(cls, name: str, function: Function, module: ModuleType | None = None) -> Self:
        try:
            inspect.signature(function).bind_partial(None, None)
        except (TypeError, ValueError):
            raise InputError(
                f"the method {name} must be a function of two arguments, (instance, budget)"
            ) from None
        named = super().__new__(cls, name)
        named.function, named.module = function, module
        return named

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)

    @classmethod
    def at(cls, address: str) -> Self:
        """Import ``MODULE:FUNCTION``, also from the current folder, or ``FILE.py:FUNCTION``."""
        place, _, name = address.rpartition(":")
        is_file = place.endswith(".py")
        if is_file and not Path(place).is_file():
            raise InputError(f"the method {address}: there is no file {place}")
        folder, place = (Path(place).parent, Path(place).stem) if is_file else (Path(), place)
        folder = folder.resolve()
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # where the processes of a study will look too
        try:
            module = import_module(place)
        except Exception as cause:
            raise InputError(f"the method {address}: cannot import {place}: {cause!r}") from None
        file = getattr(module, "__file__", None)
        if is_file and (file is None or Path(file).resolve().parent != folder):
            raise InputError(
                f"the method {address}: another module is called {place}; rename yours"
            )
        try:
            function: Any = reduce(getattr, name.split("."), module)
        except AttributeError:
            raise InputError(f"the method {address}: {file or place} has no {name!r}") from None
        return cls(f"{place}:{name}", function, module)

    @property
    def takes_any(self) -> bool:
        """Whether the function takes any keyword."""
        parameters = inspect.signature(self.function).parameters.values()
        return any(each.kind is each.VAR_KEYWORD for each in parameters)

    @cached_property
    def version(self) -> int:
        """A digest of the function's code, so that an edit is never answered from old records."""
        parts = [self._by_value] if self.module is None else _sources(self.module)
        return int(hashlib.sha256(b"".join(parts)).hexdigest()[:12], 16)

    def packed(self, elsewhere: bool) -> bytes:
        """Return the function for another process. One ``elsewhere`` lacks the user's files."""
        if self.module is None or elsewhere:
            return self._by_value
        return cloudpickle.dumps(_Address(self))

    @cached_property
    def _by_value(self) -> bytes:
        """Pickle the function with what it uses of the user's own modules, if that can be done."""
        with contextlib.suppress(Exception), _carrying(self.function):
            return cloudpickle.dumps(self.function)
        try:
            return cloudpickle.dumps(self.function)
        except Exception as cause:
            raise InputError(
                f"the method {self} cannot be sent to another process: {cause}. Make such an "
                "object inside the function, or put the function in a module"
            ) from None


class _Address(str):
    def __reduce__(self) -> tuple[Function, tuple[str]]:
        return _function_at, (str(self),)


def _function_at(address: str) -> Function:
    return Own.at(address).function


def name_of(function: Function) -> str:
    """Return what a function, a partial one or a callable object is called."""
    inner = getattr(function, "func", function)
    return getattr(inner, "__name__", type(inner).__name__).strip("<>")


def outcome_of(name: str, kind: type[Tables], budget: Budget, returned: Any) -> Outcome[Any]:
    """Read what a user's function returned, as strictly as a file."""
    outcome = returned if isinstance(returned, Outcome) else Outcome(returned)
    solution, bound = outcome.solution, outcome.bound
    if not (solution is None or isinstance(solution, kind | Mapping)):
        given = f"{type(solution).__module__}.{type(solution).__qualname__}".removeprefix(
            "builtins."
        )
        cure = "its solution" if isinstance(solution, Result) else f"a {kind.__module__}.Solution"
        raise ScndError(f"{name} returned {given} for its plan; return {cure}, or an Outcome")
    if returned is None:
        budget.note(f"{name} returned None")
    if not (bound is None or (isinstance(bound, Real) and bound < math.inf)):
        raise ScndError(
            f"{name} gave the bound {bound!r}; give a finite number or None, or raise Infeasible"
        )
    if not all(isinstance(count, Integral) for count in outcome.effort.values()):
        raise ScndError(f"{name} gave the effort {outcome.effort!r}; its counts must be whole")
    try:
        tables = solution.tables if isinstance(solution, Tables) else solution
        return replace(outcome, solution=None if tables is None else kind.read(tables))
    except InputError as cause:
        raise ScndError(f"the plan of {name} is malformed: {cause}") from None


def _home(module: ModuleType | None) -> Path | None:
    """Return the folder from which a module's package is imported, unless that is a library's."""
    if not (file := getattr(module, "__file__", None)) or module is None:
        return None
    path = Path(file).resolve()
    installed = path.is_relative_to(_STANDARD) or {"site-packages", "dist-packages"} & {*path.parts}
    if installed or module.__name__.startswith("scnd_lib"):
        return None
    depth = module.__name__.count(".")
    if path.stem == "__init__":
        depth += 1
    return path.parents[min(depth, len(path.parents) - 1)]


def _sources(module: ModuleType) -> list[bytes]:
    """Return the code of a module's package, or of the scripts beside it."""
    top = sys.modules[module.__name__.partition(".")[0]]
    files = [file for each in getattr(top, "__path__", ()) for file in Path(each).rglob("*.py")]
    if not files and (file := getattr(module, "__file__", None)):
        files = [*Path(file).parent.glob("*.py")] if _home(module) else [Path(file)]
    return [each.read_bytes() for each in sorted(files)]


@contextlib.contextmanager
def _carrying(function: Function) -> Iterator[None]:
    """Have the modules that lie beside a function pickled whole, and not only named."""
    home = _home(inspect.getmodule(getattr(function, "func", function))) or Path.cwd().resolve()
    known = cloudpickle.list_registry_pickle_by_value()
    beside = [m for name, m in list(sys.modules.items()) if name not in known and _home(m) == home]
    carried = [each for each in dict.fromkeys(beside) if sys.modules.get(each.__name__) is each]
    for module in carried:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in carried:
            cloudpickle.unregister_pickle_by_value(module)
