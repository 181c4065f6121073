"""Numbers as text. Only one shape can mean two numbers: ``1,234``, or ``1.234``."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from scnd_lib.core.faults import Findings
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.reading.cells import is_dash
from scnd_lib.core.reading.sheets import Sheet
from scnd_lib.core.schema import Column, Table

#: A sign that a table writes 1.234,5: it has a number whose thousands are parted by points.
_GROUPED = "grouped"
_SPACES = " '’\u00a0\u202f\u2009"
_AMBIGUOUS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_FLAT = ("x", "y")
_JOINT = re.compile(r"(\s*;\s*|\s*\.\.\s*|\s+by\s+)")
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
    of_places: frozenset[str] = frozenset()  # the marks that x and y show, which count only there

    def of(self, column: Column) -> "Notation":
        """Return the notation of one column."""
        is_placed = column.name in _FLAT and self.of_places
        return self._replace(marks=self.of_places) if is_placed else self

    def mark_of(self, text: str) -> str | None:
        """Return the decimal mark by which to read an ambiguous number, if only one fits."""
        implied = self.has_points and "." in text and _GROUPED not in self.marks
        marks = self.marks - {_GROUPED} | ({"."} if implied else set())
        return min(marks) if len(marks) == 1 else None

    def plain(self, text: str) -> str:
        """Return a number as Python writes one, or raise ``ValueError`` with the cause."""
        if _AMBIGUOUS.fullmatch(text):
            mark = self.mark_of(text)
            if mark:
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

    def within(self, text: str) -> str:
        """Rewrite each number in a list or a range, such as ``0,8..1,2 by 0,1``."""
        pieces = _JOINT.split(text)
        for place, piece in enumerate(pieces):
            number = _CURRENCY.sub(r"\1", piece, count=1)
            if any(pattern.fullmatch(number) for pattern in _PATTERNS.values()):
                pieces[place] = self.plain(number)
        return "".join(pieces)


def infer(sheets: Mapping[Table, Sheet], findings: Findings) -> dict[Table, Notation]:
    """Go by each table's own numbers; failing that, with a warning, by those in its dialect.

    Coordinates are often pasted from elsewhere, so they do not make a mark in an amount decimal.
    """
    marks = {table: _marks(_amounts(table, sheet)) for table, sheet in sheets.items()}
    notations = {}
    for table, sheet in sheets.items():
        alike = [other for other in sheets if sheets[other].dialect == sheet.dialect]
        of_places = _marks(_texts(sheet, _FLAT))
        notation = Notation(marks[table], sheet.dialect in (",", "frame"), of_places)
        texts = chain(_amounts(table, sheet), _texts(sheet, () if of_places else _FLAT))
        ambiguous = () if notation.marks else filter(_AMBIGUOUS.fullmatch, texts)
        unsure = next((text for text in ambiguous if not notation.mark_of(text)), None)
        if unsure:
            shown = frozenset().union(*(marks[other] for other in alike))
            evidence = "the numbers in the other tables"
            if not shown:
                shown = _of_coordinates([sheets[other] for other in alike], unsure)
                evidence = "the kind of file, and its coordinates"
            if notation._replace(marks=shown).mark_of(unsure):
                notation = notation._replace(marks=shown)
                reading = f"{unsure!r} is read as {notation.plain(unsure)}"
                findings.warnings.append(f"{table.name}: {reading}, going by {evidence}")
        notations[table] = notation
    return notations


def _of_coordinates(alike: list[Sheet], unsure: str) -> frozenset[str]:
    """Return the decimal mark that is usual in a dialect, if it makes a number one of thousands."""
    usual = frozenset("," if alike[0].dialect == ";" else ".")
    shown = _marks(text for sheet in alike for text in _texts(sheet, (*DEGREES, *_FLAT)))
    return usual if shown == usual and unsure[-4] not in usual else frozenset()


def _texts(sheet: Sheet, names: Iterable[str]) -> Iterator[str]:
    for name in (each for each in names if each in sheet.columns):
        yield from (cell for cell in sheet.columns[name].distinct if isinstance(cell, str))


def _amounts(table: Table, sheet: Sheet) -> Iterator[str]:
    """Yield the texts that show how a table writes its amounts."""
    for column in table.declared:
        if column.has_numbers:
            pieces = (each for text in _texts(sheet, [column.name]) for each in _JOINT.split(text))
            yield from (_CURRENCY.sub(r"\1", piece) for piece in pieces)
        elif column.name in (*DEGREES, *_FLAT) or column.is_period:
            continue
        elif column.kind != "id" or table.settings:
            yield from _texts(sheet, [column.name])


def _marks(texts: Iterable[str]) -> frozenset[str]:
    found = set()
    for text in texts:
        if "," not in text and ("." not in text or ("." in found and text.count(".") == 1)):
            continue
        fits = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            found |= {*fits, _GROUPED} if fits == [","] and "." in text else {*fits}
    return frozenset(found)


def without_currency(sheets: Mapping[Table, Sheet], findings: Findings) -> None:
    """Take the signs of currencies off the sums of money, which must all be in one."""
    signs: dict[str, str] = {}
    for table, sheet in sheets.items():
        for column in table.declared:
            is_money = "money" in str(column.unit) or (table.settings and column.name == "value")
            cells = sheet.columns[column.name].distinct if column.name in sheet.columns else []
            for code, cell in enumerate(cells if is_money else ()):
                match = _CURRENCY.search(cell) if isinstance(cell, str) else None
                if match:
                    signs.setdefault(match[2] or match[3], f"{cell!r} in {table.name}")
                    cells[code] = _CURRENCY.sub(r"\1", match.string, count=1)
                    if column.name == table.barring and is_dash(cells[code]):
                        findings.warnings.append(
                            f"{table.name}: {cell!r} bars its pair, as any dash does; if it is how "
                            "a spreadsheet shows a cost of nothing, write 0"
                        )
    if len(signs) > 1:
        findings.add(f"costs are in several currencies, as {' and '.join(signs.values())}; use one")
