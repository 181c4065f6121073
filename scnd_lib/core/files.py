"""Tables on disk: a folder of CSV files, or a workbook with a sheet for each table."""

import csv
import io
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.core.errors import InputError

Rows = list[list[str]]


def read_rows(path: Path, names: Iterable[str]) -> dict[str, Rows]:
    """Read those of the named tables that ``path`` holds, as rows of trimmed text."""
    if path.is_dir():
        files = {name: path / f"{name}.csv" for name in names}
        return {name: _read_csv(file) for name, file in files.items() if file.exists()}
    if not path.exists():
        raise InputError(f"{path}: no such folder or workbook")
    if not is_workbook(path):
        raise InputError(f"{path}: expected a folder of CSV files or an .xlsx workbook")
    return _read_workbook(path, set(names))


def frame_rows(frame: pd.DataFrame) -> Rows:
    """Return a frame as the rows of text that a file would hold."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [[_text(cell) for cell in row] for row in [list(frame.columns), *cells]]


def is_workbook(path: Path) -> bool:
    """Tell a workbook's path from a folder's."""
    return path.suffix.lower() == ".xlsx"


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return the contents of a frame's CSV file."""
    return frame.to_csv(index=False, lineterminator="\n").encode()


def workbook_bytes(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """Return the contents of a workbook in which every label is text, even ``=1+1``."""
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name, index=False)
            for row in writer.sheets[name].iter_rows():
                for cell in row:
                    if isinstance(cell.value, str):
                        cell.data_type, cell.number_format = "s", "@"
    return buffer.getvalue()


def require_writable(folder: Path) -> None:
    """Raise ``InputError`` unless files can be written there; ask before long work, not after."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file; expected a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: no permission to write")


def write_atomically(path: Path, contents: bytes) -> None:
    """Write a file so that a crash leaves the old contents or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as stream:
            stream.write(contents)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _read_csv(file: Path) -> Rows:
    try:
        with file.open(encoding="utf-8-sig", newline="") as stream:
            reader = csv.reader(stream, strict=True, skipinitialspace=True)
            return [[cell.strip() for cell in row] for row in reader]
    except UnicodeDecodeError:
        raise InputError(f"{file.name}: not UTF-8 text; save it as CSV UTF-8") from None
    except csv.Error as cause:
        raise InputError(f"{file.name}, row {reader.line_num}: not valid CSV: {cause}") from None
    except OSError as cause:
        raise InputError(f"{file}: {cause.strerror}") from None


def _read_workbook(path: Path, names: set[str]) -> dict[str, Rows]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(path, data_only=True)
    except Exception as cause:  # a damaged file fails in zipfile, in the XML parser or in openpyxl
        raise InputError(f"{path}: not a readable workbook: {cause}") from None
    return {
        sheet.title: [[_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
        for sheet in book.worksheets
        if sheet.title in names
    }
