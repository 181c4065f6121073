"""Match a header row to a table's columns."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache

from scnd_lib.core.errors import suggestion, unknown
from scnd_lib.core.faults import Findings
from scnd_lib.core.schema import Table, squeezed

_UNIT = re.compile(
    r"(?<=\S)(\s*[(\[][^()\[\]]*[)\]]){1,2}$|(?<=\w)[\s_,]+(in[\s_])?(km|miles?|kg|tonnes|%)$",
    re.IGNORECASE,
)
_LONGEST = 200  # characters of a heading
_REMARK = re.compile(r"_|note|comment|remark|description", re.IGNORECASE)


def unit(heading: str) -> str:
    """Return the unit at the end of a heading, as in ``quantity (kg)`` or ``distance_km``."""
    match = _UNIT.search(heading)
    return match[0] if match else ""


def bare(heading: str) -> str:
    """Return a heading without its unit."""
    return _UNIT.sub("", heading)


def is_remark(heading: str) -> bool:
    """Tell whether a heading is one of notes, or is set aside by an underscore."""
    return bool(_REMARK.match(heading))


@cache
def _known(table: Table) -> dict[str, str]:
    return {squeezed(name): c.name for c in table.declared for name in (c.name, *c.aliases)}


def named(table: Table, header: Sequence[object]) -> list[str]:
    """Return the column that each cell names, or "". A unit does not count.

    An alias, or a name with a unit, gives way to the column's own name.
    """
    known, names, exact = _known(table), list[str](), set[int]()
    for cell in header:
        name = ""
        if isinstance(cell, str) and 0 < len(cell) <= _LONGEST and not cell[0].isdigit():
            key = squeezed(re.sub(r"[()\[\]]|\.$", "", cell))  # as in "Lat." and "volume (m3)"
            name = known.get(key) or known.get(squeezed(bare(cell)), "")
            if name and squeezed(name) == key:
                exact.add(len(names))
        names.append(name)
    taken = {names[place] for place in exact}
    return [name if place in exact or name not in taken else "" for place, name in enumerate(names)]


def is_whole(table: Table, header: Sequence[object]) -> bool:
    """Tell whether a row names every column that a table requires."""
    return {c.name for c in table.columns if c.is_required} <= {*named(table, header)}


def places(table: Table, texts: list[str], findings: Findings) -> dict[str, int]:
    """Return the place of each declared column that a header has."""
    names = named(table, texts)
    others = [text for text, name in zip(texts, names, strict=True) if text and not name]
    found = ", ".join(repr(text[:40]) for text in [*filter(None, texts)][:20]) or "nothing"
    if not any(names):
        wanted = ", ".join(table.header)
        cause = f"no row names the columns {wanted} (found {found})"
        if table.matrix:
            cause += "; if it is a matrix, write a number or a dash in its cells"
        findings.add(f"{table.name}: {cause}", table.name)
        return {}
    if table.closed and {*table.header} - {*names}:
        for text in (each for each in others if not is_remark(each)):
            findings.add(f"{table.name}: {unknown('column', text, table.header)}", table.name)
    strangers = {squeezed(text): text for text in others if not text.startswith("_")}
    given = {}
    for column in table.declared:
        name, count, cause = column.name, names.count(column.name), ""
        if count == 1:
            given[name] = names.index(name)
        elif column in table.extras:
            continue
        elif count:
            cause = f"the header names column {name!r} more than once"
        elif column.is_required:
            hint = suggestion(name, others, "is it {!r}?") or f" (the header has {found})"
            cause = f"no column {name!r}{hint}"
        else:  # a default must not hide a misspelt heading
            for near in get_close_matches(squeezed(name), strangers, 1, 0.8):
                cause = f"no column {name!r} (is it {strangers[near]!r}?)"
        if cause:
            findings.lose_column(table.name, name, f"{table.name}: {cause}")
    return given
