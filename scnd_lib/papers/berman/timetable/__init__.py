"""The extensions that section 6 of the paper calls for. The reproduction does not depend on them.

With the setting ``frequency_step``, each lane in use runs a *service*: one type of truck, a whole
number of steps in each period. Trucks need not be full. Milk runs and stock at the cross-docks
are further options.

- The problem: the paper's module ``extras``, whose older name is ``tables``, declares what the
  extensions add. ``network`` turns an instance into arrays, ``pricing`` is the check, and
  ``generator`` extends a generated instance.
- The method ``mip``: ``model`` is the linear model, and ``mip`` gives it to the solver.
- The method ``best``: ``search`` lets a Lagrangian branch-and-bound, ``tree``, take turns with
  ``annealing`` and with the search of ``neighbourhoods``. ``dual`` raises a node's bound, for
  which ``knapsack`` solves the subproblem of each lane. ``fixing`` narrows a node by reduced
  costs, and ``branching`` splits it. ``sites`` gives a stronger bound for large instances.
"""

from scnd_lib.core import lazy

__getattr__ = lazy.submodules(__name__)
