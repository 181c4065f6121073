"""One package for each paper, each with ``read``, ``generate``, ``solve``, ``check``, ``plot``.

``berman`` routes flows through cross-docks, and ``cheong`` opens consolidation hubs. ``cordeau``
designs a whole network, ``lee`` adds vehicle routes, and ``tei`` adds the cost of stock.
"""
