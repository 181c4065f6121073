"""Simulated annealing of the routes of given depots, by removing strings of stops.

The ``moves`` are those of ``lee.annealing``. Here a step touches only what it changes in the
``rings`` of stops, and undoes that if it fails. Only this annealer knows a mixed fleet:
``vehicles`` prices a route for each type, and ``mixed`` has the moves that choose among them.
"""

from scnd_lib.papers.lee.strings.moves import anneal
from scnd_lib.papers.lee.strings.rings import Tours, place, tours_for
from scnd_lib.papers.lee.strings.vehicles import fleet_for

__all__ = ["Tours", "anneal", "fleet_for", "place", "tours_for"]
