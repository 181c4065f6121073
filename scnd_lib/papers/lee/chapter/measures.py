"""Figures derived from the study's runs. Each is indexed by instance and seed."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.papers import lee
from scnd_lib.papers.lee import heuristic
from scnd_lib.papers.lee.experiments import GAP, ITERATIONS
from scnd_lib.papers.lee.network import build
from scnd_lib.study.statistics import shifted_geometric_mean
from scnd_lib.study.study import Study

FACILITIES = ("manufacturers", "distribution centres")
#: The check's costs that make up each of Table 4's three parts.
PARTS = {
    "collection": ("collection", "manufacturers, fixed", "manufacturers, variable"),
    "trunk": ("trunk",),
    "delivery": ("delivery", "distribution centres, fixed", "distribution centres, variable"),
}


def runs(study: Study, experiment: str, method: str, **options: Any) -> pd.DataFrame:
    """A method's measured runs with just these options, apart from ``repeat``.

    A run with no plan has not ``reached`` the best known cost.
    """
    own = study.measured(experiment, method)
    own = own.loc[[each | {"repeat": 0} == options | {"repeat": 0} for each in own["options"]]]
    own = own.reindex(columns=own.columns.union([*FACILITIES, *sum(PARTS.values(), ())]))
    return own.assign(reached=own["excess"] <= 100 * GAP)


def without_routing(study: Study) -> pd.DataFrame:
    """The optimum of SCND in each reading, beside SCNDR's. The printed model is solved now."""
    routed, solver = runs(study, "table2", "best")["objective"], study.settings.study_solver
    own = [lee.scnd.optimum(lee.generate(*key), True, solver) for key in routed.index]
    columns = {
        "as printed": pd.Series(own, routed.index, float),
        "like for like": runs(study, "table2", "scnd")["objective"],
    }
    return pd.DataFrame(columns | {"SCNDR": routed})


def savings(optima: pd.DataFrame) -> pd.DataFrame:
    """Table 2's (SCND − SCNDR) / SCNDR in per cent, for each reading of SCND."""
    return 100 * (optima.drop(columns="SCNDR").div(optima["SCNDR"], axis=0) - 1)


def typical(study: Study, method: str) -> pd.Series:
    """A method's typical seconds at each of Table 1's sizes."""
    seconds = study.variant().seconds("table2", method)
    return seconds.groupby("instance", sort=False).agg(shifted_geometric_mean)


def mean_costs(study: Study) -> pd.DataFrame:
    """The mean cost on each of Solomon's sets: by the heuristic's T_MAX, for ``wu``, and best."""
    short, long = (runs(study, "table3", "heuristic", iterations=each) for each in ITERATIONS)
    frames = {"short": short, "long": long}
    frames |= {method: runs(study, "table4", method) for method in ("wu", "best")}
    return pd.DataFrame(
        {
            key: each["objective"].groupby("instance", sort=False).mean()
            for key, each in frames.items()
        }
    )


def remarks(study: Study) -> pd.DataFrame:
    """The remarks of Tables 3 and 4, in per cent of the heuristic's mean cost at 200 iterations."""
    means = mean_costs(study)
    return 100 * pd.DataFrame(
        {3: 1 - means["long"] / means["short"], 4: means["wu"] / means["short"] - 1}
    )


def other_counts(study: Study, experiment: str) -> pd.Series:
    """Tell of each instance whether the best plan opens other numbers than LM and LD."""
    opened = runs(study, experiment, "best")[list(FACILITIES)].dropna()
    drawn = [list(map(heuristic.step_1, build(lee.generate(*k)).echelons)) for k in opened.index]
    return (opened != np.reshape(drawn, opened.shape)).any(axis=1)
