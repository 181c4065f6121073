"""What ``scnd instances`` writes and ``scnd contribute`` prints, and the library's page."""

import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from scnd_lib import __version__, registry
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.files import require_writable, write_new, write_together
from scnd_lib.core.schema import Table
from scnd_lib.core.writing import csv_bytes
from scnd_lib.report import standings
from scnd_lib.study import library
from scnd_lib.study.contributing import Decision

_LISTED = 10  # results, up to which each gets a line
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
| `same_as` | The first name of these tables, if this is a second one. Count such an instance once |
| `author` | Who contributed the plan; empty if it is ours |
| `reported_bound` | The highest bound that others report. It is unchecked, and no part of `gap` |

## The tables

A table is a CSV file in UTF-8, with a header, commas between cells and a decimal point. An optional
table that has no rows is left out. The book's chapter on this paper states the model.

{tables}

## To check a plan of your own

Write it as the tables of a plan, in a folder such as `my_plan`. This prints its cost, or the rules
that it breaks:

    scnd check {key} INSTANCE_sSEED/tables my_plan

The book's page "The instance library" says how to contribute a better plan or bound.
"""


def write_instances(
    key: str, out: str | os.PathLike[str], only: Iterable[str] | None = None
) -> pd.DataFrame:
    """Write a paper's benchmark instances, each with its best known plan.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".
    out : path
        The folder, whose ``README.md`` describes the format. No file that you have changed is
        replaced.
    only : iterable of str, optional
        The names of some of the instances, which then join any that the folder has.

    Returns
    -------
    DataFrame
        The list of the instances, which is also ``best_known.csv`` in that folder.

    Examples
    --------
    >>> from scnd_lib import write_instances
    >>> written = write_instances("tei", "instances", only=["small-tight-high"])
    >>> set(written["status"])
    {'closed'}
    """
    folder, entries = Path(out), list(library.entries(key))
    names = [only] if isinstance(only, str) else list(only or ())
    for name in names:
        require_choice("instance", name, dict.fromkeys(each.instance for each in entries))
    require_writable(folder)
    files, rows, stems = {}, [], _stems(entries, folder)
    written = defaultdict[tuple[str, str], set[str]](set)
    there = {each.instance for each in entries if (folder / stems[str(each)]).is_dir()}
    chosen = [each for each in entries if only is None or each.instance in {*names, *there}]
    if not chosen:
        raise InputError("only is empty; leave it out to write every instance")
    for entry in tqdm(chosen, unit="instance", leave=False, disable=None):
        stem, places = stems[str(entry)], {}
        for kind, tables in zip(("tables", "solution"), entry.contents(), strict=True):
            places[kind] = f"{stem}/{kind}" if tables else ""
            for each in tables.schema if tables else ():
                if tables and (len(frame := tables.tables[each.name]) or not each.optional):
                    files[folder / places[kind] / f"{each.name}.csv"] = csv_bytes(frame)
                    written[kind, each.name].update(frame.columns)
        rows.append({"instance": entry.instance, "seed": entry.seed, **places, **_figures(entry)})
    known = pd.DataFrame(rows)
    about = _about(key, written).encode()
    lists = {folder / "best_known.csv": csv_bytes(known), folder / "README.md": about}
    grown = {file: new for file, new in lists.items() if _is_part(file, new)}
    write_new({file: new for file, new in (files | lists).items() if file not in grown})
    write_together(grown)
    return known


def _stems(entries: Sequence[library.Entry], folder: Path) -> dict[str, str]:
    """Name each entry's folder. Where the disk takes 100cfv for 100CFV, both get their digest."""
    stems = {str(each): f"{each.instance}_s{each.seed}" for each in entries}
    counts = Counter(stem.lower() for stem in stems.values())
    alike = [each for each in entries if counts[stems[str(each)].lower()] > 1]
    if alike and _ignores_case(folder):
        stems |= {str(each): f"{stems[str(each)]}_{each.digest[:6]}" for each in alike}
    return stems


def _ignores_case(folder: Path) -> bool:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".scnd-", dir=folder) as trial:
        return (folder / Path(trial).name.upper()).exists()


def _is_part(file: Path, new: bytes) -> bool:
    """Tell whether a file has only lines that its new contents have too."""
    return file.is_file() and set(file.read_bytes().splitlines()) <= set(new.splitlines())


def fragment() -> str:
    """Return the body of the book's page."""
    return standings.page({key: [*library.entries(key)] for key in library.papers()})


def decisions_text(decisions: Sequence[Decision]) -> str:
    """Word what became of some results. Of many, those that change nothing are only counted."""
    lines = []
    for each in decisions:
        if len(decisions) <= _LISTED or each.outcome in ("accepted", "refused"):
            lines.append(f"{each.source}: {each.outcome}: {each.reason}")
        if each.file:
            lines.append(f"  wrote {each.file}")
    counts = Counter(each.outcome for each in decisions)
    if len(decisions) > 1:
        lines.append("; ".join(f"{outcome}: {count:,}" for outcome, count in counts.items()))
    if counts["accepted"]:
        lines.append("To publish what was written, send it in a pull request, or with an issue.")
    return "\n".join(lines)


def _figures(entry: library.Entry) -> dict[str, object]:
    return {
        "cost": entry.cost,
        "bound": entry.bound,
        "gap": None if None in (entry.cost, entry.bound) else entry.gap,
        "status": entry.status,
        "method": entry.best.run.method if entry.best else "",
        "digest": entry.digest,
        "since": entry.since,
        "same_as": entry.same_as,
        "author": entry.author,
        "reported_bound": entry.reported_bound,
    }


def _about(key: str, written: Mapping[tuple[str, str], set[str]]) -> str:
    paper, parts = registry.paper(key), []
    for heading, place, kind in (
        ("An instance", "tables", paper.instance_type),
        ("A plan", "solution", paper.solution_type),
    ):
        parts.append(f"### {heading}")
        present = (each for each in kind.schema if (place, each.name) in written)
        parts += [_described(each, written[place, each.name]) for each in present]
    return _ABOUT.format(
        version=library.version(),
        authors=paper.authors,
        problem=paper.problem.lower(),
        release=__version__,
        closed=library.CLOSED,
        tables="\n\n".join(parts),
        key=key,
    )


def _described(table: Table, header: set[str]) -> str:
    kind = " Its rows are a `name` and a `value`:" if table.settings else ""
    columns = table.settings or [each for each in table.declared if each.name in header]
    meanings = (f"- `{each.name}`: {each.meaning}" for each in columns)
    return "\n".join([f"`{table.name}.csv`: {table.meaning}.{kind}\n", *meanings])
