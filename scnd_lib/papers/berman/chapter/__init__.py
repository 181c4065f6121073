"""What the chapter shows and tests. No method depends on anything here.

``claims`` decides the verdicts, with ``small`` for those on Table 3, and ``errata`` runs the
paper's text to the letter. ``matching`` chooses the seeds most like the paper's instances,
``chance`` ranks those instances among our seeds, and ``cells`` sets each printed number beside our
runs. ``measures`` derives figures from the study's runs. ``tables`` and ``plots`` show the study,
and ``traces`` follows a procedure step by step. ``region`` poses the network that all five models
are given. ``gaps`` shows from the study what moves the heuristic's gaps, and ``demand`` tries more
variants by solving them. ``local_solver`` tries a local nonlinear solver. ``theorems`` tests the
theorems against the optima of ``enumeration``. ``timetables`` shows the study of the paper's future
work.
"""
