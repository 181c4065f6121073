"""Offer every table of a page as CSV and as LaTeX, as it is shown."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from scnd_lib.core import formulas
from scnd_lib.report.latex import latex

_NUMBER = re.compile(r"[−+-]?\d[\d,]*(\.\d+)?(e[+-]?\d+)?%?")


def rows_of(table: Tag) -> list[list[str]]:
    """Return a table's text, with the names of its groups of columns joined to their own."""
    head, body = (
        [
            [_text(cell) for cell in row(["th", "td"]) for _ in range(_span(cell))]
            for row in table.select(f"{part} tr")
        ]
        for part in ("thead", "tbody")
    )
    return [[": ".join(filter(None, names)) for names in zip(*head, strict=False)], *body]


def _span(cell: Tag) -> int:
    return int(str(cell.get("colspan", 1)))


def _text(cell: Tag) -> str:
    text = " ".join(
        "".join(" " if p.name == "br" else str(p) * (not p.name) for p in cell.descendants).split()
    )
    if _NUMBER.fullmatch(text):
        return text.replace(",", "").replace("−", "-").removeprefix("+")
    return "" if text == "–" else formulas.disarmed(text)


def add(app: Sphinx, page: str, body: BeautifulSoup, path_to: Callable[[str, int], str]) -> None:
    """Write each table's files, and put links under it. A step of a run has none."""
    tables = (each for each in body("table") if each.thead)
    tables = (each for each in tables if not each.find_parent(class_="scnd-steps"))
    for number, table in enumerate(tables, 1):
        stem = f"_tables/{page.partition('/')[2].replace('/', '-')}-{number}"
        (file := Path(app.outdir, f"{stem}.csv")).parent.mkdir(exist_ok=True)
        with file.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows(rows_of(table))
        file.with_suffix(".tex").write_text(latex(table), encoding="utf-8")
        for kind, suffix in (("LaTeX", "tex"), ("CSV", "csv")):
            terms = {"href": path_to(f"{stem}.{suffix}", 1), "class": "scnd-download"}
            terms |= {"download": "", "aria-label": f"Download table {number} as {kind}"}
            (link := body.new_tag("a", attrs=terms)).string = kind
            table.insert_after(link)
