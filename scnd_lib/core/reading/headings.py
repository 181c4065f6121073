"""Match a header row to a table's columns, or recognise it as the top of a matrix."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache

from scnd_lib.core.errors import suggestion, unknown
from scnd_lib.core.faults import Findings
from scnd_lib.core.schema import Column, Table, squeezed

_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$")
_REMARK = re.compile(r"note|comment|remark|description", re.IGNORECASE)
_SCALE = re.compile(r"000|thousand|million|billion|\b(?:[kK]|M|mn|bn)\s?(?:[$€£]|EUR|USD|GBP)|%")


@cache
def _known(table: Table) -> dict[str, str]:
    return {squeezed(name): c.name for c in table.declared for name in (c.name, *c.aliases)}


def named(table: Table, header: Sequence[object]) -> list[str]:
    """Return the column that each cell names, or "". A unit in brackets does not count.

    An alias, or a name with a unit, gives way to the column's own name.
    """
    known, texts = _known(table), [each if isinstance(each, str) else "" for each in header]
    keys = [*map(squeezed, texts)]
    names = []
    for text, key in zip(texts, keys, strict=True):
        name = known.get(key) or known.get(squeezed(_UNIT.sub("", text)), "")
        names.append(name if squeezed(name) == key or squeezed(name) not in keys else "")
    return names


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
        findings.add(f"{table.name}: no row names the columns {wanted} (found {found})", table.name)
        return {}
    for text in (each for each in others if table.closed and not _REMARK.match(each)):
        findings.add(f"{table.name}: {unknown('column', text, table.header)}", table.name)
    own = {}
    for column in table.declared:
        if (count := names.count(name := column.name)) == 1:
            own[name] = names.index(name)
            if (unit := _UNIT.search(texts[own[name]])) and _SCALE.search(unit[0]):
                cure = "the numbers are read as they stand, so give all columns in the same units"
                findings.warnings.append(f"{table.name}, column {texts[own[name]]!r}: {cure}")
        elif count and column not in table.extras:
            message = f"{table.name}: the header names column {name!r} more than once"
            findings.lose_column(table.name, name, message)
        elif column.is_required:
            hint = suggestion(name, others, "is it {!r}?") or f" (the header has {found})"
            findings.lose_column(table.name, name, f"{table.name}: no column {name!r}{hint}")
        else:
            _left_out(table, column, [t for t in texts if t in others or count], findings)
    return own


def _left_out(table: Table, column: Column, others: list[str], findings: Findings) -> None:
    """A default must not hide a misspelt heading."""
    key, strangers = squeezed(column.name), {squeezed(text): text for text in others}
    near = get_close_matches(key, strangers, 1, 0.8)
    alike = near or [n for n in strangers if min(len(n), len(key)) > 2 and (key in n or n in key)]
    if near and column not in table.extras:
        message = f"{table.name}: no column {column.name!r} (is it {strangers[near[0]]!r}?)"
        findings.lose_column(table.name, column.name, message)
    elif alike:
        findings.warnings.append(
            f"{table.name}: the column {strangers[alike[0]]!r} is not read; "
            f"if it means {column.name!r}, give it that heading, once"
        )
    elif others and column not in table.extras:
        findings.left_out.setdefault(table.name, []).append(column)
