"""One package for each paper, each with ``read``, ``generate``, ``solve``, ``check``, ``plot``."""
