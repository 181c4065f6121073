"""What the chapter shows and tests. No method depends on anything here.

``claims`` decides the verdicts, and ``errata`` runs the paper's text to the letter. ``measures``
derives figures from the study's runs. ``tables`` and ``plots`` show the study, and ``traces``
follows a procedure step by step. ``region`` poses the network that all five models are given.
``sizes`` counts the models' variables and constraints. ``cells`` sets each printed number beside
its rebuilt values, and ``alternatives`` shows the other levels that the fit tried. ``lesson``
draws what the lesson shows, and ``fleets`` compares the designs for several fleets.
"""
