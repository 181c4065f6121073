"""A run of a procedure that a reader steps through in the page. It needs no network or kernel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from IPython.display import display
from matplotlib.figure import Figure

from scnd_lib.core.errors import InputError
from scnd_lib.report import figures
from scnd_lib.report.tables import Html, caption_of

_STYLE = """<style>
.scnd-steps {border: 1px solid #8886; border-radius: 6px; padding: .6em .8em; margin: .4em 0 .8em}
.scnd-step-controls {display: flex; gap: .6em; align-items: center; margin: .4em 0}
.scnd-step-controls input {flex: 1; min-width: 0; height: 2.4em}
.scnd-step-controls button {padding: .5em .9em; border: 1px solid #888; border-radius: 4px;
  background: none; color: inherit}
.scnd-step-parts {display: flex; flex-wrap: wrap; gap: .4em 1.2em; align-items: flex-start}
.scnd-step-parts > * {flex: 1 1 17em; min-width: 0}
.scnd-steps img {width: 100%; max-width: 28em}
.scnd-steps svg {width: 100%; max-width: 24em; font-size: 12px; fill: currentColor}
.scnd-steps p {margin: .3em 0 !important}
@media print {.scnd-step-controls, .scnd-step {display: none}
  .scnd-steps .scnd-step:last-child {display: block !important}}
</style>"""
_TURN = (
    "this.closest('.scnd-steps').querySelectorAll('.scnd-step')"
    ".forEach((step, n) => step.hidden = n + 1 != this.value)"
)
_MOVE = "const slider = this.parentNode.querySelector('input'); slider.{}(); slider.oninput()"
_COLOURS = (figures.ORANGE, figures.BLUE)  # as in charts.bounds
#: The edges of the chart of bounds, within a picture of 320 by 130.
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 310, 10, 105


@dataclass(frozen=True)
class Step:
    """What one step did, the bounds after it, and perhaps its design and its cut or multipliers."""

    words: str
    lower: float | None = None
    upper: float | None = None
    figure: Figure | None = None
    table: Html | None = None


def show_steps(
    steps: Sequence[Step], caption: str, bounds: tuple[str, str] = ("Lower bound", "Best plan")
) -> None:
    """Show one step at a time, under a slider and two buttons. A print shows the last."""
    shown = {"text/html": stepper(steps, caption, bounds), "text/plain": " ".join(caption.split())}
    display(shown, raw=True)


def stepper(steps: Sequence[Step], caption: str, bounds: tuple[str, str]) -> str:
    """Return the markup. ``bounds`` names the lower and the upper one."""
    if not steps:
        raise InputError("there is no step to show: the run ended before its first")
    controls = (
        f'<button type="button" onclick="{_MOVE.format("stepDown")}">Back</button>'
        f'<input type="range" min="1" max="{len(steps)}" value="1" autocomplete="off" '
        f'aria-label="Step of the run" oninput="{_TURN}">'
        f'<button type="button" onclick="{_MOVE.format("stepUp")}">Next</button>'
    )
    frames = "".join(_frame(steps, place, bounds) for place in range(len(steps)))
    return (
        f'<div class="scnd-steps tex2jax_ignore mathjax_ignore">{_STYLE}{caption_of(caption)}'
        f'<div class="scnd-step-controls">{controls}</div>'
        f'<div aria-live="polite">{frames}</div></div>'
    )


def _frame(steps: Sequence[Step], place: int, names: tuple[str, str]) -> str:
    step, title = steps[place], f"Step {place + 1} of {len(steps)}."
    words = " ".join(step.words.split())
    lines = "".join(
        f'<p><span style="color: {colour}">●</span> {escape(name)}: <b>{_number(value)}</b></p>'
        for name, value, colour in zip(names, (step.lower, step.upper), _COLOURS, strict=True)
    )
    parts = [lines + _chart(steps, place)]
    if step.figure:
        parts.insert(0, figures.embedded(step.figure, f"{title} {words}"))
    return (
        f'<div class="scnd-step"{" hidden" if place else ""}><p><b>{title}</b> {escape(words)}</p>'
        f'<div class="scnd-step-parts">{"".join(f"<div>{each}</div>" for each in parts)}</div>'
        f"{step.table or ''}</div>"
    )


def _chart(steps: Sequence[Step], place: int) -> str:
    """Draw both bounds up to a step, on the axes of the whole run."""
    series = [
        {n: value for n, value in enumerate(values) if value is not None and math.isfinite(value)}
        for values in ([step.lower for step in steps], [step.upper for step in steps])
    ]
    known = [value for each in series for value in each.values()]
    if not known:
        return ""
    least, most = min(known), max(known)

    def across(n: int) -> float:
        return round(_LEFT + 8 + (_RIGHT - _LEFT - 16) * n / max(len(steps) - 1, 1), 1)

    def up(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (value - least) / (most - least or 1), 1)

    marks = [f'<path d="M{_LEFT} {_TOP - 5}V{_BOTTOM + 6}H{_RIGHT}" fill="none" stroke="#888"/>']
    for value in sorted({least, most}):
        position = f'x="{_LEFT - 5}" y="{up(value) + 4}" text-anchor="end"'
        marks.append(f"<text {position}>{_number(value, 0 if most - least > 20 else 2)}</text>")
    marks.append(f'<text x="{_LEFT}" y="126">step 1</text>')
    marks.append(f'<text x="{_RIGHT}" y="126" text-anchor="end">step {len(steps)}</text>')
    for values, colour, radius in zip(series, _COLOURS, (4.5, 3), strict=True):
        points = [(across(n), up(value)) for n, value in values.items() if n <= place]
        path = " ".join(f"{x},{y}" for x, y in points)
        marks.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        marks += [f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}"/>' for x, y in points]
    label = 'role="img" aria-label="Both bounds, from the first step to this one"'
    return f'<svg viewBox="0 0 320 130" {label}>{"".join(marks)}</svg>'


def _number(value: float | None, digits: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return "none yet"
    return f"{value:z,.{digits}f}".replace("-", "−")
