"""The verdicts, as folded lines, as a table, or as a list for a terminal."""

from html import escape
from typing import Any

import pandas as pd
from docutils.nodes import make_id

from scnd_lib.core.levels import spelt
from scnd_lib.core.paper import Paper
from scnd_lib.report.tables import STYLE, Html, table
from scnd_lib.study.rerun import entries_of

_OUTCOMES = {
    "holds": "The claim holds.",
    "holds in part": "It holds in part.",
    "fails": "It fails.",
    "undecided": "That decides nothing.",
}
_LINES = """<style>
.scnd-claims details {border-bottom: 1px solid #8885; padding: .45em 0; font-size: .95em}
.scnd-claims summary {display: flex; flex-wrap: wrap; gap: .1em .8em; cursor: pointer}
.scnd-claims summary::before {content: "▸"}
.scnd-claims details[open] > summary::before {content: "▾"}
.scnd-claims summary > :first-child {flex: 1 1 14em}
.scnd-claims summary .verdict {flex: 0 0 11.5em; align-self: flex-start}
.scnd-claims details > :is(p, ul) {margin: .3em 0 .3em 1.4em !important; font-size: .92em}
.scnd-claims > p {font-weight: 600; margin: .9em 0 .1em !important}
</style>"""


def verdict_lines(claims: pd.DataFrame) -> Html:
    """One line for each claim, central ones first. It has the anchor ``claim-N``, and unfolds."""
    parts = []
    for title, chosen in (
        ("The central claims, from the paper's abstract or conclusion", claims["central"]),
        ("The other claims" if claims["central"].any() else "The claims", ~claims["central"]),
    ):
        if chosen.any():
            parts += [f"<p>{title}</p>", *map(_line, claims[chosen].itertuples())]
    classes = "scnd scnd-claims tex2jax_ignore mathjax_ignore"
    return Html(f'<div class="{classes}">{STYLE}{_LINES}{"".join(parts)}</div>')


def _line(claim: Any) -> str:
    statement = f"<b>{claim.claim}.</b> {_sentence(claim.statement)}"
    if claim.evidence == "consistency check":
        statement += " <small>(A consistency check.)</small>"
    evidence = [*_story(claim, ""), _part("Kind of evidence", claim.evidence)]
    if entries_of(claim.paper):
        command = f"<code>scnd claim {claim.paper} {claim.claim}</code>"
        evidence.append(f"<p><em>To rerun it:</em> {command}</p>")
    return (
        f'<details id="claim-{claim.claim}"><summary><span>{statement}</span> {badge(claim)}'
        f"</summary> {''.join(evidence)}</details>"
    )


def verdicts_table(claims: pd.DataFrame, page: str = "") -> Html:
    """Lay out the rows of ``claims.csv``. ``page`` is the address of their chapter."""
    rows = [
        {
            "No.": claim.claim,
            "Claim and evidence": Html(
                f"<p><strong>{_sentence(claim.statement)}</strong></p> "
                + "".join(_story(claim, page))
            ),
            "Finding": Html(f"{badge(claim)} <small>{_aside(claim)}</small>"),
        }
        for claim in claims.itertuples()
    ]
    return table(pd.DataFrame(rows))


def listing(paper: Paper[Any, Any], claims: pd.DataFrame) -> str:
    """Word the claims, what each costs to rerun, and the levels, for a terminal."""
    lines = []
    for claim in claims.itertuples():
        cost = "It needs no run of the study."
        if claim.runs:
            time = (
                f"{claim.seconds / 60:.0f} min" if claim.seconds > 90 else f"{claim.seconds:.0f} s"
            )
            names = ", ".join(claim.experiments)
            cost = f"Experiments: {names}. Its {claim.runs:,} runs took {time} on one core."
        kind = " (central)" if claim.central else ""
        lines += [f"{claim.claim:2}. {claim.statement}{kind}: {claim.finding}", f"    {cost}"]
    lines += ["", f"Rerun one with: scnd claim {paper.key} N [--level NAME VALUE]...", "Levels:"]
    for each in paper.levels.values():
        lines.append(f"    {each.name} ({spelt(each.default)}): {each.meaning}")
    return "\n".join(lines)


def badge(claim: Any) -> str:
    """Return a claim's finding in its colour. A row of an earlier release has only a verdict."""
    words = getattr(claim, "finding", claim.verdict)
    return f'<span class="verdict {words.replace(" ", "-")}">{words}</span>'


def _aside(claim: Any) -> str:
    evidence = f"Evidence: {escape(claim.evidence)}"
    return f"A central claim. {evidence}" if getattr(claim, "central", False) else evidence


def _story(claim: Any, page: str) -> list[str]:
    parts = [
        _part(f"In the paper ({claim.location})", claim.printed),
        _part("Our criterion", claim.criterion),
        _part("We find", claim.rebuilt),
    ]
    if readings := [line.split(" | ") for line in claim.readings.splitlines()]:
        items = (
            f"<li>{escape(_capital(name))}: {escape(found.rstrip('.'))}. "
            f"<em>{_OUTCOMES[outcome]}</em></li> "
            for name, found, outcome in readings
        )
        parts.append(f"<ul>{''.join(items)}</ul>")
    if claim.cause:
        parts.append(_part("Cause", f"{claim.cause}. {claim.explanation}"))
    if heading := getattr(claim, "see", ""):
        link = f'<a href="{page}#{make_id(heading)}">{escape(heading)}</a>'
        parts.append(f"<p><em>See:</em> {link}</p>")
    return parts


def _part(label: str, text: str) -> str:
    return f"<p><em>{escape(label)}:</em> {_sentence(text)}</p> "


def _sentence(text: str) -> str:
    return escape(f"{_capital(text).rstrip('.')}.")


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text
