"""Find each table in a folder, a workbook or a dict of DataFrames."""

import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from scnd_lib.core.errors import InputError
from scnd_lib.core.faults import Findings
from scnd_lib.core.files import LEDGER, is_workbook
from scnd_lib.core.reading import delimited, directions, headings, sheets, unread
from scnd_lib.core.reading.cells import Cell, cell, is_entry, text_of
from scnd_lib.core.reading.sheets import Row, Sheet
from scnd_lib.core.schema import Table, squeezed

Given = Mapping[Table, Sheet | pd.DataFrame]
Found = Sequence[tuple[Table, str]]

_GLANCE = 30  # rows
_ASIDE = re.compile(r"_|(notes?|read ?me|about|sources?|licen[cs]e|changes)\b", re.IGNORECASE)


def find(schema: Sequence[Table], source: object, findings: Findings, whole: bool = False) -> Given:
    """Return each table that is there: as a sheet of cells, or as a frame that needs no parsing."""
    if isinstance(source, Mapping):
        frames = {str(name): frame for name, frame in source.items()}
        return _frames(schema, frames, findings, whole)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a dict of DataFrames, not {type(source).__name__}")
    path = Path(source)
    try:
        if path.is_dir():
            return _folder(schema, path, findings, whole)
        required = [table for table in schema if not table.optional]
        if len(required) == 1 and path.suffix.lower() in delimited.SUFFIXES and path.exists():
            return delimited.read({required[0]: path}, findings)
        if not path.exists():
            raise InputError(f"{path}: no such folder or workbook")
    except OSError as cause:
        raise InputError(f"{path}: {cause.strerror}") from None
    if not _is_book(path):
        raise InputError(f"{path}: expected a folder of CSV files or an .xlsx workbook")
    return _workbook(schema, path, findings, whole)


def names(source: object) -> set[str]:
    """Return the squeezed names of a source's tables, or none if ``find`` would refuse it."""
    if isinstance(source, Mapping):
        return {squeezed(str(name)) for name in source}
    if isinstance(source, str | os.PathLike):
        with suppress(OSError, InputError):
            path = Path(source)
            if path.is_dir():
                files = (f for f in path.iterdir() if f.suffix.lower() in delimited.SUFFIXES)
                return {squeezed(file.stem) for file in files}
            if _is_book(path):
                from scnd_lib.core.reading.workbook import open_workbook

                with open_workbook(path) as book:
                    return {*map(squeezed, book.names)}
    return set()


def _is_book(path: Path) -> bool:
    return path.is_file() and (is_workbook(path) or path.suffix.lower() == ".xlsm")


def _folder(schema: Sequence[Table], path: Path, findings: Findings, whole: bool) -> Given:
    files = sorted(each for each in path.iterdir() if not each.name.startswith((".", "~")))
    texts = [each for each in files if each.suffix.lower() in delimited.SUFFIXES]
    stems = {each.name: each.stem if each in texts else each.name for each in files}
    found = [*_matched(schema, stems, "{}.csv", findings)]
    ledger = (path / LEDGER).read_bytes() if (path / LEDGER).is_file() else b""
    not_ours = [each.name for each in texts if f'"{each.name}"'.encode() not in ledger]
    for name in _unread(not_ours if whole else (), found, findings):
        _doubt(schema, found, name, delimited.opening(path / name), findings)
    return delimited.read({table: path / name for table, name in found}, findings)


def _workbook(schema: Sequence[Table], path: Path, findings: Findings, whole: bool) -> Given:
    from scnd_lib.core.reading.workbook import open_workbook

    with open_workbook(path) as book:
        found = [*_matched(schema, {name: name for name in book.names}, "a sheet {}", findings)]
        for name in _unread(book.names if whole else (), found, findings):
            with suppress(InputError):
                _doubt(schema, found, name, [*islice(book.rows(name), _GLANCE)], findings)
        given = {table: _sheet(table, book.rows(name), "xlsx", findings) for table, name in found}
        for table, name in found:
            is_hidden, rows = book.hidden(name)
            places = [f"row {n}" for n in sorted(rows.intersection(given[table].rows.tolist()))]
            for place in [f"sheet {name!r}"] if is_hidden and len(given[table].rows) else places:
                cure = "it is hidden, but is read like any other; to leave it out, delete it"
                findings.warnings.append(f"{table.name}, {place}: {cure}")
        return given


def _unread(names: Iterable[str], found: Found, findings: Findings) -> list[str]:
    """Return the names that no table has, and that no message mentions yet."""
    said, read = " ".join([*findings.faults, *findings.warnings]), {name for _, name in found}
    return [n for n in names if n not in read and repr(n) not in said and not _ASIDE.match(n)]


def _doubt(
    schema: Sequence[Table], found: Found, name: str, rows: list[Row], findings: Findings
) -> None:
    """Warn of an unread table, if it has numbers or a known heading, or is another model's."""
    rows = list(sheets.filled(rows))
    if len(rows) < 2:
        return
    stem, headers = Path(name).stem, {table: sheets.split(table, rows)[1] for table in schema}
    users = unread.models_with(stem)
    if users and not any(unread.is_named(table, stem) for table in schema):
        cause = f"this model has no use for it, but {' and '.join(users)} can read it"
        findings.warnings.append(f"{name!r} is not read; {cause}")
        return
    wide = [row for _, row in rows if len(row) - row.count("") > 1]
    has_numbers = len(wide) > 1 and any(map(is_entry, chain(*wide)))
    if has_numbers or any(sheets.likeness(t, rows[0][1]) for t in schema if not t.settings):
        cure = f"to use it, {_cure(headers, dict(found))}, or else begin its name with _"
        findings.warnings.append(f"{name!r} is not read; {cure}")


def _cure(headers: Mapping[Table, Sequence[Cell]], given: Container[Table]) -> str:
    """Say where an unread table belongs, by the header that each table would find in it."""
    fitting = [table for table, header in headers.items() if _fits(table, header)]
    for table in (each for each in fitting if each in given):
        if all(headings.named(table, headers[table])):
            return f"move its contents into {table.name}"
    lacking = [table.name for table in fitting if table not in given]
    return f"name it {' or '.join(lacking)}" if lacking else "give it a table's name"


def _fits(table: Table, header: Sequence[Cell]) -> bool:
    if isinstance(header, sheets.Across):
        return header[0] == "" or directions.by_corner(text_of(header[0])) is not None
    return sheets.likeness(table, header) > 1


def _matched(
    schema: Sequence[Table], stems: Mapping[str, str], form: str, findings: Findings
) -> Iterator[tuple[Table, str]]:
    """Yield each table with the name under which it is kept."""
    declared = {squeezed(name) for table in schema for name in (table.name, *table.aliases)}
    strangers = {
        squeezed(stem.partition(".")[0]): name
        for name, stem in stems.items()
        if squeezed(stem) not in declared
    }
    for table in schema:
        key = squeezed(table.name)
        names = [name for name, stem in stems.items() if squeezed(stem) == key]
        if not names:
            aliases = {*map(squeezed, table.aliases)}
            names = [name for name, stem in stems.items() if squeezed(stem) in aliases][:1]
        near = get_close_matches(key, strangers, 1, 0.8) or [n for n in strangers if key in n]
        expected = form.format(table.name)
        if len(names) == 1:
            yield table, names[0]
        elif names:
            findings.add(f"{table.name}: it is given twice, as {' and '.join(names)}", table.name)
        elif table.unless and not near and squeezed(table.unless) in map(squeezed, stems.values()):
            findings.warnings.append(
                f"{table.name}: the table is missing, so there are none; if there are, "
                f"give {expected}"
            )
        elif not table.optional:
            hint = f" (is it {strangers[near[0]]!r}?)" if near else ""
            findings.add(
                f"{table.name}: the table is missing{hint}; expected {expected}, "
                f"with the columns {', '.join(table.header)}",
                table.name,
            )
        elif near:
            findings.warnings.append(
                f"{strangers[near[0]]!r} is not read; the optional table must be {expected}"
            )


def _frames(
    schema: Sequence[Table], frames: Mapping[str, object], findings: Findings, whole: bool
) -> Given:
    found = [*_matched(schema, {name: name for name in frames}, "a key {!r}", findings)]
    for name in _unread(frames if whole else (), found, findings):
        frame = frames[name]
        if isinstance(frame, pd.DataFrame):
            _doubt(schema, found, name, [*_rows(frame[:_GLANCE])], findings)
    given: dict[Table, Sheet | pd.DataFrame] = {}
    for table, name in found:
        frame = frames[name]
        if not isinstance(frame, pd.DataFrame):
            findings.add(f"{name}: expected a DataFrame, not {type(frame).__name__}", table.name)
        elif table.holds(frame):
            given[table] = frame.set_axis(range(2, len(frame) + 2)).copy()
        else:
            given[table] = _sheet(table, _rows(_with_index(table, frame)), "frame", findings)
    return given


def _with_index(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Make a column of a frame's index, if that has a name or holds the labels of a matrix."""
    if any(name is not None and name not in frame for name in frame.index.names):
        return frame.reset_index(allow_duplicates=True)
    is_labelled = frame.index.inferred_type == "string" or _has_numbers_as_labels(frame)
    if table.matrix and is_labelled and not sheets.likeness(table, [*frame]):
        corner = f"{frame.columns.name} (columns)" if frame.columns.name else ""
        return frame.reset_index(names=corner, allow_duplicates=True)
    return frame


def _has_numbers_as_labels(frame: pd.DataFrame) -> bool:
    """Tell whether a frame's headings are whole numbers, other than those that pandas counts."""
    return frame.columns.dtype == int and 0 not in frame.columns


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    header = [] if frame.columns.dtype == int else frame.columns
    columns = [values.to_numpy(object) for _, values in frame.items()]
    for number, line in enumerate(chain([header], zip(*columns, strict=True)), 1):
        yield number, [*map(cell, line)]


def _sheet(table: Table, rows: Iterable[Row], dialect: str, findings: Findings) -> Sheet:
    return sheets.pick(table, *sheets.split(table, rows), dialect, findings)
