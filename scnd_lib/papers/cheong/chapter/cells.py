"""Each printed number of Tables 1-2, and whether it was looked at in setting our levels.

The fit of the ``-fitted`` instances may use Table 1, and nothing else. Some cells of Table 2 count
as fitted all the same, because they had been studied before that fit.
"""

_LOWER_BOUNDS = ("lagrangian_lower_bound", "lp_lower_bound")
_IN_BOTH_TABLES, _LARGEST = "42x4x2", "42x10x4"


def why_fitted(table: int, size: str, column: str) -> str:
    """Say why a cell counts as fitted. A predicted cell has no such reason."""
    if table == 1:
        return "The levels were fitted to this table"
    if size == _IN_BOTH_TABLES:
        return "This row is also the last of Table 1"
    if size == _LARGEST and column != "lagrangian_gap_percent":
        return "The calibrated levels, from which the fit starts, were tuned to this row"
    if column in _LOWER_BOUNDS:
        return "The distance between the two lower bounds was studied before the fit"
    return ""
