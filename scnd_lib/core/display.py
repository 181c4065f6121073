"""Short summaries, as aligned text for a terminal and as a table for a notebook."""

from collections.abc import Sequence
from html import escape

#: A name and its value, or a sentence.
Line = tuple[str, str] | str

_LISTED = 30


def number(value: float | None) -> str:
    """Write a cost with two decimals, or with four digits if it is small."""
    if value is None:
        return "none"
    return f"{value:,.2f}" if value == 0 or abs(value) >= 10 else f"{value:.4g}"


def listing(labels: Sequence[str]) -> str:
    """Join the first few of some labels."""
    more = f" and {len(labels) - _LISTED:,} more" if len(labels) > _LISTED else ""
    return ", ".join(labels[:_LISTED]) + more or "none"


def text(lines: Sequence[Line]) -> str:
    """Set names to the left and values to the right."""
    pairs = [line for line in lines if not isinstance(line, str)]
    left, right = (max((len(pair[side]) for pair in pairs), default=0) for side in (0, 1))
    return "\n".join(
        line if isinstance(line, str) else f"{line[0]:<{left}}  {line[1]:>{right}}"
        for line in lines
    )


def html(lines: Sequence[Line]) -> str:
    """Return a table in which every label stays text."""
    left, right = 'style="text-align: left; white-space: pre-wrap"', 'style="text-align: right"'
    cells = (
        f'<td colspan="2" {left}>{escape(line)}</td>'
        if isinstance(line, str)
        else f"<td {left}>{escape(line[0])}</td><td {right}>{escape(line[1])}</td>"
        for line in lines
    )
    body = "".join(f"<tr>{each}</tr>" for each in cells)
    table = '<table class="dataframe tex2jax_ignore mathjax_ignore" style="margin: 0 !important">'
    return f"{table}<tbody>{body}</tbody></table>"
