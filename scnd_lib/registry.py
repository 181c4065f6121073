"""The papers. This is the only way in which the study, the report and the command know them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scnd_lib import sources
from scnd_lib.core.errors import InputError, require_choice

if TYPE_CHECKING:
    from scnd_lib.core.paper import Paper
    from scnd_lib.study.run import Run
    from scnd_lib.study.settings import Settings

#: A paper is a package ``scnd_lib.papers.KEY``. Its chapter is ``notebooks/KEY.ipynb``.
KEYS = ("berman", "cheong", "cordeau", "lee", "tei")


def paper(key: str) -> "Paper[Any, Any]":
    """Return a paper's tables, generator, check and methods."""
    require_choice("paper", key, KEYS)
    return import_module(f"scnd_lib.papers.{key}").PAPER


def chapters() -> list[str]:
    """Return the papers that have a chapter."""
    return [key for key in KEYS if (sources.ROOT / "notebooks" / f"{key}.ipynb").exists()]


def require_chapter(key: str) -> None:
    """Raise ``InputError`` unless a paper has a chapter."""
    require_choice("paper", key, KEYS)
    if key not in chapters():
        raise InputError(f"{key} has no chapter in the book; use it with solve, check and generate")


def experiments(key: str, settings: "Settings") -> "dict[str, list[Run]]":
    """Return the runs of each of a paper's experiments."""
    return part(key, "experiments").experiments(settings)


def part(key: str, name: str) -> Any:
    """Return a module that every paper has, such as ``experiments`` or ``benchmark``."""
    require_choice("paper", key, KEYS)
    return import_module(f"scnd_lib.papers.{key}.{name}")
