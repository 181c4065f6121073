"""The table of verdicts. A row tells one claim's whole story, and links to its evidence."""

from html import escape
from typing import Any

import pandas as pd
from docutils.nodes import make_id

from scnd_lib.report.tables import Html, table

_OUTCOMES = {
    "holds": "The claim holds.",
    "holds in part": "It holds in part.",
    "fails": "It fails.",
    "undecided": "That decides nothing.",
}


def verdicts_table(claims: pd.DataFrame, page: str = "") -> Html:
    """Lay out the rows of ``claims.csv``. ``page`` is the address of their chapter."""
    rows = [
        {
            "No.": claim.claim,
            "Claim and evidence": Html("".join(_story(claim, page))),
            "Finding": Html(f"{badge(claim)} <small>{_aside(claim)}</small>"),
        }
        for claim in claims.itertuples()
    ]
    return table(pd.DataFrame(rows))


def badge(claim: Any) -> str:
    """Return a claim's finding in its colour. A row of an earlier release has only a verdict."""
    words = getattr(claim, "finding", claim.verdict)
    return f'<span class="verdict {words.replace(" ", "-")}">{words}</span>'


def _aside(claim: Any) -> str:
    evidence = f"Evidence: {escape(claim.evidence)}"
    return f"A central claim. {evidence}" if getattr(claim, "central", False) else evidence


def _story(claim: Any, page: str) -> list[str]:
    parts = [
        f"<p><strong>{_sentence(claim.statement)}</strong></p> ",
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
