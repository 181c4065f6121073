"""The papers. This is the only way in which the study, the report and the command know them."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from scnd_lib import sources
from scnd_lib.core.errors import InputError, require_choice

if TYPE_CHECKING:
    from scnd_lib.core.paper import Paper

#: A paper is a package ``scnd_lib.papers.KEY``. Its chapter is ``notebooks/KEY.ipynb``.
KEYS = ("berman", "cheong", "cordeau", "lee", "tei")
#: The notebooks that are no paper's chapter.
PAGES = ("benchmark", "building", "models", "validation")


def paper(key: str) -> "Paper[Any, Any]":
    """Return a paper's tables, generator, check and methods.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".

    Returns
    -------
    Paper
        The ``PAPER`` of its package.

    Examples
    --------
    >>> from scnd_lib import paper
    >>> paper("tei").authors
    'Tei, Katayama & Yurimoto'
    """
    require_choice("paper", key, KEYS)
    return import_module(f"scnd_lib.papers.{key}").PAPER


def chapters() -> list[str]:
    """Return the papers that have a chapter."""
    return [key for key in KEYS if (sources.ROOT / "notebooks" / f"{key}.ipynb").exists()]


def require_chapter(key: str) -> None:
    """Raise ``InputError`` unless a key names a paper that has a chapter, or a page."""
    require_choice("paper or page", key, (*KEYS, *PAGES))
    if key not in (*chapters(), *PAGES):
        raise InputError(f"{key} has no chapter in the book; use it with solve, check and generate")


def experiments(key: str, settings: Any) -> dict[str, list[Any]]:
    """Return the ``Run``s of each of a paper's experiments, under a study's ``Settings``."""
    return part(key, "experiments").experiments(settings)


def has_part(key: str, name: str) -> bool:
    """Tell whether a paper has a module that is optional."""
    return find_spec(f"scnd_lib.papers.{key}.{name}") is not None


def part(key: str, name: str) -> Any:
    """Return one of a paper's modules, such as ``experiments`` or ``benchmark``."""
    require_choice("paper", key, KEYS)
    return import_module(f"scnd_lib.papers.{key}.{name}")
