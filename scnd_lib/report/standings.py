"""The tables of the library's page: the open instances, the contributions, and all instances."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

from scnd_lib import registry
from scnd_lib.report.tables import Html, raw, table
from scnd_lib.study import catalogue, library
from scnd_lib.study.audit import audit
from scnd_lib.study.contribution import Contribution
from scnd_lib.study.library import Entry
from scnd_lib.study.run import Record

_FORMATS = {"Gap, %": ".3f"}
_OPEN = """## The open instances

On {count} instances, our method `best` reached its time limit with the gap still open. *Limit* is
the longest that it was given, on one thread. A longer run may well narrow a gap."""
_SHARED = "* This run shared its machine with other work, so it did less than its limit suggests."
_NOT_PURSUED = """Another {count} are open, but `best` did not run out of time on them. It was asked
only for a wider gap, such as the 1% of Cordeau's paper, or was not run. They may be easy to close,
and the full tables below mark them as *not pursued*."""
_CONTRIBUTED = """## Contributed results

Each plan was checked again when this page was built. A reported bound rests on its author's word,
and is no part of any gap on this page."""
_NONE_CONTRIBUTED = "## Contributed results\n\nThere is none yet. All the plans are our own."


def page(entries: Mapping[str, Sequence[Entry]]) -> str:
    """Return the page's body. Tables that have two names count once."""
    distinct = [each for listed in entries.values() for each in listed if not each.same_as]
    parts = [
        f"This is version {library.version()} of the library. {_counted(distinct)}",
        *_open_instances([each for each in distinct if each.status == "open"]),
        *_contributions(distinct),
        "## The instances",
    ]
    for key, listed in entries.items():
        parts += [f"### {registry.paper(key).authors}", *_all_instances(key, listed)]
    return "\n\n".join(parts)


def _counted(entries: Sequence[Entry], of: str = "") -> str:
    count = sum(each.status == "open" for each in entries)
    verb = "are" if count > 1 else "is"
    return f"Of the {len(entries)} instances{of}, {count or 'none'} {verb} open."


def _open_instances(entries: Sequence[Entry]) -> list[str]:
    on_a_shared_machine = _audited_runs()
    rows = []
    for entry in entries:
        if record := _longest_cut_short(entry):
            mark = "*" if record in on_a_shared_machine else ""
            limit = f"{record.run.time_limit:,.0f}{mark}"
            rows.append({"Paper": entry.paper, **_figures(entry), "Limit, s": limit})
    parts = [_OPEN.format(count=len(rows))]
    if rows:
        is_marked = any(str(row["Limit, s"]).endswith("*") for row in rows)
        parts.append(raw(table(pd.DataFrame(rows), _FORMATS, _SHARED if is_marked else "")))
    if others := len(entries) - len(rows):
        parts.append(_NOT_PURSUED.format(count=others))
    return parts


def _audited_runs() -> list[Record]:
    """Return the records that were made for the library alone. No other page audits them."""
    records: list[Record] = []
    for key in library.papers():
        found = catalogue.archive(f"library/{key}").values()
        audit(found, study=f"library/{key}")
        records += found
    return records


def _longest_cut_short(entry: Entry) -> Record | None:
    """Return the run of ``best`` with the longest limit, of those that reached theirs."""
    runs = (each for each in entry.records if each.run.method == "best")
    late = (each for each in runs if each.result and each.result["stopped"] == "time_limit")
    return max(late, key=lambda record: record.run.time_limit or 0, default=None)


def _contributions(entries: Sequence[Entry]) -> list[str]:
    rows = [
        {
            "Paper": entry.paper,
            **_name(entry),
            "Author": _text(each.author),
            "Method": _text(each.method),
            "Checked cost": each.cost,
            "Reported bound": each.reported_bound,
            "Standing": _standing(entry, each),
        }
        for entry in entries
        for each in entry.contributions
    ]
    return [_CONTRIBUTED, raw(table(pd.DataFrame(rows)))] if rows else [_NONE_CONTRIBUTED]


def _standing(entry: Entry, contribution: Contribution) -> str:
    words = []
    if contribution.cost is not None:
        words.append("best known plan" if contribution.cost == entry.cost else "plan since beaten")
    if contribution.reported_bound is not None:
        is_false = entry.refutes(contribution.reported_bound)
        words.append("bound refuted by a plan" if is_false else "bound not checked")
    return "; ".join(words)


def _all_instances(key: str, entries: Sequence[Entry]) -> list[str]:
    distinct = [each for each in entries if not each.same_as]
    rows = [
        {**_figures(each), "Status": _status(each), "Plan found by": _finder(each)}
        for each in distinct
    ]
    sentences = [_counted(distinct, f" of `{key}`")]
    sentences += [
        f"With seed {each.seed}, `{each.instance}` is another name for `{each.same_as}`."
        for each in entries
        if each.same_as
    ]
    return [" ".join(sentences), raw(table(pd.DataFrame(rows), _FORMATS))]


def _status(entry: Entry) -> str:
    if entry.status == "closed":
        return "closed"
    return Html("<b>open</b>") if _longest_cut_short(entry) else "open, not pursued"


def _finder(entry: Entry) -> str:
    return _text(entry.author or (entry.best.run.method if entry.best else ""))


def _figures(entry: Entry) -> dict[str, object]:
    return {
        **_name(entry),
        "Best known cost": entry.cost,
        "Best bound": entry.bound,
        "Gap, %": 100 * entry.gap,
    }


def _name(entry: Entry) -> dict[str, object]:
    return {"Instance": _text(entry.instance), "Seed": str(entry.seed)}


def _text(words: str) -> Html:
    """Have a cell set as text, even if it begins with a digit."""
    return Html(escape(words))
