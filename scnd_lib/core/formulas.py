"""Text in a CSV file that a spreadsheet would run, such as the label ``=1+1``.

It is written after an apostrophe, and read without it. A label that already begins so gets one
more, so that every label is read back as it was.
"""

import re

_FORMULA = re.compile(r"'*[=+\-@].", re.DOTALL)
_NUMBER = re.compile(r"[+-]\d+(\.\d+)?(e[+-]?\d+)?%?")


def disarmed(text: str) -> str:
    """Return a cell's text as it is written."""
    return f"'{text}" if _is_formula(text) else text


def restored(cell: str) -> str:
    """Return the text for which a cell was written."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
