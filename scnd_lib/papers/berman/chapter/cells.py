"""Each printed number of Tables 3-6, and whether it was looked at in choosing our instances.

No level is fitted: the paper's recipe is whole. Only seeds are chosen, for Table 3, and only by its
counts of direct flows. The predictions are those of the heuristic as ``lagrangian`` has it by
default, with 100 iterations in Table 5, whose gap is read as LDG.
"""

#: How each column of figures is used, in whichever table it stands.
USES = {
    "flows_shipped_directly": "fitted",
    "direct_cost_percent": "predicted",
    "ldg_percent": "predicted",
    "lrg_percent": "predicted",
    "lr_seconds": "time",
    "bb_seconds": "time",
}
