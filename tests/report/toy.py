"""Follow docs/adding-a-paper.md in a copy of the package, with the guide's own code."""

import re

import nbformat

from tests.support import ROOT

GUIDE = (ROOT / "docs" / "adding-a-paper.md").read_text(encoding="utf-8")


def add(site, sources):
    for name, code in re.findall(r"^`(\S+\.py)`\n\n```python\n(.*?)```", GUIDE, re.M | re.S):
        (site / name).parent.mkdir(exist_ok=True)
        (site / name).write_text(code, encoding="utf-8")
    section = GUIDE[GUIDE.index("## 4.") : GUIDE.index("## 5.")]
    chapter = nbformat.read(sources / "notebooks" / "tei.ipynb", as_version=4)
    parameters = next(c for c in chapter.cells if "parameters" in c.metadata.get("tags", []))
    prose = [" ".join(each.split()) for each in re.findall(r"`([#*][^`]+)`", section)]
    chapter.cells = [
        nbformat.v4.new_markdown_cell("\n\n".join(["# A toy", *prose])),
        parameters,
        *map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", section, re.S)),
    ]
    nbformat.write(chapter, sources / "notebooks" / "toy.ipynb")
    _insert(site / "scnd_lib" / "registry.py", '"lee", "tei"', ', "toy"')
    _insert(sources / "_toc.yml", "- file: notebooks/tei", "\n      - file: notebooks/toy")


def _insert(file, after, text):
    old = file.read_text(encoding="utf-8")
    assert old.count(after) == 1
    file.write_text(old.replace(after, after + text), encoding="utf-8")
