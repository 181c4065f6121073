"""From bytes to text: Unicode in any form, or else a Windows code page."""

import codecs
import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise

from scnd_lib.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: The commonest first, which wins a tie.
_PAGES = [
    f"cp{n}" for n in (1252, 1250, 1251, 1254, 1253, 1257, 1255, 1256, 932, 936, 949, 950, 874)
]
_FOREIGN = rb"(?<![^,;\t|\"\r\n])[^,;\t|\"\r\n\x80-\xff]*+[\x80-\xff][^,;\t|\"\r\n]*+"
_SIGNS = "\u00a0°€’‘“”–—®™²³§"
_SAMPLE = 1_000_000  # bytes of a file, from its first one beyond ASCII


def unicode(name: str, data: bytes) -> str | None:
    """Return a file's text, or None if it is in a code page."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: it is a workbook, not text; save it as CSV")
    marked = (encoding for mark, encoding in _MARKS.items() if data.startswith(mark))
    encoding = next(marked, None) or _unmarked(data[:1000])
    if encoding is None and 0 in data:
        raise _null(name, data[: data.index(0)].decode("latin-1"))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return None
        raise InputError(f"{name}: not text, or damaged at byte {error.start:,}") from None
    if "\0" in text:
        raise _null(name, text.partition("\0")[0])
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unmarked(head: bytes) -> str | None:
    """Recognise UTF-16 without its mark: many of its bytes are null, and those alternate."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(odd - even) < max(3, len(head) / 20):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _null(name: str, before: str) -> InputError:
    lines = re.split(r"\r\n?|\n", before)
    where = f"after {lines[-1][-30:]!r}" if lines[-1] else "at its start"
    return InputError(
        f"{name}, row {len(lines)}: it holds a null character (NUL) {where}; delete that, or if "
        "the file is not text or is damaged, save it again as CSV"
    )


def in_code_page(files: Mapping[str, bytes], others: list[str]) -> tuple[dict[str, str], str]:
    """Decode some files in one code page, so that their labels agree. Return a warning too.

    It is the page in which they share the most labels with the ``others``, and then the one in
    which they look most like words.
    """
    from charset_normalizer.md import mess_ratio

    cells = list(dict.fromkeys(cell for data in files.values() for cell in _foreign(data)))[:200]
    known = {cell.decode(errors="ignore").strip() for t in others for cell in _foreign(t.encode())}

    def rank(page: str) -> tuple[int, int, float]:
        words = [cell.decode(page, "replace").strip() for cell in cells]
        mess = mess_ratio(" ".join(words * (1 + 20 // len(words))), maximum_threshold=10)
        return -len(known.intersection(words)), sum(map(_oddities, words)), round(mess, 1)

    for page in sorted(_PAGES, key=rank):
        try:
            texts = {name: data.decode(page).rstrip("\x1a") for name, data in files.items()}
        except UnicodeDecodeError:
            continue
        example = cells[0].decode(page, "replace")[:40]
        return texts, (
            f"{', '.join(files)}: not Unicode, so read in the Windows code page {page[2:]}. "
            f"If {example!r} looks wrong, save as CSV UTF-8"
        )
    raise InputError(f"{', '.join(files)}: in no known encoding; save as CSV UTF-8")


def _oddities(word: str) -> int:
    """Count what a wrong page makes: stray signs, capitals within a word, and mixed scripts."""
    count = sum(not (each.isascii() or each.isalpha() or each in _SIGNS) for each in word)
    for pair in pairwise(word):
        if all(map(str.isalpha, pair)) and not all(map(str.isascii, pair)):
            latin = {unicodedata.name(each, "").startswith("LATIN") for each in pair}
            count += (pair[0].islower() and pair[1].isupper()) or len(latin) > 1
    return count


def _foreign(data: bytes) -> list[bytes]:
    """Return some of the cells that are not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    if not first:
        return []
    start = max(first.start() - 1000, 0)
    return [cell[:200] for cell in re.findall(_FOREIGN, data[start : start + _SAMPLE])]
