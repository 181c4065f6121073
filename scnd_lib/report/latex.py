"""A table of a page as LaTeX, in the style of the package booktabs."""

import re
import unicodedata

from bs4 import BeautifulSoup, Comment, Tag

_SPECIAL = {
    **{each: f"\\{each}" for each in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": r"\textbar{}",
    "[": "{[}",  # which would otherwise be an argument of the row before
    "*": "{*}",
    "–": "--",
    "\u2009": r"\,",
    "\u202f": r"\,",
}
#: What pdfLaTeX sets only as mathematics, besides Greek letters and raised or lowered signs.
_SYMBOLS = {
    "−": "-",
    "′": "'",
    "≥": r"\geq",
    "≤": r"\leq",
    "≠": r"\neq",
    "≈": r"\approx",
    "×": r"\times",
    "÷": r"\div",
    "±": r"\pm",
    "∞": r"\infty",
    "√": r"\surd",
    "∑": r"\sum",
    "∈": r"\in",
    "∪": r"\cup",
    "∩": r"\cap",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "‖": r"\|",
    "ℓ": r"\ell",
}
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        r"""\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu
        \xi \pi \rho \sigma \tau \upsilon \varphi \chi \psi \omega \Gamma \Delta \Theta \Lambda \Xi
        \Pi \Sigma \Upsilon \Phi \Psi \Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar"}
_SIGN = re.compile(f".[{''.join(_ACCENTS)}]?", re.DOTALL)  # a character, with its accent
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_WRAPPERS = {"sub": r"\textsubscript", "sup": r"\textsuperscript"}


def latex(shown: str | Tag, label: str = "") -> str:
    """Return the first table of some HTML, with its caption and a ``label``. Cells stay text."""
    found = BeautifulSoup(shown, "html.parser").table if isinstance(shown, str) else shown
    assert found is not None
    head, body = (found.select(f"{part} tr") for part in ("thead", "tbody"))
    kinds = ("l" if _is_text(cell) else "r" for cell in head[-1](["th", "td"]))
    caption = found.find_previous_sibling("p", class_="scnd-caption")
    note = found.find_next_sibling("p", class_="scnd-note")
    lines = [
        r"% This table needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\small",
        *([rf"\caption{{{_text(caption)}}}"] if caption else []),
        *([rf"\label{{{label}}}"] if label else []),
        rf"\begin{{tabular}}{{{''.join(kinds)}}}",
        r"\toprule",
        *map(_row, head),
        r"\midrule",
        *map(_row, body),
        r"\bottomrule",
        r"\end{tabular}",
        *([rf"\par\smallskip {_text(note)}"] if note else []),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _is_text(cell: Tag) -> bool:
    return bool({"text", "text-left"} & set(cell.get_attribute_list("class")))


def _row(row: Tag) -> str:
    cells = (
        rf"\multicolumn{{{span}}}{{c}}{{{_text(cell)}}}"
        if (span := cell.get("colspan"))
        else _text(cell)
        for cell in row(["th", "td"])
    )
    return " & ".join(cells) + r" \\"


def _text(part: Tag) -> str:
    return " ".join(_contents(part).split())


def _contents(part: Tag) -> str:
    """Escape a part's text. Only what the page itself marks as mathematics goes in as it is."""
    if "math" in part.get_attribute_list("class"):
        return f"${part.get_text().strip()[2:-2].strip()}$"  # it stands between \( and \)
    pieces = []
    for child in part.children:
        if isinstance(child, Tag):
            pieces.append(_contents(child))
        elif not isinstance(child, Comment):
            pieces += map(_character, _SIGN.findall(unicodedata.normalize("NFC", str(child))))
    words = "".join(pieces)
    if part.name in _WRAPPERS:
        return f"{_WRAPPERS[part.name]}{{{words}}}"
    return f" {words} " if part.name in ("br", "p", "div", "li") else words


def _character(sign: str) -> str:
    if len(sign) > 1:
        letter, accent = sign[0], _ACCENTS[sign[1]]
        return f"${accent}{{{_GREEK.get(letter) or _SPECIAL.get(letter, letter)}}}$"
    if sign in _SPECIAL:
        return _SPECIAL[sign]
    if command := _SYMBOLS.get(sign) or _GREEK.get(sign):
        return f"${command}$"
    if script := _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0]):
        level = unicodedata.normalize("NFKC", sign)
        return f"${script}{{{_SYMBOLS.get(level, level)}}}$"
    return sign
