"""Supply-chain network design papers, reproduced: ``from scnd_lib import cordeau, what_if``.

Each paper's package, and each name that ``api`` lists, can be imported from here. Nothing is loaded
before it is asked for.

- For users: ``papers`` has a package for each model, and ``api`` has the other public names.
  ``cli`` and ``commands`` are the command ``scnd``, whose progress ``terminal`` prints.
  ``hosted`` completes an install on Colab.
- For the methods: ``core`` has the tables, results and solvers, and ``location`` has the searches
  for facility location.
- For the book: ``study`` runs and records experiments, and ``report`` shows them. ``registry``
  lists the papers, and ``sources`` finds the book's files.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.3.0"


@cache
def _homes() -> dict[str, str]:
    """Return the module from which ``api`` imports each public name, without importing any."""
    statements = ast.parse(Path(__file__).with_name("api.py").read_bytes()).body
    imports = [each for each in statements if isinstance(each, ast.ImportFrom)]
    return {alias.name: str(each.module) for each in imports for alias in each.names}


def _papers() -> tuple[str, ...]:
    return import_module("scnd_lib.registry").KEYS


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return [*_papers(), *_homes()]
    if name in _homes():
        return getattr(import_module(_homes()[name]), name)
    if Path(__file__).with_name("papers").joinpath(name, "__init__.py").exists():
        return import_module(f"scnd_lib.papers.{name}")
    raise AttributeError(f"module 'scnd_lib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_papers(), *_homes(), "__version__"]
