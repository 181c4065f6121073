"""What the chapter shows and tests. No method depends on anything here.

``claims`` decides the verdicts, on the runs that ``trials`` groups.
``errata`` runs the paper's text to the letter. ``measures``
derives figures from the study's runs. ``tables`` and ``plots`` show the study, and ``traces``
follows a procedure step by step. ``lesson`` narrates and draws the loop that the notebook builds.
``cells`` sets each printed number beside our runs, and ``evidence`` the figures of the paper's
text. ``region`` poses the network that all five models are given.
"""
