"""A user's labels in a picture: short but distinct, and in a font that has their letters."""

import contextlib
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import zip_longest
from typing import Any

import matplotlib as mpl
from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from scnd_lib.core.errors import InputWarning

_NO_FONT = (
    "no installed font has all the letters of some labels, so the picture spells them in Latin "
    "letters. Install a font that has them, such as Noto Sans"
)


def shortened(labels: Iterable[str], longest: int) -> dict[str, str]:
    """Return a text for each label: of about ``longest`` characters at most, and like no other.

    A long label loses its middle. Those that would then be alike keep the part in which they
    differ, or else stay whole.
    """
    half = longest // 2
    texts = {
        label: f"{_head(label, half)}…{_tail(label, half)}" if len(label) > longest else label
        for label in labels
    }
    for alike in _clashes(texts):
        shared = next(n for n, letters in enumerate(zip_longest(*alike)) if len({*letters}) > 1)
        start = max(alike[0].rfind(" ", 0, shared) + 1, shared - half // 2)
        for label in alike:
            texts[label] = f"{_head(label, half)}…{_head(label[start:], half)}…"
    while clashes := _clashes(texts):
        texts |= {label: label for alike in clashes for label in alike}
    return texts


def _head(text: str, most: int) -> str:
    """Return the start of a text: whole words, unless that wastes half of the room."""
    end = max(text.rfind(mark, 0, most + 1) for mark in " -")
    return text[:end] if end >= most // 2 else text[:most]


def _tail(text: str, most: int) -> str:
    return _head(text[::-1], most)[::-1]


def _clashes(texts: dict[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for label, text in texts.items():
        groups[text].append(label)
    return [alike for alike in groups.values() if len(alike) > 1]


def breadth(text: str) -> float:
    """Estimate the width of a text, for a font of size 1."""
    return sum(1.0 if unicodedata.east_asian_width(each) in "WF" else 0.6 for each in text)


def legible(text: str) -> dict[str, Any]:
    """Return the arguments with which matplotlib shows a text as it was typed.

    Letters that no installed font has are spelt in Latin ones, with a warning.
    """
    families, spelt = list(mpl.rcParams["font.family"]), ""
    usual = _letters(str(font_manager.findfont(font_manager.FontProperties())))
    for letter in text:
        if ord(letter) in usual or not letter.isprintable():
            spelt += letter
        elif family := _family_with(letter):
            spelt += letter
            families.append(family)
        else:
            warnings.warn(_NO_FONT, InputWarning, stacklevel=1)
            spelt += anyascii(letter)
    return {"text": spelt, "fontfamily": list(dict.fromkeys(families)), "parse_math": False}


@cache
def _family_with(letter: str) -> str | None:
    fonts = (font for font in _installed() if ord(letter) in _letters(font.fname))
    return next((font.name for font in fonts), None)


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Return the upright fonts, the plainest first, with any that matplotlib's cache lacks."""
    manager = font_manager.fontManager
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # such as one of bitmaps
            manager.addfont(file)
    fonts = [
        font
        for font in manager.ttflist
        if font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", "")
    ]
    return sorted(fonts, key=lambda f: (f.weight != 400, "Sans" not in f.name, len(f.name), f.name))


@cache
def _letters(file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # it has been removed since matplotlib listed it
        return frozenset()
