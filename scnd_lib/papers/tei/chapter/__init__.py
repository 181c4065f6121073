"""What the chapter shows and tests. No method depends on anything here.

``lesson`` tells the notebook's own loop step by step, and ``plots`` redraws the paper's figures.
``claims`` decides the verdicts, and ``errata`` runs the paper's text to the letter. ``tables`` and
``comparisons`` show the study, and ``traces`` follows the library's run. ``region`` poses the
network that all five models are given. ``checks`` tests each step of the method against the optima
of ``enumeration``.
"""
