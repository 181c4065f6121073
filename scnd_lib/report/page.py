"""What a chapter's cells call: read the parameters, and show prose, code, claims and figures."""

import ast
import inspect
import io
import textwrap
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from scnd_lib.core.errors import require_choice
from scnd_lib.report.notebooks import CLAIMS
from scnd_lib.report.tables import claims_table
from scnd_lib.study.claims import VERDICTS, Claim, claims_frame
from scnd_lib.study.settings import Settings


def read_parameters(namespace: Mapping[str, Any]) -> Settings:
    """Validate a notebook's parameters. papermill only warns of a misspelt one; this refuses it."""
    for cell in namespace.get("In", ()):
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            for node in ast.walk(ast.parse(cell)):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    require_choice("parameter", node.id, Settings.names())
    return Settings.read({name: namespace[name] for name in Settings.names()})


def say(text: str) -> None:
    """Show a paragraph whose figures were computed. It is plain text, whatever it holds."""
    words = " ".join(text.split())
    html = f'<p class="scnd-prose tex2jax_ignore mathjax_ignore">{escape(words)}</p>'
    display({"text/html": html, "text/plain": words}, raw=True)


def show_source(*functions: Any) -> None:
    """Show functions as the library has them, so that the page cannot drift from the code."""
    texts = [textwrap.dedent(inspect.getsource(getattr(f, "py_func", f))) for f in functions]
    code = "\n\n".join(texts)
    display(Markdown(f"```python\n{code}```"))


def show(figure: Figure, description: str) -> None:
    """Show a figure as an image, on any back end, with a description as its alternative text."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    display(Image(buffer.getvalue(), alt=description))


def show_claims(paper: str, claims: Iterable[Claim]) -> pd.DataFrame:
    """Show the verdicts, and attach them to the output, where ``scnd reproduce`` collects them."""
    frame = claims_frame(paper, claims)
    counts = frame["verdict"].value_counts()
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts)
    say(f"The verdicts on the paper's {len(frame)} claims: {tally}.")
    display(claims_table(frame), metadata={CLAIMS: frame.to_dict("records")})
    return frame
