"""The reference page of a paper's tables, from their declaration."""

import math
from html import escape
from typing import Any

import pandas as pd

from scnd_lib.core.levels import spelt
from scnd_lib.core.paper import Paper
from scnd_lib.core.schema import TRUTH, Column, Table, plain
from scnd_lib.report.tables import Html, raw, table

_KINDS = {
    "id": "a label",
    "number": "any number",
    "amount": "0 or more",
    "positive": "above 0",
    "count": "a whole number",
}
_LEVELS = """These are the numbers that we chose, fitted, or read into the paper's recipe. Give one
to `scnd generate {key}` or `scnd claim {key}` as `--level NAME VALUE`, or to `generate` as a
keyword. A name's suffix, such as `-fitted`, sets some of them, and a level that you give outranks
it. No level changes a random number."""


def page(paper: Paper[Any, Any], authors: str = "") -> str:
    """Return the page, in MyST."""
    parts = [
        f"# Tables for {authors or paper.authors}",
        f"These are the tables of `scnd solve {paper.key}`, with the symbols of its chapter. A "
        "column may be left out if it has a default, or may be empty. "
        "[The tutorial](../../notebooks/tutorial.ipynb) "
        "shows how to save and solve them.",
    ]
    for name, kind in ("Instance", paper.instance_type), ("Solution", paper.solution_type):
        parts += [f"## {name}", (kind.__doc__ or "").replace("``", "`")]
        for each in kind.schema:
            parts += [f"### `{each.name}`", _about(each), raw(_columns(each))]
    if paper.levels:
        parts += ["## Levels of the generator", _LEVELS.format(key=paper.key), raw(_levels(paper))]
    return "\n\n".join(parts)


def _levels(paper: Paper[Any, Any]) -> Html:
    rows = [
        {
            "Level": Html(f"<code>{each.name}</code>"),
            "Default": spelt(each.default),
            "Meaning": each.meaning,
        }
        for each in paper.levels.values()
    ]
    return table(pd.DataFrame(rows))


def _about(declared: Table) -> str:
    sentences = ["Optional"] * declared.optional + [declared.meaning]
    if declared.settings:
        sentences.append("Its columns are `name` and `value`")
    elif declared.key:
        sentences.append(f"No two rows have the same `{', '.join(declared.key)}`")
    if declared.matrix:
        rows, columns, cells = declared.matrix
        sentences.append(
            f"It may be a matrix of `{cells}`, with each `{rows}` down the first column and each "
            f"`{columns}` along the header, or the other way round"
        )
    sentences += [f"It may be called `{name}`" for name in declared.aliases]
    return ". ".join(sentences) + "."


def _columns(declared: Table) -> Html:
    rows = [
        {
            "Name" if declared.settings else "Column": Html(f"<code>{escape(each.name)}</code>"),
            "Meaning": each.meaning,
            "Values": _values(each, declared),
        }
        for each in declared.settings or declared.declared
    ]
    return table(pd.DataFrame(rows))


def _values(column: Column, declared: Table) -> str:
    words = _KINDS[column.kind]
    if column.choices:
        words = "yes or no" if column.choices == TRUTH else " or ".join(column.choices)
    elif column.listed_in not in ("", declared.name):
        words += f" from {column.listed_in}"
    elif column.least > -math.inf:
        words = f"from {column.least:g} to {column.most:g}"
        if column.is_period:
            words += ", or a label"
    elif column.most < math.inf:
        words += f" up to {column.most:,g}"
    if "true" in dict(column.words):
        return "yes or no; by default, false"
    if column.words:
        return f"km or mile; by default, {column.words[0][0]}"
    if column.absent is not None:
        return f"{words}; by default, {plain(column.absent)}"
    if column.default is not None:
        default = "no limit" if column.default == math.inf else plain(column.default)
        return f"{words}; by default, {default}"
    return f"{words}, or empty" if column.may_be_empty else words
