"""Labels that are legal, but look like a slip: a second spelling, a total or a comment."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from scnd_lib.core.faults import fault
from scnd_lib.core.schema import Table

_PLACES = "site origin destination customer supplier plant hub warehouse facility crossdock"
#: Labels of one kind are compared, whatever their table and column.
_KINDS = dict.fromkeys(_PLACES.split(), "place") | dict.fromkeys(("item", "material"), "product")
_TOTAL = re.compile(r"(grand|sub)?-?totals?:?|sum:?|summe|gesamt|totaal|totale|合计|合計")
_COMMENT = re.compile(r"(#|//)(\s|[^\W\d]{2})")
_NUMERAL = re.compile(r"(\d+)\.0+")


def folded(label: str) -> str:
    """Return what is left of a label without case, accents, spaces and idle zeros."""
    text = label.casefold()
    if not text.isascii():  # the marks of other scripts make other letters
        text = re.sub(
            r"[\u0300-\u036f\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKD", text)
        )
    text = "".join(text.split())
    match = _NUMERAL.fullmatch(text)
    return match[1] if match else text


def are_labels(
    name: str, texts: Sequence[str], schema: Sequence[Table], frames: Mapping[str, pd.DataFrame]
) -> bool:
    """Tell whether most of some texts are labels of the kind that a column of this name holds."""
    known = set()
    for table in (each for each in schema if not each.settings):
        for column in table.within(frames[table.name]):
            if _KINDS.get(column.name, column.name) == _KINDS.get(name, name):
                known.update(frames[table.name][column.name].unique())
    return 2 * sum(text in known for text in texts) >= len(texts)


def find(
    schema: Sequence[Table],
    frames: Mapping[str, pd.DataFrame],
    findings: object = None,  # Kept for programs written against release 0.1.
) -> Iterator[str]:
    """Yield a warning for the first use of each such label."""
    first: dict[tuple[str, str], tuple[str, str]] = {}
    seen: set[tuple[str, str]] = set()
    for table in (each for each in schema if not each.settings and len(frames[each.name])):
        for column in (each for each in table.columns if each.kind == "id" and not each.choices):
            kind = _KINDS.get(column.name, column.name)
            for row, label in frames[table.name][column.name].drop_duplicates().items():
                if not label or (kind, label) in seen:
                    continue
                seen.add((kind, label))
                key = folded(label)
                other, home = first.setdefault((kind, key), (label, table.name))
                if other != label:
                    cause = f"is not {other!r} in {home}; if they are one, spell them alike"
                elif _TOTAL.fullmatch(key):
                    cause = "is read as data; if it is a total, delete it"
                elif _COMMENT.match(label):
                    cause = "is read as data; if it is a comment, delete its row"
                else:
                    continue
                yield fault(table.name, row, column.name, f"{label!r} {cause}")
