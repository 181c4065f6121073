"""How near the matched seeds come to Table 3, and what moves the heuristic's gaps."""

from typing import Any

import pandas as pd

from scnd_lib.core.levels import split
from scnd_lib.papers.berman.chapter import chance, measures
from scnd_lib.papers.berman.experiments import REPAIRS, SMALL, STEPS, SWEPT_CAPACITIES, cells
from scnd_lib.report.tables import Html, table
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

_BY_DEMAND = "Mean LDG, %, at a demand weight of"


def matches(study: Study) -> Html:
    """For each size, how far each set of seeds lies from the printed counts of direct flows."""
    paper = cells(3, study.settings)
    frame = pd.DataFrame(list(SMALL.values()), list(SMALL))
    frame.columns = ["Suppliers", "Plants", "Products", "Cross-docks", "Flows"]
    columns: dict[Any, Any] = dict(frame.items())
    for experiment, seeds in measures.SEEDS.items():
        plans = measures.plans(study, experiment)
        counts = plans.join(paper["flows_shipped_directly"].rename("printed"), on="instance")
        squares = (counts["flows_shipped_directly"] - counts["printed"]) ** 2
        distances = (squares.groupby([plans["flows"], "seed"]).mean() ** 0.5).groupby("flows")
        columns[seeds.capitalize(), "median"] = distances.median()
        columns[seeds.capitalize(), "farthest"] = distances.max()
    return table(pd.DataFrame(columns), {"median": ".1f", "farthest": ".1f"})


def by_repair(study: Study) -> Html:
    """Each size's mean LRG on the matched seeds, at each repair threshold."""
    runs = {"Ours, with r a tenth of the flows": measures.known_gaps(study, "matched")}
    for words, options in REPAIRS.items():
        runs[f"With {words}"] = measures.known_gaps(study, "repair", **options)
    means = {"Printed": cells(3, study.settings).groupby("flows")["lrg_percent"].mean()}
    for name, gaps in runs.items():
        means[name] = ended(study, gaps["LRG"]).groupby("flows").mean()
    return _means(means, "Mean LRG, %, with so many flows", study.endings("matched", "repair"))


def by_steps(study: Study) -> Html:
    """The mean LDG of 200 flows at each demand weight, under each change to the heuristic."""
    runs = {"Ours, with 50 iterations": measures.known_gaps(study, "matched")}
    for experiment, changes in (("repair", REPAIRS), ("steps", STEPS)):
        for words, options in changes.items():
            runs[f"With {words}"] = measures.known_gaps(study, experiment, **options)
    paper = cells(3, study.settings).query("flows == 200")
    means = {"Printed": paper.groupby("demand_weight")["ldg_percent"].mean()}
    for name, gaps in runs.items():
        means[name] = ended(study, gaps["LDG"])[200].groupby("demand_weight").mean()
    return _means(means, _BY_DEMAND, study.endings("matched", "repair", "steps"))


def wide_cells(study: Study) -> pd.Series:
    """Return the printed LDGs above 1% on 200 flows, by the name of the instance."""
    paper = cells(3, study.settings)
    return paper.loc[(paper["flows"] == 200) & (paper["ldg_percent"] > 1), "ldg_percent"]


def wide_cells_table(study: Study) -> Html:
    """Those cells, beside our LDG on each set of seeds."""
    paper = cells(3, study.settings).loc[wide_cells(study).index]
    columns: dict[Any, Any] = {
        ("Weight", "demand"): paper["demand_weight"],
        ("Weight", "inventory"): paper["inventory_weight"],
        "Printed": paper["ldg_percent"],
    }
    for experiment, seeds in measures.SEEDS.items():
        ours = measures.gaps(study, experiment)["ldg"].groupby("instance")
        columns[seeds.capitalize(), "median"] = ours.median()
        columns[seeds.capitalize(), "greatest"] = ours.max()
    return table(pd.DataFrame(columns, paper.index), {"inventory": ".1f"})


def wide_cells_by_seed(study: Study) -> pd.DataFrame:
    """Return our LDG in those cells, with a column for every seed. An unknown one is infinite."""
    ours = chance.ldg_of_all_seeds(study).most.unstack("seed")
    return ours.reindex(wide_cells(study).index).dropna(axis="columns")


def means_by_capacity(study: Study) -> dict[int, Interval]:
    """Return the sweep's mean LRG at each truck capacity, over all three sizes."""
    gaps = measures.known_gaps(study, "sweep")["LRG"]
    names = gaps.least.index.get_level_values("instance")
    capacities = names.map(lambda name: int(split(name)[1]["truck_capacity"]))
    return {each: gaps[capacities == each].mean() for each in SWEPT_CAPACITIES}


def ended(study: Study, gaps: Measured) -> pd.Series:
    """The gaps by setting and seed; infinite, and so shown as blank, if a run was cut short."""
    runs = measures.by_setting(study, gaps)
    return runs.most.where(runs.least == runs.most, float("inf"))


def _means(means: dict[str, pd.Series], group: str, origin: str) -> Html:
    frame = pd.DataFrame(means).T
    columns: dict[Any, Any] = {"The heuristic": frame.index.to_series()}
    columns |= {(group, str(level)): values for level, values in frame.items()}
    return table(pd.DataFrame(columns), note=origin)
