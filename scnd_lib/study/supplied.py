"""The instances of a user's study: names for the generator, and tables of their own.

A run knows its instance only by name. So a user's tables are named after their contents, and a copy
is kept beside the records. An edit makes another instance, and is never answered from old records.
"""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.levels import joined
from scnd_lib.core.paper import Paper
from scnd_lib.core.tables import Tables
from scnd_lib.study import kept
from scnd_lib.study.run import Run

_PREFIX = "tables/"


class Given(NamedTuple):
    """One instance. The user sees its ``label``, and its runs have its ``name``."""

    label: str
    name: str
    tables: Tables | None = None  # None for a generated one

    def keep(self, records: Path) -> Path:
        """Copy the tables into the folder of a study's records, and return where they are."""
        assert self.tables is not None
        self.tables.write(folder := (records / self.name).absolute())
        return folder


def gathered(paper: Paper[Any, Any], instances: Any, levels: Mapping[str, Any]) -> list[Given]:
    """Read all that a user listed, each once. Raise ``InputError`` for the first that is bad."""
    found: dict[str, Given] = {}
    for place, (label, source) in enumerate(_labelled(instances), 1):
        if isinstance(source, str) and _is_name(paper, source):
            name = joined(source, levels)
            given = Given(label or name, name)
        else:
            given = _own_tables(paper, source, label or _label(source, place))
        if given.label in found and found[given.label].name != given.name:
            given = given._replace(label=f"{given.label} ({place})")
        if all(each.name != given.name for each in found.values()):
            found[given.label] = given
    return list(found.values())


def is_supplied(run: Run) -> bool:
    """Tell whether a run is on a user's tables."""
    return run.instance.startswith(_PREFIX)


@lru_cache(maxsize=16)
def read(key: str, copy: Path) -> Tables:
    """Read the copy of a user's tables. They have had their warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        tables: Tables = registry.paper(key).read(copy)
    return tables


def _labelled(instances: Any) -> list[tuple[str, Any]]:
    """A dict gives its instances their labels, unless it is itself the tables of one."""
    if isinstance(instances, pd.DataFrame):
        raise InputError("one DataFrame is no instance; give a dict of them, by the tables' names")
    if isinstance(instances, Mapping):
        if any(isinstance(each, pd.DataFrame) for each in instances.values()):
            return [("", instances)]
        return [(str(label), source) for label, source in instances.items()]
    if isinstance(instances, str) or not isinstance(instances, Iterable):
        return [("", instances)]
    return [("", source) for source in instances]


def _is_name(paper: Paper[Any, Any], text: str) -> bool:
    """Text is a name if the generator knows it, and else a path."""
    is_path = bool(text) and os.path.lexists(text)
    try:
        paper.generate(text, 0)
    except InputError as cause:
        if is_path:
            return False
        raise InputError(
            f"there is no folder or workbook {text!r}, and it cannot be generated: {cause}"
        ) from None
    if is_path:
        words = f"{text} is generated; for the tables in that folder, write ./{text}"
        warnings.warn(words, InputWarning, stacklevel=4)
    return True


def _label(source: Any, place: int) -> str:
    if isinstance(source, str | os.PathLike):
        return Path(source).resolve().name.replace("@", "-")  # which would begin levels
    return f"instance {place}"


def _own_tables(paper: Paper[Any, Any], source: Any, label: str) -> Given:
    try:
        tables = paper.read(source)
    except InputError as cause:
        raise InputError(f"the tables of {label} cannot be used:", *cause.faults) from None
    tag = kept.digest(*tables.csv_files().values())[:12]
    plain = re.sub(r"[^\w-]", "-", label, flags=re.ASCII)[:40]
    return Given(label, f"{_PREFIX}{plain}-{tag}", tables)
