"""What ``scnd compare`` prints, and the page that it writes."""

from html import escape
from pathlib import Path

import pandas as pd

from scnd_lib.core.files import require_page, write_atomically
from scnd_lib.report.answers import layout
from scnd_lib.report.tables import table
from scnd_lib.study.comparison import Comparison, Side

_TITLE = "Two scnd studies, compared"
_LINES = 20  # of each kind of difference, on the terminal
_TIMES = ["paper", "method", "solver A", "solver B", "ratio"]
_RATIOS = (
    "A ratio is B's time over A's, each plus 0.01 s, as a geometric mean over the settings: an "
    "instance name with a method's options. Runs that met a time limit are counted apart."
)


def text(found: Comparison) -> str:
    """Return the findings, in brief."""
    changed = [
        f"{paper}, claim {claim}: {a} in A, {b} in B"
        for paper, claim, a, b in found.changed[["paper", "claim", "judged A", "judged B"]].values
    ]
    ratios = [
        f"  {paper} {method}{_solvers(a, b)}: {ratio:.2f}"
        for paper, method, a, b, ratio in found.times[_TIMES].dropna().values
    ]
    lines = [f"A is {found.sides[0].name}, and B is {found.sides[1].name}."]
    lists = {_verdicts(found): changed, _contradictions(found): found.contradictions}
    for heading, items in (lists | _asides(found)).items():
        lines += [heading, *(f"  {item}" for item in items[:_LINES])]
        if len(items) > _LINES:
            lines.append(f"  ... and {len(items) - _LINES:,} more")
    lines += ["B's time over A's:", *ratios] if ratios else ["No times can be compared."]
    return "\n".join(lines)


def write(found: Comparison, file: Path) -> None:
    """Write the page. It replaces an earlier comparison, and no other file."""
    require_page(file, _TITLE)
    write_atomically(file, page(found).encode(errors="replace"))


def page(found: Comparison) -> str:
    """Return one page of HTML that needs no other file."""
    a, b = map(_about, found.sides)
    parts: list[str] = [table(pd.DataFrame({"": list(a), "A": a.values(), "B": b.values()}))]
    parts.append(f"<h2>Verdicts</h2><p>{_verdicts(found)}</p>")
    if len(changed := found.changed):
        columns = {"paper": "Paper", "claim": "Claim", "statement A": "The paper says"}
        columns |= {
            f"{n} {s}": f"{n.capitalize()} in {s}" for s in "AB" for n in ("judged", "rebuilt")
        }
        parts.append(table(changed[list(columns)].rename(columns=columns)))
    parts += [
        f"<h2>Contradictions</h2><p>{_contradictions(found)}</p>",
        _list(found.contradictions),
    ]
    parts += [f"<p>{words}</p>{_list(items)}" for words, items in _asides(found).items()]
    parts.append("<h2>Times</h2>")
    if len(found.times):
        names = {"cut A": "Timed out in A", "cut B": "Timed out in B", "ratio": "B / A"}
        shown = found.times.rename(columns=lambda n: names.get(n, n[0].upper() + n[1:]))
        parts.append(table(shown, note=_RATIOS))
    else:
        parts.append("<p>No method has the same setting in both.</p>")
    return layout.page(_TITLE, parts, [])


def _about(side: Side) -> dict[str, str]:
    records = side.records
    values = {
        "Machines": {each.machine for each in records},
        "Solvers": {f"{r.run.solver} {r.solver_version}" for r in records if r.run.solver},
        "Commits": {each.commit or "none" for each in records},
    }
    listed = {name: "; ".join(sorted(seen)) for name, seen in values.items()}
    return {"Study": side.name, "Runs": f"{len(records):,}", **listed}


def _solvers(a: str, b: str) -> str:
    if a != b:
        return f", {b} over {a}"
    return f" on {a}" if a else ""


def _verdicts(found: Comparison) -> str:
    return f"{len(found.changed)} of the {len(found.verdicts)} verdicts that both have differ."


def _contradictions(found: Comparison) -> str:
    count = len(found.contradictions)
    words = "1 contradiction" if count == 1 else f"{count or 'No'} contradictions"
    return f"{words}, on the {found.shared:,} instances that both solved."


def _asides(found: Comparison) -> dict[str, list[str]]:
    asides = {
        "These have one name but other data in A and B, and were not compared:": found.redrawn,
        "These runs failed, and were not compared:": [
            f"{letter}: {run}"
            for letter, side in zip("AB", found.sides, strict=True)
            for run in side.failed
        ],
        "These files could not be read:": [name for side in found.sides for name in side.unread],
    }
    return {words: items for words, items in asides.items() if items}


def _list(lines: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""
