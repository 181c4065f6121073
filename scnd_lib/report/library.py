"""What ``scnd instances`` writes, and the book's list of the library."""

import os
from collections.abc import Iterable
from html import escape
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from scnd_lib import __version__, registry
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.files import require_writable, write_new, write_together
from scnd_lib.core.schema import Table
from scnd_lib.core.writing import csv_bytes
from scnd_lib.report.tables import Html, raw, table
from scnd_lib.study import library

_ABOUT = """# The scnd instance library, version {version}: {authors}

The problem is this: {problem}.

scnd {release} wrote these files. Its generator drew the instances, as we could not find the
authors' own. A released instance never changes.

## best_known.csv

| Column | Meaning |
|---|---|
| `instance`, `seed` | The instance's name. Cite both, with the library's version |
| `tables` | The folder of its tables |
| `solution` | The folder of the cheapest known plan; empty if none is known |
| `cost` | That plan's cost |
| `bound` | The highest proven lower bound on the cost of any plan |
| `gap` | (cost - bound) / cost |
| `status` | `closed` if the gap is at most {closed:g}, and otherwise `open` |
| `method` | The method that found the plan |
| `digest` | A hash of the instance's labels and numbers |
| `since` | The version of the library that added the instance |

## The tables

A table is a CSV file in UTF-8, with a header, commas between cells and a decimal point. An optional
table that has no rows is left out. The book's chapter on this paper states the model.

{tables}

## To check a plan of your own

Write it as the tables of a plan, in a folder such as `my_plan`. This prints its cost, or the rules
that it breaks:

    scnd check {key} INSTANCE_sSEED/tables my_plan

The book's page "The instance library" says how to report a better plan or bound.
"""


def write_instances(
    key: str, out: str | os.PathLike[str], only: Iterable[str] | None = None
) -> pd.DataFrame:
    """Write a paper's benchmark instances, each with its best known plan, and return their list.

    The list is also ``best_known.csv`` in that folder, and ``README.md`` describes the format.
    ``only`` names some of the instances, which then join any that the folder has. No file that you
    have changed is replaced.
    """
    folder, entries = Path(out), list(library.entries(key))
    names = [only] if isinstance(only, str) else list(only or ())
    for name in names:
        require_choice("instance", name, dict.fromkeys(each.instance for each in entries))
    require_writable(folder)
    files, rows = {}, []
    there = {each.instance for each in entries if (folder / _stem(each)).is_dir()}
    chosen = [each for each in entries if only is None or each.instance in {*names, *there}]
    if not chosen:
        raise InputError("only is empty; leave it out to write every instance")
    for entry in tqdm(chosen, unit="instance", leave=False, disable=None):
        stem, places = _stem(entry), {}
        for kind, tables in zip(("tables", "solution"), entry.contents(), strict=True):
            places[kind] = f"{stem}/{kind}" if tables else ""
            for each in tables.schema if tables else ():
                if tables and (len(frame := tables.tables[each.name]) or not each.optional):
                    files[folder / places[kind] / f"{each.name}.csv"] = csv_bytes(frame)
        rows.append({"instance": entry.instance, "seed": entry.seed, **places, **_figures(entry)})
    known = pd.DataFrame(rows)
    about = _about(key, {*files}).encode()
    lists = {folder / "best_known.csv": csv_bytes(known), folder / "README.md": about}
    grown = {file: new for file, new in lists.items() if _is_part(file, new)}
    write_new({file: new for file, new in (files | lists).items() if file not in grown})
    write_together(grown)
    return known


def _stem(entry: library.Entry) -> str:
    return f"{entry.instance}_s{entry.seed}"


def _is_part(file: Path, new: bytes) -> bool:
    """Tell whether a file has only lines that its new contents have too."""
    return file.is_file() and set(file.read_bytes().splitlines()) <= set(new.splitlines())


def fragment() -> str:
    """Return the body of the book's page: a table for each paper."""
    parts, count, still_open = [], 0, 0
    for key in library.listed()["paper"].unique():
        own = pd.DataFrame(
            {"Instance": Html(escape(each.instance)), "Seed": each.seed, **_figures(each)}
            for each in library.entries(key)
        )
        count, still_open = count + len(own), still_open + (own["status"] == "open").sum()
        shown = own.assign(gap=100 * own["gap"]).drop(columns=["digest", "since"])
        shown["status"] = [
            Html("<b>open</b>") if each == "open" else each for each in own["status"]
        ]
        headers = {
            "cost": "Best known cost",
            "bound": "Best bound",
            "gap": "Gap, %",
            "status": "Status",
            "method": "Plan found by",
        }
        about = (
            f"Of the {len(own)} instances of `{key}`, {_are_open((own['status'] == 'open').sum())}."
        )
        listing = table(shown, {"gap": ".3f"}, headers=headers)
        parts += [f"### {registry.paper(key).authors}", about, raw(listing)]
    lead = f"This is version {library.version()} of the library. Of its {count} instances, "
    return "\n\n".join([f"{lead}{_are_open(still_open)}.", *parts])


def _are_open(count: int) -> str:
    return f"{count or 'none'} {'are' if count > 1 else 'is'} open"


def _figures(entry: library.Entry) -> dict[str, object]:
    return {
        "cost": entry.cost,
        "bound": entry.bound,
        "gap": None if None in (entry.cost, entry.bound) else entry.gap,
        "status": entry.status,
        "method": entry.best.run.method if entry.best else "",
        "digest": entry.digest,
        "since": entry.since,
    }


def _about(key: str, files: set[Path]) -> str:
    paper, parts = registry.paper(key), []
    written = {(file.parent.name, file.stem) for file in files}
    for heading, place, kind in (
        ("An instance", "tables", paper.instance_type),
        ("A plan", "solution", paper.solution_type),
    ):
        parts.append(f"### {heading}")
        parts += [_described(each) for each in kind.schema if (place, each.name) in written]
    return _ABOUT.format(
        version=library.version(),
        authors=paper.authors,
        problem=paper.problem.lower(),
        release=__version__,
        closed=library.CLOSED,
        tables="\n\n".join(parts),
        key=key,
    )


def _described(own: Table) -> str:
    kind = " Its rows are a `name` and a `value`:" * bool(own.settings)
    columns = (f"- `{each.name}`: {each.meaning}" for each in own.settings or own.columns)
    return "\n".join([f"`{own.name}.csv`: {own.meaning}.{kind}\n", *columns])
