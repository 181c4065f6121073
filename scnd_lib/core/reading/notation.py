"""Numbers as text. Only one shape can mean two numbers: ``1,234``, or ``1.234``."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading.sheets import Sheet
from scnd_lib.core.schema import Table

#: A sign that a table writes 1.234,5: it has a number whose thousands are parted by points.
_GROUPED = "grouped"
_SPACES = " '’\u00a0\u202f\u2009"
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_PERCENTAGE = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,20})?)\s*[%％]")
_FRACTION = re.compile(r"([0-9]{1,9})\s*[/⁄]\s*([1-9][0-9]{0,8})")
_CURRENCY = re.compile(r"^([+\-−]?)([$€£¥₹])\s*(?=[\d.,+\-−])|(?<=\d)\s*([$€£¥₹])$")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}([{group}{_SPACES}])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*"
    bare = rf"(?:\d++(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][+-]?\d++)?"
    return re.compile(rf"[+\-−]?(?:{bare}|{whole}(?:[{decimal}]\d*+)?)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    decimal: str.maketrans(f"{decimal}−", ".-", group + _SPACES) for decimal, group in (".,", ",.")
}


class Notation(NamedTuple):
    """The decimal marks that a table's other numbers show, and whether its dialect implies one."""

    marks: frozenset[str] = frozenset()
    has_points: bool = True  # a DataFrame, or a file that is parted by commas

    def mark_of(self, text: str) -> str | None:
        """Return the decimal mark by which to read an ambiguous number, if only one fits."""
        implied = self.has_points and "." in text and _GROUPED not in self.marks
        marks = self.marks - {_GROUPED} | ({"."} if implied else set())
        return min(marks) if len(marks) == 1 else None

    def plain(self, text: str) -> str:
        """Return a number as Python writes one, or raise ``ValueError`` with the cause."""
        if _AMBIGUOUS.fullmatch(text):
            if mark := self.mark_of(text):
                return text.translate(_PLAIN[mark])
            raise ValueError(
                f"{text!r} is ambiguous, as no other number shows whether {text[-4]!r} is the "
                f"decimal mark; write {text[:-4]}{text[-3:]}, or else {text}0"
            )
        for mark, pattern in _PATTERNS.items():
            if pattern.fullmatch(text):
                return text.translate(_PLAIN[mark])
        hint = "; write it alone, with no unit" if re.search(r"\d", text) else ""
        raise ValueError(f"{text[:40]!r} is not a finite number{hint}")

    def share(self, text: str) -> str:
        """Likewise for a part of a whole, which may be written as ``25%`` or as ``1/4``."""
        percentage, fraction = _PERCENTAGE.fullmatch(text), _FRACTION.fullmatch(text)
        if percentage:
            return str(Decimal(percentage[1].replace(",", ".")) / 100)
        if fraction:
            return repr(int(fraction[1]) / int(fraction[2]))
        if len(text) == 1 and unicodedata.name(text, "").startswith("VULGAR FRACTION"):
            return repr(unicodedata.numeric(text))
        return self.plain(text)


def infer(sheets: Mapping[Table, Sheet], findings: Findings) -> dict[Table, Notation]:
    """Go by each table's own numbers; failing that, with a warning, by those in its dialect."""
    marks = {table: frozenset(_marks(table, sheet)) for table, sheet in sheets.items()}
    notations = {}
    for table, sheet in sheets.items():
        notations[table] = own = Notation(marks[table], sheet.dialect in (",", "frame"))
        if own.marks:
            continue
        alike = (marks[other] for other in sheets if sheets[other].dialect == sheet.dialect)
        unsure = [t for t in _texts(table, sheet) if _AMBIGUOUS.fullmatch(t) and not own.mark_of(t)]
        if unsure and (pooled := own._replace(marks=frozenset().union(*alike))).mark_of(unsure[0]):
            notations[table] = pooled
            findings.warnings.append(
                f"{table.name}: {unsure[0]!r} is read as {pooled.plain(unsure[0])}, "
                "going by the numbers in the other tables"
            )
    return notations


def _texts(table: Table, sheet: Sheet) -> Iterator[str]:
    for column in table.declared:
        if column.name in sheet.columns and (column.kind != "id" or table.settings):
            yield from (c for c in sheet.columns[column.name].distinct if isinstance(c, str))


def _marks(table: Table, sheet: Sheet) -> set[str]:
    found = set()
    for text in _texts(table, sheet):
        if "," not in text and ("." not in text or ("." in found and text.count(".") == 1)):
            continue
        fits = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            found |= {*fits, _GROUPED} if fits == [","] and "." in text else {*fits}
    return found


def without_currency(sheets: Mapping[Table, Sheet], findings: Findings) -> None:
    """Take the signs of currencies off the sums of money, which must all be in one."""
    signs: dict[str, str] = {}
    for table, sheet in sheets.items():
        for column in table.declared:
            is_money = "money" in str(column.unit) or (table.settings and column.name == "value")
            cells = sheet.columns[column.name].distinct if column.name in sheet.columns else []
            for code, cell in enumerate(cells if is_money else ()):
                if isinstance(cell, str) and (match := _CURRENCY.search(cell)):
                    signs.setdefault(match[2] or match[3], f"{cell!r} in {table.name}")
                    cells[code] = _CURRENCY.sub(r"\1", cell, count=1)
    if len(signs) > 1:
        findings.add(f"costs are in several currencies, as {' and '.join(signs.values())}; use one")
