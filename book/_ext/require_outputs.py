"""A Sphinx extension that refuses to build the book from chapters that were never executed."""

import json
from pathlib import Path

from sphinx.application import Sphinx


def require_outputs(app: Sphinx) -> None:
    """Stop, and name the right command, if a chapter has no output at all."""
    for chapter in sorted(Path(app.srcdir).glob("notebooks/*.ipynb")):
        if not any(cell.get("outputs") for cell in json.loads(chapter.read_bytes())["cells"]):
            raise SystemExit(
                f"notebooks/{chapter.name} is stored without outputs. "
                "Build the book with `make book` or `scnd reproduce`, which execute it first."
            )


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the check."""
    app.connect("builder-inited", require_outputs)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
