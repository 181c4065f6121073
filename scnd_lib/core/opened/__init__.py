"""A paper's model, as the solver's own object, for a researcher to change and solve.

``formulation`` is what the user holds. ``base`` says what it needs of a solver, and ``highs`` and
``gurobi`` provide that. ``rescaled`` confirms a proof where the numbers are awkward. ``families``
has what a rule is written with, and ``terms`` lets a Series of variables make constraints.
"""
