"""Every printed number of Tables 2-8, beside our runs on the ``fitted`` reading."""

#: The rows that may be looked at in fitting the generator's levels, by table.
FITTED_ROWS = {
    4: (
        *("100cfv", "100cfV", "100cFv", "100cFV", "100Cfv", "100CfV", "100CFv", "100CFV"),
        *("200cfv", "300cfv"),
    ),
    6: ("100cfv", "100cfV"),
    8: ("100cfv", "100cfV"),
}
#: The columns that may be looked at: Table 2 and Table 4's gaps, with all that restates them. The
#: numbers of inequalities follow from Table 2, and (38)-(45) hardly move the LP bound.
FITTED_COLUMNS = {
    2: ("v_variables", "y_variables", "z_variables", "x_variables", "constraints"),
    3: (
        *("with_37_gap_percent", "with_37_to_43_gap_percent"),
        *("with_37_inequalities", "with_37_to_43_inequalities"),
    ),
    4: ("gap_percent",),
    5: ("basic_gap_percent", "with_44_45_gap_percent", "with_44_45_inequalities"),
    6: ("gap_percent",),
    7: ("with_49_inequalities", "with_49_50_inequalities"),
}


def use(table: int, row: str, column: str) -> str:
    """Say what a printed number is to us. Nodes, like minutes, measure the solver of the day."""
    if column.endswith(("minutes", "nodes")):
        return "time"
    if column in FITTED_COLUMNS.get(table, ()) or row in FITTED_ROWS.get(table, ()):
        return "fitted"
    if (table, column) == (7, "with_49_50_gap_percent"):  # Table 8 prints it again
        return use(8, row, "gap_percent")
    return "exact" if table == 2 else "predicted"
