"""Each printed number of Tables 2 to 4, beside what the ``-fitted`` instances give."""

#: The columns that were looked at in choosing the levels, or the reading of the models' sizes.
FITTED = {
    2: (
        *("scnd_objective", "scndr_objective", "savings_percent"),
        *("scnd_constraints", "scnd_variables", "scndr_constraints", "scndr_variables"),
    ),
    3: (
        *("manufacturers_200", "distribution_centres_200"),
        *("manufacturers_400", "distribution_centres_400"),
    ),
    4: (
        *("heuristic_manufacturers", "heuristic_distribution_centres"),
        *("wu_manufacturers", "wu_distribution_centres"),
        *("wu_objective", "wu_collection_cost", "wu_trunk_cost", "wu_delivery_cost"),
    ),
}
#: The columns that no fit may look at. The heuristic is not run while the levels are chosen.
PREDICTED = {
    2: ("heuristic_objective",),
    3: ("objective_200", "objective_400", "remark_percent"),
    4: ("heuristic_objective", "remark_percent"),
}
