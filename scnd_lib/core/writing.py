"""The contents of CSV files and workbooks. In both, every label is text, even ``=1+1``."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from scnd_lib.core import formulas
from scnd_lib.core.errors import InputError
from scnd_lib.core.reading.limits import SHEET_ROWS
from scnd_lib.core.schema import Table, plain


def csv_bytes(frame: pd.DataFrame, marked: bool = True) -> bytes:
    """Return a frame's CSV file.

    One that is ``marked`` for Excel has a byte-order mark if it needs one, and no formula.
    """
    text = (_without_formulas(frame) if marked else frame).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8-sig" if marked and not text.isascii() else "utf-8")


def _without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    changes = {}
    for name, cells in frame.select_dtypes(exclude="number").items():
        texts = (each for each in cells.unique().tolist() if isinstance(each, str))
        written = {text: formulas.disarmed(text) for text in texts}
        changed = {text: cell for text, cell in written.items() if cell != text}
        if changed:
            changes[name] = changed
    return frame.replace(changes) if changes else frame


def workbook_bytes(frames: Mapping[str, pd.DataFrame], schema: Sequence[Table] = ()) -> bytes:
    """Return a workbook with a sheet for each frame. A declared table explains its columns."""
    import openpyxl

    for name, frame in frames.items():
        if len(frame) >= SHEET_ROWS:
            raise InputError(f"{name} has {len(frame):,} rows, too many for a sheet; use a folder")
    book, tables = openpyxl.Workbook(write_only=True), {table.name: table for table in schema}
    for name, frame in frames.items():
        sheet, table = book.create_sheet(name), tables.get(name)
        _lay_out(sheet, frame, table)
        for row in _rows(frame, table):
            sheet.append([_text(sheet, each) if isinstance(each, str) else each for each in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _rows(frame: pd.DataFrame, table: Table | None) -> Iterator[Sequence[Any]]:
    numbers = {
        each.name
        for each in (table.settings if table else ())
        if each.kind != "id" and not each.words
    }
    for row in frame.itertuples(index=False, name=None):
        cells = [None if each != each or each == "" else each for each in row]
        cells = [
            "inf" if each == math.inf else each for each in cells
        ]  # a sheet has no such number
        yield [row[0], float(row[1])] if row[0] in numbers and cells[1] is not None else cells


def _text(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.number_format = "s", "@"
    return cell


def _lay_out(sheet: Any, frame: pd.DataFrame, table: Table | None) -> None:
    """Size the columns, and write a header that stays in view."""
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    sheet.freeze_panes, header = "A2", [_text(sheet, name) for name in frame.columns]
    for place, (name, values) in enumerate(frame.items()):
        letter, header[place].font = get_column_letter(place + 1), Font(bold=True)
        longest = max(len(plain(each)) for each in [name, *values[:200].dropna()])
        sheet.column_dimensions[letter].width = min(max(longest + 3, 10), 40)
        column = next((c for c in table.declared if c.name == name), None) if table else None
        if table is None or column is None:
            continue
        notes = [column.meaning]
        if table.settings and name == "value":
            notes = [f"{each.name}: {each.meaning}" for each in table.settings]
        elif column.is_text(frame):  # or a new label 007 would turn into 7
            sheet.column_dimensions[letter].number_format = "@"
        header[place].comment = Comment("\n".join(notes), "scnd", 40 + 30 * len(notes), 320)
        if column.choices and not table.settings:
            choices = DataValidation("list", f'"{",".join(column.choices)}"')
            choices.add(f"{letter}2:{letter}{SHEET_ROWS}")
            sheet.data_validations.append(choices)
    sheet.append(header)
