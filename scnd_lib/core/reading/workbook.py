"""An .xlsx workbook's sheets, with the values that a spreadsheet stored for its formulas."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from scnd_lib.core.errors import InputError
from scnd_lib.core.reading import limits
from scnd_lib.core.reading.cells import Cell, Unreadable, cell
from scnd_lib.core.reading.sheets import Row

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s>/]")
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
_HIDDEN = re.compile(rb"<(?:\w{1,20}:)?row\s[^>]{0,400}?\bhidden=[\"'](?:1|true)[^>]{0,400}")
_ROW = re.compile(rb"\sr=[\"'](\d+)")
_STALE = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_CALCULATED = re.compile(rb"</f><v>(?!0?<)")
_NO_VALUE = "has no stored value; open the workbook in a spreadsheet, recalculate and save it"
_COVERED = Unreadable("the cell is merged with another; unmerge them, and fill each", counts=False)


class Workbook:
    """A workbook that is open for reading, a row at a time."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path, self._stack, self._formulas = path, stack, None
        limits.require_within(path.name, path.stat().st_size, limits.BYTES, "bytes")
        self._archive = stack.enter_context(zipfile.ZipFile(path))
        size = sum(member.file_size for member in self._archive.infolist())
        limits.require_within(path.name, size, limits.BYTES, "bytes when unpacked")
        sheets = [name for name in self._archive.namelist() if "worksheets/" in name]
        for name in sheets:
            with self._archive.open(name) as stream:
                blocks = iter(partial(stream.read, limits.BLOCK), b"")
                count = sum(block.count(b"<row ") + block.count(b"<row>") for block in blocks)
            limits.require_within(path.name, count, limits.SHEET_ROWS, "rows in a sheet")
        self._values = self._load(data_only=True)
        # A program that cannot calculate stores 0 for each formula, and asks for a calculation.
        parts = (n for n in self._archive.namelist() if n.endswith("workbook.xml"))
        self._stale = any(_STALE.search(self._archive.read(name)) for name in parts)
        if self._stale:
            self._stale = not any(_CALCULATED.search(self._archive.read(name)) for name in sheets)

    @property
    def names(self) -> list[str]:
        """The titles of the sheets."""
        return [sheet.title for sheet in self._values.worksheets]

    def rows(self, name: str) -> Iterator[Row]:
        """Yield a sheet's rows."""
        where, count = f"{self._path.name}, sheet {name}", 0
        markup = self._archive.read(self._values[name]._worksheet_path)
        covered = _covered(where, markup)
        formulas: Iterator[Any] = repeat(())
        if _FORMULA.search(markup):
            self._formulas = self._formulas or self._load(data_only=False)
            formulas = _whole(self._formulas[name])
        del markup
        both = zip(_whole(self._values[name]), formulas, strict=False)
        for number, (values, written) in enumerate(both, 1):
            limits.require_within(where, number, limits.SHEET_ROWS, "rows")
            count += len(values)
            limits.require_within(where, count, limits.CELLS, "cells")
            row = ["" if each.value is None else _value(each) for each in values]
            for place, each in enumerate(written):
                if each.data_type == "f" and not self._is_stored(values[place]):
                    formula = str(getattr(each.value, "text", each.value))[:40]
                    row[place] = Unreadable(f"the formula {formula} {_NO_VALUE}")
            for first, last in covered.get(number, ()):
                row += [""] * (last - len(row))
                row[first:last] = [_COVERED] * (last - first)
            yield number, row

    def hidden(self, name: str) -> tuple[bool, set[int]]:
        """Return whether a sheet is hidden, and the numbers of its hidden rows."""
        sheet = self._values[name]
        markup = self._archive.read(sheet._worksheet_path)
        rows = map(_ROW.search, _HIDDEN.findall(markup) if b"hidden=" in markup else ())
        return sheet.sheet_state != "visible", {int(each[1]) for each in rows if each}

    def _is_stored(self, result: Any) -> bool:
        if result.value is None:
            return result.data_type == "str"  # the formula gives an empty text
        return not (self._stale and result.value == 0)

    def _load(self, data_only: bool) -> Any:
        stream = self._stack.enter_context(self._path.open("rb"))
        book = openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)
        return self._stack.enter_context(closing(book))


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    """Open a workbook. Whatever fails while it is read raises ``InputError``."""
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and drawings
            yield Workbook(path, stack)
    except (InputError, MemoryError):
        raise
    except Exception as cause:  # a damaged file fails in zipfile, in the XML parser or in openpyxl
        raise InputError(
            f"{path}: not a readable workbook ({str(cause)[:200]}). If it opens in a spreadsheet, "
            "save it as .xlsx, without a password"
        ) from None


def _whole(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state too few rows
    return sheet.iter_rows()


def _value(stored: Any) -> Cell:
    if stored.data_type == "e":
        return Unreadable(f"the cell holds the error {stored.value}", text=str(stored.value))
    if type(stored.value) is int and re.fullmatch("00+", stored.number_format):
        return str(stored.value).zfill(len(stored.number_format))  # a label such as 007
    return cell(stored.value)


def _covered(where: str, markup: bytes) -> dict[int, list[tuple[int, int]]]:
    """Return, by row, the slices of cells that a merge hides."""
    covered, count, spans = defaultdict(list), 0, 0
    for match in _MERGED.finditer(markup):
        left, top, right, bottom = range_boundaries(match[1].decode())
        spans += max(bottom - top + 1, 0)
        count += max(bottom - top + 1, 0) * right
        limits.require_within(where, spans, limits.SHEET_ROWS, "merged rows")
        limits.require_within(where, count, limits.CELLS, "cells")
        for number in range(top, bottom + 1):
            covered[number].append((left - (number > top), right))
    return covered
