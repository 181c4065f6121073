"""Functions and modules that are imported only when they are used."""

from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


class Lazy:
    """Stands for the function at an address ``"MODULE:FUNCTION"``, and has its signature."""

    def __init__(self, address: str) -> None:
        self.address = address

    @cached_property
    def __wrapped__(self) -> Callable[..., Any]:
        return resolve_name(self.address)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Import the function, and call it."""
        return self.__wrapped__(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"Lazy({self.address!r})"


def submodules(package: str) -> Callable[[str], ModuleType]:
    """Return a package's ``__getattr__``, with which ``package.module`` imports that module."""

    def attribute(name: str) -> ModuleType:
        if not name.isidentifier() or find_spec(f"{package}.{name}") is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return import_module(f"{package}.{name}")

    return attribute
