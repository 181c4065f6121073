"""A Sphinx extension that adds each paper to the Python reference."""

from sphinx.application import Sphinx

from scnd_lib.report.api import fragment


def add_papers(_: Sphinx, page: str, source: list[str]) -> None:
    """Append their sections to the page."""
    if page == "book/api":
        source[0] += f"\n{fragment()}"


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the step."""
    app.connect("source-read", add_papers)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
