"""The annealer that is now ``lee.strings``."""

# Kept for programs written against release 0.1.
from scnd_lib.papers.lee.strings import Tours, anneal, place, tours_for

__all__ = ["Tours", "anneal", "place", "tours_for"]
