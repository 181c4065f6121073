"""A table of a page as LaTeX, in the style of the package booktabs."""

import re

from bs4 import BeautifulSoup, Tag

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
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "−": "$-$",
    "×": r"$\times$",
    "÷": r"$\div$",
    "–": "--",
}


def latex(shown: str | Tag) -> str:
    """Return the first table of some HTML, with its caption. Every cell stays text."""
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
    words = " ".join(part.get_text(" ").split())
    return re.sub(".", lambda found: _SPECIAL.get(found[0], found[0]), words)
