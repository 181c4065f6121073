"""Demand that varies, by scenario and by period: the extensions that the paper's section 4 names.

One design serves them all. A *block* is one scenario in one period, and has flows of its own.

- The problem: ``tables`` declares and validates the new tables, ``pricing`` is their check, and
  ``shortages`` says why an instance has no design. ``horizon`` turns them into arrays, and into the
  paper's network for each block.
- The model: ``program`` repeats the paper's flow rows for each block, and joins them by stock.
  ``inequalities`` restates (38)-(45), and ``recourse`` finds the flows of a given design.
- The methods: ``mip`` gives the whole model to the solver, ``benders`` is the decomposition that
  the authors propose, and ``best`` is ours. ``methods`` sends an instance here or to the paper's.
- For users: ``named`` has the model in their labels, and ``figures`` the tables of a plan.
  ``given`` fixes a design or averages a demand, and ``information`` compares designs so.
- The study: ``generator`` varies the demand of the paper's instances.
"""

from scnd_lib.core.lazy import submodules

__getattr__ = submodules(__name__)
