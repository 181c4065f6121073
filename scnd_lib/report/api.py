"""Each paper's part of the Python reference, as directives for Sphinx's autodoc."""

import inspect
from importlib import import_module
from types import ModuleType
from typing import Any

from scnd_lib import registry
from scnd_lib.core.method import Method


def fragment(shared: ModuleType | None = None) -> str:
    """Return a section for each paper, in MyST. ``book/api.md`` lists the ``shared`` names."""
    sections = [
        f"## `{key}`\n\n```{{eval-rst}}\n{_directives(key)}\n```\n" for key in registry.KEYS
    ]
    return "\n".join(sections)


def particular_names(package: ModuleType) -> list[str]:
    """Return the public functions and classes of a paper's package, but for those of ``Paper``."""
    values = {name: getattr(package, name) for name in package.__all__}
    return [name for name, it in values.items() if inspect.isfunction(it) or inspect.isclass(it)]


def _directives(key: str) -> str:
    package, paper = import_module(f"scnd_lib.papers.{key}"), registry.paper(key)
    parts = [f"{paper.authors}: {paper.problem.lower()}.", f".. currentmodule:: {package.__name__}"]
    for name in particular_names(package):
        kind = "class" if inspect.isclass(getattr(package, name)) else "function"
        parts.append(f".. auto{kind}:: {name}")
    for name, method in {**paper.methods, **paper.peers}.items():
        parts += [f".. rubric:: {key}'s method ``{name}``", _described(method)]
    return "\n\n".join(parts)


def _described(method: Method) -> str:
    """Return a method's docstring, whose parameters are its options."""
    from sphinx.ext.napoleon import Config, NumpyDocstring

    words = inspect.getdoc(inspect.unwrap(method.run)) or ""
    style: Any = Config(napoleon_use_param=False)  # which Sphinx annotates as another class
    return str(NumpyDocstring(words, style))
