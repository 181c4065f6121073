"""One package for each paper, each with ``read``, ``generate``, ``solve``, ``check``, ``plot``.

``berman`` routes flows through cross-docks, and ``cheong`` opens consolidation hubs. ``cordeau``
designs a whole network, ``lee`` adds vehicle routes, and ``tei`` adds the cost of stock.
"""

from importlib import import_module
from pkgutil import iter_modules

from scnd_lib.core.reading import unread
from scnd_lib.core.schema import Table


def _schemas() -> dict[str, tuple[Table, ...]]:
    """Return every model's tables, so that one can say which other reads a column."""
    keys = [each.name for each in iter_modules(__path__) if each.ispkg]
    papers = {key: getattr(import_module(f"{__name__}.{key}"), "PAPER", None) for key in keys}
    return {key: paper.instance_type.schema for key, paper in papers.items() if paper}


unread.models = _schemas
