"""What every paper shares. Nothing here imports another part of the project.

- Tables: ``schema`` declares them, and ``tables`` is the base of every instance and solution.
  ``reading``, ``writing`` and ``files`` move them to and from disk, and ``faults`` words what is
  wrong with them. ``formulas`` keeps a spreadsheet from running a label. ``geography`` has
  latitude, longitude and great circles, and ``periods`` puts months and dates in order.
  ``frames`` goes through a table's rows.
  ``plain`` is the network that three of the models read from the same tables.
- A paper: ``parts`` is what it declares, among them its ``rules`` and each ``method``. ``paper``
  has the functions that it then offers.
- A solve: ``solving`` is the one path that it takes, and ``result`` is what it returns. ``budget``
  says when it must stop, and ``interrupts`` keeps Ctrl-C from costing its plan.
  ``units`` and ``numerics`` keep its proofs true on awkward numbers.
- For the methods: ``solvers`` opens a model on HiGHS or Gurobi, and ``subgradient`` is the
  subgradient method. ``kernel`` marks inner loops for ``compiler``, ``sorting`` sorts in them, and
  ``turns`` lets searches share their time.
- For researchers: ``opened`` is a paper's model, for them to change and solve, ``own`` lets
  their function stand for a method, and ``levels`` names what they may vary in a generator.
- Small helpers: ``arguments``, ``arrays``, ``display``, ``errors``, ``lazy``, ``lifeline``
  for child processes, and the ``ledger`` of the files that a command may replace.
"""
