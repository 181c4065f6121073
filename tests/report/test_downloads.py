"""A table of a page, as CSV and as LaTeX."""

import runpy

from bs4 import BeautifulSoup

from scnd_lib.report.latex import latex
from tests.support import ROOT


def table(*cells):
    head, body = "<th>A</th>" * len(cells), "".join(f"<td>{each}</td>" for each in cells)
    return f"<table><thead><tr>{head}</tr></thead><tbody><tr>{body}</tr></tbody></table>"


def test_a_signed_number_stays_a_number_and_a_formula_does_not_run():
    rows_of = runpy.run_path(str(ROOT / "book" / "_ext" / "table_downloads.py"))["rows_of"]
    shown = BeautifulSoup(table("+13.7", "−1,200", "+5%", "–", "=1+1", "+A1"), "html.parser")
    assert rows_of(shown.table)[1] == ["13.7", "-1200", "5%", "", "'=1+1", "'+A1"]


def test_mathematics_and_greek_reach_latex_as_mathematics():
    maths = r'<p><span class="math notranslate">\(x_{ij} \le \rho\)</span>, or 5%</p>'
    lines = latex(table(maths, "ρ q̄ = 10⁻³", "C<sub>i</sub><br>Köln", r"\(x\)")).splitlines()
    assert lines[lines.index(r"\midrule") + 1].removesuffix(r" \\").split(" & ") == [
        r"$x_{ij} \le \rho$, or 5\%",
        r"$\rho$ $\bar{q}$ = 10$^{-}$$^{3}$",
        r"C\textsubscript{i} Köln",
        r"\textbackslash{}(x\textbackslash{})",
    ]
