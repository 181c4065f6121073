"""Supply-chain network design papers, reproduced. Start from ``scnd_lib.papers``.

- For users: ``papers`` has a package for each model, and ``api`` has the other public names.
  ``cli`` and ``commands`` are the command ``scnd``. ``hosted`` completes an install on Colab.
- For the methods: ``core`` has the tables, results and solvers, and ``location`` has the searches
  for facility location.
- For the book: ``study`` runs and records experiments, and ``report`` shows them. ``registry``
  lists the papers, and ``sources`` finds the book's files.
"""

__version__ = "0.2.0"
