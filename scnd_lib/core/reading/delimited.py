"""Text files whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from scnd_lib.core import formulas
from scnd_lib.core.errors import InputError
from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import encodings, headings, limits, sheets
from scnd_lib.core.reading.cells import Cell
from scnd_lib.core.reading.sheets import Row, Sheet
from scnd_lib.core.schema import Table

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_SPLIT = re.compile(r"(?<![^,])\d{1,3},\d+(?:\.\d+)?(?![^,])")
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]++")


def read(files: Mapping[Table, Path], findings: Findings) -> dict[Table, Sheet]:
    """Read a folder's files."""
    texts, legacy = dict[str, str](), dict[str, bytes]()
    for table, file in files.items():
        try:
            data = _contents(file)
            text = encodings.unicode(file.name, data)
            if text is None:
                legacy[file.name] = data
            else:
                texts[file.name] = text
        except InputError as error:
            findings.add(str(error), table.name)
    if legacy:
        decoded, warning = encodings.in_code_page(legacy, list(texts.values()))
        texts |= decoded
        findings.warnings.append(warning)
    found = {}
    for table, file in files.items():
        try:
            if file.name in texts:
                found[table] = _sheet(table, texts.pop(file.name), findings)
        except InputError as error:
            findings.add(f"{file.name}, {error}", table.name)
    return found


def _contents(file: Path) -> bytes:
    """Return a file's bytes, once it is known to be within the limits."""
    try:
        if not file.is_file():
            raise InputError(f"{file.name}: not a file, or a broken link")
        limits.require_within(file.name, file.stat().st_size, limits.BYTES, "bytes")
        ends, cells = dict.fromkeys(b"\r\n", 0), dict.fromkeys(_DELIMITERS.encode(), 0)
        with file.open("rb") as stream:
            while block := stream.read(limits.BLOCK):
                for counts, most, what in (
                    (ends, limits.ROWS, "rows"),
                    (cells, limits.CELLS, "cells"),
                ):
                    counts |= {byte: count + block.count(byte) for byte, count in counts.items()}
                    limits.require_within(file.name, max(counts.values()), most, what)
        return file.read_bytes()
    except OSError as cause:
        raise InputError(f"{file.name}: {cause.strerror}") from None


def _sheet(table: Table, text: str, findings: Findings) -> Sheet:
    heads = {each: _head(table, text, each) for each in _DELIMITERS}
    delimiter = max(heads, key=lambda each: sheets.likeness(table, heads[each][1]))
    above, header, first, skipped = heads[delimiter]
    lines = islice(_lines(text, delimiter), skipped, None)
    rows = sheets.filled(_rows(lines, delimiter, first))
    if headings.is_whole(table, header) and not isinstance(header, sheets.Across):
        rows = _aligned(table, header, rows, delimiter, findings)
    return sheets.pick(table, above, header, rows, delimiter, findings)


def _head(table: Table, text: str, delimiter: str) -> tuple[list[Row], Sequence[Cell], int, int]:
    """Return the rows above the header, the header, the next row's number and the lines so far."""
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    ends: dict[int, int] = {}

    def rows() -> Iterator[Row]:
        with suppress(csv.Error):  # a title need not be valid CSV, nor any row in this dialect
            for number, row in enumerate(reader, 1):
                cells = [formulas.restored(each.strip()) for each in row[: limits.COLUMNS]]
                if any(cells):
                    ends[number] = reader.line_num
                    yield number, cells

    above, header, _ = sheets.split(table, rows())
    number = list(ends)[len(above)] if ends else 0
    return above, header, number + 1, ends.get(number, 0)


def _lines(text: str, delimiter: str) -> Iterator[str]:
    """Yield each line with its end, and without spaces after a closing quote."""
    spaced = re.compile(rf'(?<=[^"{delimiter}]") +(?=[{delimiter}\r\n]|$)')
    for match in _LINE.finditer(text):
        line = match[0]
        if len(line) > limits.COLUMNS and line.count(delimiter) > limits.COLUMNS:
            raise InputError(f"a row has more than {limits.COLUMNS:,} cells, which is the limit")
        yield spaced.sub("", line) if '" ' in line else line


class _Trimmed(dict[str, str]):
    """Each distinct cell, trimmed and kept once."""

    def __missing__(self, cell: str) -> str:
        self[cell] = trimmed = formulas.restored(cell.strip())
        return trimmed


def _rows(lines: Iterable[str], delimiter: str, first: int) -> Iterator[Row]:
    trimmed, number = _Trimmed().__getitem__, first - 1
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for number, row in enumerate(reader, first):
            yield number, [*map(trimmed, row)]
    except csv.Error as cause:
        cure = "a quote is not closed, or a cell with a quote is not itself in quotes"
        raise InputError(f"row {number + 1}: not valid CSV ({cause}): {cure}") from None


def _aligned(
    table: Table, header: Sequence[Cell], rows: Iterable[Row], delimiter: str, findings: Findings
) -> Iterator[Row]:
    """Leave out, as faults, the rows in which a stray delimiter has moved the cells."""
    width = len(header)
    spare = [n for n, name in enumerate(headings.named(table, header)) if not name]
    cause = "a decimal comma, or a comma" if delimiter == "," else f"a {delimiter!r}"

    def refuse(number: int, row: Sequence[Cell]) -> None:
        findings.add(
            f"{table.name}, row {number}: more cells than the header's {width}, in "
            f"{delimiter.join(map(str, row))[:80]!r} (is there {cause} in a cell without quotes?)",
            table.name,
        )

    # A number that was split can push an empty last cell out. That shows only beside other rows.
    suspects, has_others = [], False
    for number, row in rows:
        if len(row) <= width:
            has_others = True
        elif any(row[width:]) or any(str(row[n]).isdigit() for n in spare):
            refuse(number, row)
            continue
        elif delimiter == "," and row[width - 1] and _SPLIT.search(",".join(map(str, row))):
            suspects.append((number, row))
        yield number, row
    for number, row in suspects if has_others else ():
        refuse(number, row)


def opening(file: Path) -> list[Row]:
    """Return the first rows of a file that is not read, roughly, to see what it holds."""
    with suppress(OSError), file.open("rb") as stream:
        lines = stream.read(4096).replace(b"\0", b"").decode(errors="replace").splitlines()
        return [(n, re.split(f"[{_DELIMITERS}]", line)) for n, line in enumerate(lines, 1)]
    return []
