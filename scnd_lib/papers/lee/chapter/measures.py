"""Figures derived from the study's runs. Each is indexed by instance and seed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.papers import lee
from scnd_lib.papers.lee import heuristic
from scnd_lib.papers.lee.experiments import GAP, ITERATIONS, LEVELS, TRANSPORTATION, printed
from scnd_lib.papers.lee.network import build
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.statistics import shifted_geometric_mean
from scnd_lib.study.study import Study

FITTED = "the fitted levels"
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
    found = study.measured(experiment, method)
    found = found.loc[
        [each | {"repeat": 0} == options | {"repeat": 0} for each in found["options"]]
    ]
    found = found.reindex(columns=found.columns.union([*FACILITIES, *sum(PARTS.values(), ())]))
    return found.assign(reached=found["excess"] <= 100 * GAP)


def without_routing(study: Study, experiment: str = "table2") -> pd.DataFrame:
    """The optimum of SCND in each reading, beside SCNDR's."""
    routed = _optima(study, experiment, "best")
    both = study.variant(printed=True).runs.set_index(["instance", "seed"])
    both = both[~both["cut_short"]].reindex(
        index=routed.index, columns=["printed_optimum", "objective"]
    )
    both = both.set_axis(["as printed", "like for like"], axis=1).astype(float)
    return both.assign(SCNDR=routed)


def small_optima(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``without_routing`` on the fitted instances, and on those of all the other settings."""
    others = [without_routing(study, name) for name in ("table2", "small levels")]
    return without_routing(study, "fitted small"), pd.concat(others)


def _optima(study: Study, experiment: str, method: str) -> pd.Series:
    found = runs(study, experiment, method)
    return found["objective"].mask(found["cut_short"])


def at_level(figures: Any, level: str) -> Any:
    """Keep the rows of a frame, a series or a ``Measured`` whose instance has one of ``LEVELS``."""
    index = (figures.least if isinstance(figures, Measured) else figures).index
    suffixes = index.get_level_values("instance").str.extract(r"(-equal|-near|)$", expand=False)
    return figures[np.asarray(suffixes == LEVELS[level])]


def small_excess(
    study: Study, step_4: str | None = None, experiments: Sequence[str] = ("table2", "small levels")
) -> Measured:
    """In per cent, how far the heuristic ends above the optimum at Table 1's sizes."""
    if step_4:
        found = runs(study, "step 4", "heuristic", step_4=step_4)
    else:
        found = pd.concat(runs(study, name, "heuristic") for name in experiments)
    excess = found["excess"].fillna(np.inf)
    return Measured(excess.mask(found["cut_short"], 0), excess)


def level_means(study: Study) -> dict[str, dict[str, Interval]]:
    """The mean of each of ``level_figures`` at each level."""
    return {
        str(name): {level: Measured.exact(at_level(each, level)).mean() for level in LEVELS}
        for name, each in level_figures(study).items()
    }


def level_figures(study: Study) -> pd.DataFrame:
    """The per cents of claims 7 to 9, on each instance of the experiment "levels".

    Two runs of the heuristic are compared by its own cost, which pays for an idle facility.
    """

    def cost(method: str, idle: bool = False, **options: Any) -> pd.Series:
        found = runs(study, "levels", method, **options)
        paid = found.reindex(columns=["idle_fixed_cost"]).iloc[:, 0].fillna(0) if idle else 0
        return (found["objective"] + paid).mask(found["cut_short"])

    short, long = (cost("heuristic", iterations=each) for each in ITERATIONS)
    by_iterations = [cost("heuristic", idle=True, iterations=each) for each in ITERATIONS]
    figures = {
        "excess": long / study.best_known.reindex(long.index) - 1,
        "gain": 1 - by_iterations[1] / by_iterations[0],
        "lead": cost("wu", False, **TRANSPORTATION) / short - 1,
        "lead over ours": cost("wu") / short - 1,
    }
    return 100 * pd.DataFrame(figures)


def ten_runs(study: Study, experiment: str = "fitted large") -> pd.DataFrame:
    """The heuristic's mean cost over ten runs of 200 iterations, and over ten others of 400.

    ``gain`` is the second's saving in per cent. ``paired gain`` follows all twenty runs from 200
    iterations to 400, which estimates the same mean with less noise. ``cheapest`` is the cost of
    the best plan of all twenty, and the numbers of facilities are that plan's.
    """
    found = study.measured(experiment, "heuristic")
    count = found["options"].iloc[0]["runs"]
    halfway, final = (
        found.reindex(columns=[f"{point}_cost_{n}" for n in range(count)]).astype(float)
        for point in ("halfway", "final")
    )
    short = halfway.iloc[:, : count // 2].mean(axis=1, skipna=False)
    long = final.iloc[:, count // 2 :].mean(axis=1, skipna=False)
    paired = final.mean(axis=1, skipna=False) / halfway.mean(axis=1, skipna=False)
    means = {"short": short, "long": long, "gain": 100 * (1 - long / short)}
    frame = pd.DataFrame(means | {"paired gain": 100 * (1 - paired)})
    frame["cheapest"] = found["objective"]
    return frame.join(found.reindex(columns=FACILITIES)).mask(found["cut_short"], axis=0)


def baseline(study: Study, experiment: str) -> pd.DataFrame:
    """The paper's baseline: its facilities, its cost, and Table 4's three parts of that."""
    found = runs(study, experiment, "wu", **TRANSPORTATION)
    parts = {part: found[list(names)].sum(axis=1, min_count=1) for part, names in PARTS.items()}
    frame = found[[*FACILITIES, "objective"]].assign(**parts)
    return frame.astype(float).mask(found["cut_short"], axis=0)


def fitted_figures(study: Study) -> pd.DataFrame:
    """The per cents of claims 7 to 9 on each fitted instance, from the means of ten runs.

    ``more facilities`` is how many more the baseline opens than the heuristic.
    """
    ours, theirs = ten_runs(study), baseline(study, "fitted large")
    known = study.best_known.reindex(ours.index)
    bound = study.column("fitted large", "best", "bound")
    figures = {
        "excess": 100 * (ours["long"] / known - 1),
        "above the bound": 100 * (ours["long"] / bound - 1),
        "excess of the cheapest": 100 * (ours["cheapest"] / known - 1),
        "gain": ours["gain"],
        "lead": 100 * (theirs["objective"] / ours["short"] - 1),
        "more facilities": sum(theirs[each] - ours[each] for each in FACILITIES),
    }
    return pd.DataFrame(figures)


def large_figures(study: Study) -> dict[str, pd.DataFrame]:
    """The per cents of claims 7 to 9 at the fitted levels, and then at each of ``LEVELS``."""
    others = level_figures(study)
    by_level = {level: at_level(others, level) for level in LEVELS}
    return {FITTED: fitted_figures(study)} | by_level


def swept_excess(study: Study) -> Measured:
    """In per cent, how far the heuristic ends above the optimum in the experiment "sweep"."""
    found, best = (study.measured("sweep", method) for method in ("heuristic", "best"))
    known = best["proven"].reindex(found.index) & ~found["cut_short"]
    return Measured.exact(found["excess"].where(known))


def printed_leads() -> pd.DataFrame:
    """Table 4's ``lead`` and ``more facilities``, as in ``fitted_figures``."""
    paper = printed(4)
    more = sum(
        paper[f"wu_{kind}"] - paper[f"heuristic_{kind}"]
        for kind in ("manufacturers", "distribution_centres")
    )
    return pd.DataFrame({"lead": paper["remark_percent"], "more facilities": more})


def leads_by_facilities(figures: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The leads where the baseline opens more facilities than the heuristic, and the others."""
    more = figures["more facilities"]
    return figures.loc[more > 0, "lead"], figures.loc[more <= 0, "lead"]


def share_drawn(study: Study) -> pd.Series:
    """In per cent, how many of each fitted instance's possible draws the longer run makes."""
    index, possible = study.of("fitted large", "heuristic").index, []
    for name, seed in index:
        echelons = build(lee.generate(name, seed)).echelons
        sets = [math.comb(len(each.depots), heuristic.step_1(each)) for each in echelons]
        possible.append(math.prod(sets))
    return (100 * ITERATIONS[1] / pd.Series(possible, index)).clip(upper=100)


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
    frames |= {"wu": runs(study, "baseline", "wu", **TRANSPORTATION)}
    frames |= {"our wu": runs(study, "table4", "wu"), "best": runs(study, "table4", "best")}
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
