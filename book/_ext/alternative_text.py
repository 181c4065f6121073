"""A Sphinx extension that gives each figure its output's alternative text, which MyST-NB drops."""

import json
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx


def describe_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Copy the descriptions from a notebook's outputs to their images, in order."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix != ".ipynb":
        return
    cells = json.loads(source.read_bytes())["cells"]
    outputs = (each for cell in cells for each in cell.get("outputs", []))
    figures = [each for each in outputs if "image/png" in each.get("data", {})]
    images = [each for each in doctree.findall(nodes.image) if "alt" not in each]
    for image, figure in zip(images, figures, strict=True):
        image["alt"] = figure["metadata"].get("image/png", {}).get("alt", "")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the step."""
    app.connect("doctree-read", describe_figures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
