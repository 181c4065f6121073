"""How much the reader takes. Each limit is checked before the memory is spent."""

from scnd_lib.core.errors import InputError

#: Of one file, and of a workbook once it is unpacked.
BYTES = 500_000_000
#: Of one CSV file; the cells count those of every column.
ROWS, CELLS = 10_000_000, 100_000_000
#: Of one sheet, and of one row anywhere: a spreadsheet's own limits.
SHEET_ROWS, COLUMNS = 1_048_576, 16_384
#: Bytes that are counted at a time.
BLOCK = 1 << 22


def require_within(name: str, count: int, most: int, what: str) -> None:
    """Raise ``InputError`` if a file has too many of something."""
    if count > most:
        raise InputError(f"{name}: it has more than {most:,} {what}, which is the limit")
