"""The levels that the fit tried, each against the printed columns that it looked at."""

from typing import Any

import pandas as pd

from scnd_lib.papers.lee.chapter import measures
from scnd_lib.papers.lee.experiments import cells, printed
from scnd_lib.study.study import Study

#: For the small sizes: the words for each choice of levels, its suffix, and its experiment.
SMALL = {
    "Fitted": ("-fitted", "fitted small"),
    "Fitted, with supplies drawn by themselves": ("-surplus", "other small fits"),
    "Costs near Table 2's, with vehicles of 130 and fitted supplies": (
        "-shorter",
        "other small fits",
    ),
    "Costs near Table 2's": ("-near", "small levels"),
    "Equal capacities": ("-equal", "small levels"),
    "Unequal capacities": ("", "table2"),
}
#: The same for the large size.
LARGE = {
    "Fitted": ("-fitted", "fitted large"),
    "Fitted, with supplies drawn by themselves": ("-surplus", "other large fits"),
    "Fitted, on Solomon's first points": ("-first", "other large fits"),
    "Fitted, with one range for both capacities": ("-alike", "other large fits"),
    "Costs near Table 2's": ("-near", "levels"),
    "Equal capacities": ("-equal", "levels"),
    "Unequal capacities": ("", "levels"),
}
SAVING, DISTANCE = "Median saving at each size, %", "Mean distance from the print"


def small(study: Study) -> pd.DataFrame:
    """Each choice's median savings, and how far they and its median optima lie from Table 2's."""
    paper = cells(2, study.settings)

    def line(label: str, savings: pd.Series) -> dict[Any, Any]:
        by_size = zip(paper["row"], savings, strict=True)
        return {"Levels": label} | {(SAVING, str(size)): saving for size, saving in by_size}

    lines = [line("Printed", paper["savings_percent"])]
    for label, (suffix, experiment) in SMALL.items():
        optima = measures.without_routing(study, experiment)
        figures = optima.assign(saving=measures.savings(optima)["as printed"])
        medians = figures.groupby("instance").median().loc[paper.index + suffix]
        medians = medians.set_axis(paper.index)
        distances = {
            (DISTANCE, "saving, points"): medians["saving"] - paper["savings_percent"],
            (DISTANCE, "optimum, %"): 100 * (medians["SCNDR"] / paper["scndr_objective"] - 1),
        }
        means = {name: each.abs().mean() for name, each in distances.items()}
        lines.append(line(label, medians["saving"]) | means)
    return pd.DataFrame(lines)


def large(study: Study) -> pd.DataFrame:
    """The baseline's mean facilities and costs under each choice, below the means of Table 4."""
    names = {f"wu_{part}_cost": part for part in measures.PARTS}
    names |= {f"wu_{kind.replace(' ', '_')}": kind for kind in (*measures.FACILITIES, "objective")}
    plans = {"Printed": printed(4).rename(columns=names)}
    for label, (suffix, experiment) in LARGE.items():
        found = measures.baseline(study, experiment)
        wanted = cells(4, study.settings).index + suffix
        plans[label] = found[found.index.isin(wanted, "instance")]
    return pd.DataFrame(
        {
            "Levels": label,
            ("Opened", "manufacturers"): found["manufacturers"].mean(),
            ("Opened", "centres"): found["distribution centres"].mean(),
            **{("Cost", part): found[part].mean() for part in measures.PARTS},
            "Trunk's share, %": 100 * (found["trunk"] / found["objective"]).mean(),
        }
        for label, found in plans.items()
    )
