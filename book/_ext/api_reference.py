"""A Sphinx extension that writes the Python reference from the installed package."""

from sphinx.application import Sphinx

from scnd_lib import api
from scnd_lib.report.api import fragment


def add_reference(_: Sphinx, page: str, source: list[str]) -> None:
    """Append the reference to its page."""
    if page == "book/api":
        source[0] += f"\n{fragment(api)}"


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the step."""
    app.connect("source-read", add_reference)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
