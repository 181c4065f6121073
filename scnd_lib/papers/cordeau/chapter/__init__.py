"""What the chapter shows and tests. No method depends on anything here.

``claims`` decides the verdicts, and ``errata`` runs the paper's text to the letter. ``measures``
derives figures from the study's runs. ``tables`` and ``plots`` show the study, and ``traces``
follows a procedure step by step. ``region`` poses the network that all five models are given.
``cells`` has the printed numbers beside ours, ``comparisons`` draws them, and ``fitted`` has the
tables that explain the fit. ``lesson`` tells the notebook's own run of Benders' loop.
``benders_claims`` and ``variant_claims`` have the claims about the decomposition.
``reoptimisation`` and ``stages`` are two experiments that are solved on the spot. ``varying`` has
the section on scenarios and periods.
"""
