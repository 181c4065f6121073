"""Where the book's sources and the recorded study are: in the package, or in the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLE = _PACKAGE / "bundle"

#: The folder that holds ``_config.yml``, ``_toc.yml``, ``book``, ``notebooks`` and ``results``.
ROOT = _BUNDLE if _BUNDLE.is_dir() else _PACKAGE.parent
RESULTS = ROOT / "results"
