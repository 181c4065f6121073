"""What the chapter shows and tests. No method depends on anything here.

- The lesson, which needs no study: ``lesson`` draws it, and ``traces`` follows the library's
  procedures step by step.
- The verdicts: ``claims`` decides them, with ``small`` for those on Table 3. ``errata`` runs the
  paper's text to the letter. ``local_solver`` tries a local nonlinear solver, and ``theorems``
  tests the theorems against the optima of ``enumeration``.
- The printed numbers: ``matching`` chooses the seeds most like the paper's instances, ``chance``
  ranks those instances among our seeds, and ``cells`` sets each printed number beside our runs.
- The study: ``measures`` derives figures from its runs, and ``tables`` and ``plots`` show them.
  ``gaps`` and ``gap_plots`` show what moves the heuristic's gaps, and ``demand`` tries more
  variants by solving them. ``timetables`` shows the study of the paper's future work.
- ``region`` poses the network that all five models are given.
"""
