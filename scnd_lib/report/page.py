"""What a chapter's cells call: read the parameters, and show prose, code, claims and figures."""

import ast
import inspect
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from scnd_lib.core.errors import Disagreement, InputError, SolverError, require_choice
from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Result
from scnd_lib.core.tables import Source
from scnd_lib.report import contest, figures
from scnd_lib.report.claims import verdict_lines
from scnd_lib.report.notebooks import CLAIMS, CONTEST
from scnd_lib.report.results import costs_table, results_table
from scnd_lib.report.tables import Html, caption_of, captioned, table
from scnd_lib.study import catalogue, verdicts
from scnd_lib.study.claims import Claim, claims_frame, counted, tallied, worded
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study

_SAME = 1e-6


def read_parameters(namespace: Mapping[str, Any]) -> Settings:
    """Validate a notebook's parameters. papermill only warns of a misspelt one; this refuses it.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``.

    Returns
    -------
    Settings
        The parameters, with defaults for those that it lacks.

    Examples
    --------
    >>> from scnd_lib import read_parameters
    >>> read_parameters({"profile": "quick"}).quick
    True
    """
    for cell in namespace.get("In", ()):
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            for node in ast.walk(ast.parse(cell)):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    require_choice("parameter", node.id, Settings.names())
    return Settings.read({name: namespace[name] for name in Settings.names() if name in namespace})


def open_studies(page: str, settings: Settings) -> list[Study]:
    """Open each paper's study for the page "validation" or "benchmark"."""
    return [Study.open(name, settings) for name in catalogue.behind(page, settings)]


def say(text: str) -> None:
    """Show a paragraph whose figures were computed, in a notebook.

    Parameters
    ----------
    text : str
        It stays plain text, whatever it holds.

    Examples
    --------
    >>> from scnd_lib import say
    >>> say(f"The plan saves {0.031:.1%}.")
    {...The plan saves 3.1%...}
    """
    words = re.sub(r"(?<= )-(?=\d)", "−", worded(" ".join(text.split())))
    html = f'<p class="scnd-prose tex2jax_ignore mathjax_ignore">{escape(words)}</p>'
    display({"text/html": html, "text/plain": words}, raw=True)


def show_source(*functions: Any) -> None:
    """Show functions as the library has them, so that the page cannot drift from the code."""
    texts = [textwrap.dedent(inspect.getsource(getattr(f, "py_func", f))) for f in functions]
    code = "\n\n".join(texts)
    display(Markdown(f"```python\n{code}```"))


def show(figure: Figure | Html, description: str) -> None:
    """Show a figure or a table with its caption, in a notebook.

    Parameters
    ----------
    figure : matplotlib.figure.Figure or str
        A figure, or what ``table`` returns.
    description : str
        The caption, which is also a figure's alternative text.

    Examples
    --------
    >>> from scnd_lib import cordeau, show, table
    >>> show(table(cordeau.example("europe").rates), "The rates.")
    <div...The rates...
    """
    description = " ".join(description.split())
    if isinstance(figure, str):
        display(captioned(figure, description))
    else:
        display(Image(figures.png(figure), metadata={"alt": description}))
        display({"text/html": caption_of(description), "text/plain": description}, raw=True)


def show_rows(columns: str, rows: Iterable[Sequence[Any]], caption: str, spec: str = ",g") -> None:
    """Show a small table with its caption, in a notebook.

    Parameters
    ----------
    columns : str
        The headings, parted by bars.
    rows : iterable of sequences
        The cells.
    caption : str
        What it shows.
    spec : str
        The format of its numbers.

    Examples
    --------
    >>> from scnd_lib import show_rows
    >>> show_rows("Site | Cost", [("Lyon", 1200)], "The rents.")
    <div...1,200...
    """
    frame = pd.DataFrame(
        list(rows), columns=[" ".join(each.split()) for each in columns.split("|")]
    )
    show(table(frame, {"": spec}), caption)


def show_findings(findings: Mapping[str, str], settings: Settings) -> None:
    """List a chapter's findings, each a sentence and its figures."""
    leads = [" ".join(lead.split()) for lead in findings]
    texts = [worded(" ".join(text.split())) for text in findings.values()]
    items = "".join(
        f"<li><p><strong>{escape(lead)}</strong> {escape(text)}</p></li>"
        for lead, text in zip(leads, texts, strict=True)
    )
    html = f'<ul class="scnd-prose tex2jax_ignore mathjax_ignore">{items}</ul>'
    display({"text/html": html, "text/plain": " ".join(leads)}, raw=True)
    if settings.solves_anew:
        say(f"""This build solved a study of its own, with the {settings.profile} profile. Every
            figure and verdict on this page is from that study. The findings in bold, and the prose
            that interprets a table, were written for the recorded study, and may not fit it.""")


def require_same(optimum: float, library: Result[Any] | float | None) -> None:
    """Hold the optimum of a model that a notebook built against the library's own.

    Parameters
    ----------
    optimum : float
        That of the notebook's model. If the two differ, ``Disagreement`` is raised.
    library : Result or float
        What the library found.

    Examples
    --------
    >>> from scnd_lib import require_same
    >>> require_same(120, 120.0)
    {...the library also finds 120.00...}
    """
    cost = library.objective if isinstance(library, Result) else library
    if cost is None or not math.isclose(optimum, cost, rel_tol=_SAME):
        raise Disagreement(
            f"this notebook's model has the optimum {optimum}, and the library's has {cost}. If "
            "you have changed the model, that is to be expected: delete this call of require_same"
        )
    say(
        f"The optimum of the model above is {optimum:,.2f}, and the library also finds {cost:,.2f}."
    )


def show_methods(paper: Paper[Any, Any], example: Source, settings: Settings) -> None:
    """Run every method on the reader's tables, or else briefly on an example. Show the best."""
    tables, results = paper.instance_type.read(settings.instance or example), []
    limit = settings.limit(60 if settings.instance else 2)
    for method in paper.methods:
        try:
            results.append(paper.solve(tables, method, solver=settings.solver, time_limit=limit))
        except (InputError, SolverError) as cause:  # it cannot take these tables, or this size
            say(f"{method} could not run: {cause}")
    show(results_table(results), "What each method finds on this instance.")
    solved = [each for each in reversed(results) if each.solution is not None]
    best = min(solved, key=lambda each: each.objective or 0, default=None)
    if best and best.check:
        show(paper.plot(tables, best.solution), "The sites and lanes of the cheapest design.")
        show(costs_table(best.check), "The cost of that design, by component.")


def show_claims(paper: str, claims: Iterable[Claim], study: Study | None = None) -> pd.DataFrame:
    """Show the verdicts, and attach them to the output, where ``scnd reproduce`` collects them.

    The ``study`` gives the front page its figure. The verdicts are also kept in its folder, for
    ``scnd compare``.
    """
    frame = claims_frame(paper, claims)
    tested = counted(frame)
    words = f"We tested {len(tested)} of the paper's claims. The finding is {tallied(tested)}."
    if checks := len(frame) - len(tested):
        words += f""" The list also has {checks} consistency check{"s" if checks > 1 else ""}. Such
            a check follows from the printed numbers or from our own fitting, and is not counted."""
    say(f"{words} Open a line to see the printed figures, our criterion and what we find.")
    attached = {CLAIMS: frame.to_dict("records"), CONTEST: contest.rows(study) if study else []}
    display(verdict_lines(frame), metadata=attached)
    if study:
        verdicts.save(Path(study.settings.out), paper, frame)
    return frame
