"""Every LaTeX table of a built book, in pdfLaTeX. ``make test-latex`` runs this; CI does not.

On Debian it needs texlive-latex-recommended.
"""

import os
import re
import subprocess
from pathlib import Path

BOOK = Path(os.environ.get("BOOK", "_build")).resolve()
TABLES = sorted([*BOOK.glob("html/_tables/*.tex"), *BOOK.glob("latex/*.tex")])


def test_every_table_compiles_with_the_packages_that_it_names(tmp_path):
    assert TABLES, f"{BOOK} has no tables; build the book first"
    texts = {file.name: file.read_text(encoding="utf-8") for file in TABLES}
    (needs,) = {re.search(r"\\usepackage\{.*\}", text)[0] for text in texts.values()}
    lines = [r"\documentclass{article}", needs, r"\begin{document}"]
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        lines.append(rf"\input{{{name}}}\clearpage")
    (tmp_path / "all.tex").write_text("\n".join([*lines, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-file-line-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    log = (tmp_path / "all.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall(r"^(?:\S+\.tex:\d+: |Missing character).*", log, re.MULTILINE) == []
    assert done.returncode == 0


def test_no_table_shows_the_source_of_its_mathematics():
    garbled = [file.name for file in TABLES if r"\textbackslash{}(" in file.read_text("utf-8")]
    assert garbled == []
