"""The reference of the Python API, from its signatures and docstrings."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from scnd_lib import registry

_WIDTH = 88
#: Each paper's package has these from its ``Paper``.
_COMMON = ("PAPER", "read", "solve", "check", "export", "formulate")


def fragment(shared: ModuleType | None = None) -> str:
    """Return the page's body, in MyST: the names of ``scnd_lib.api``, and then each paper's.

    That module imports this package, so it is passed in. By default it is left out unless the
    caller has imported it.
    """
    parts = []
    if shared := shared or sys.modules.get("scnd_lib.api"):
        parts += ["## `scnd_lib.api`"]
        parts += [text for name in shared.__all__ for text in _entry(name, getattr(shared, name))]
    for key in registry.KEYS:
        package = import_module(f"scnd_lib.papers.{key}")
        parts += [f"## `scnd_lib.papers.{key}`", _words(package), _methods(key)]
        for name in (each for each in package.__all__ if each not in _COMMON):
            if inspect.isfunction(value := getattr(package, name)):
                parts += _function(name, value)
    return "\n\n".join(parts) + "\n"


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"### `{name}`"
    if not inspect.isclass(value):
        yield from _function(name, value)
        return
    is_record = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
    if is_record and inspect.signature(value).parameters:
        yield _code(f"class {name}", value)
    yield _words(value)
    listed = getattr(value, "in_reference", vars(value))
    for member, own in vars(value).items():
        if member.startswith("_") or not own.__doc__ or member not in listed:
            continue
        if isinstance(own, property):
            yield f"`{name}.{member}`: {_words(own)}"
        elif inspect.isfunction(getattr(own, "__func__", own)):
            yield from _function(f"{name}.{member}", getattr(value, member))


def _methods(key: str) -> str:
    paper = registry.paper(key)
    rows = (
        f"| `{name}` | {', '.join(f'`{each}`' for each in method.options)} |"
        for name, method in {**paper.methods, **paper.peers}.items()
    )
    return "\n".join(["| Method | Options |\n|:--|:--|", *rows])


def _function(name: str, value: Any) -> list[str]:
    return [_code(name, value), _words(value)]


def _code(name: str, value: Any) -> str:
    signature = inspect.signature(value)
    own = [each for each in signature.parameters.values() if each.name != "self"]
    keywords = next((n for n, each in enumerate(own) if each.kind is each.KEYWORD_ONLY), None)
    items = [_plain(str(each)) for each in own]
    if keywords is not None:
        items.insert(keywords, "*")
    returns = signature.return_annotation
    end = "" if inspect.isclass(value) else f" -> {_plain(inspect.formatannotation(returns))}"
    line = f"{name}({', '.join(items)}){end}"
    tall = f"{name}(\n" + "".join(f"    {each},\n" for each in items) + f"){end}"
    return f"```text\n{line if len(line) <= _WIDTH else tall}\n```"


def _plain(text: str) -> str:
    """Drop the modules and quotes from a type, and what has no spelling from a default."""
    kind, equals, default = text.partition(" = ")
    kind = re.sub(r"'str \| os.PathLike\[str\] \| Mapping.*?'", "Source", kind)
    kind = re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Za-z])|~", "", kind)
    kind = kind if "Literal" in kind else kind.replace("'", "")
    return kind + equals + ("..." if default.startswith("<") else default)


def _words(value: Any) -> str:
    prose, _, example = (inspect.getdoc(value) or "").partition("\n\n>>> ")
    return prose.replace("``", "`") + f"\n\n```pycon\n>>> {example}\n```" * bool(example)
