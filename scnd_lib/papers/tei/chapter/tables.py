"""The tables of the study. A row is a class of instances, over its seeds."""

from collections.abc import Mapping

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from scnd_lib.papers.tei.experiments import OMISSIONS, paper_options
from scnd_lib.report.runs import solved, span, typical_time
from scnd_lib.report.tables import Html, table
from scnd_lib.study.study import Study

_OPEN = ("plants", "centres", "facilities")
_SHARES = {
    "fixed": ["sites, fixed", "facilities, fixed"],
    "variable": ["production and handling"],
    "transport": ["transport"],
    "inventory": ["orders and cycle stock", "safety stock"],
}
_REPORTED = ["designs", "feasible_designs", "nodes", *_OPEN, *sum(_SHARES.values(), list[str]())]


def size_of(runs: pd.DataFrame) -> pd.Index:
    """Return the size of each run's instance."""
    return runs.index.get_level_values("instance").str.split("-").str[0]


def leaving_out(study: Study, omission: str) -> pd.DataFrame:
    """The runs of the paper's method without some of our corrections."""
    options = paper_options(study.settings) | OMISSIONS[omission]
    runs = _runs(study, "corrections", "lagrangian")
    return runs.loc[[own == options for own in runs["options"]]]


def lagrangian(study: Study) -> Html:
    """What the paper's method reaches."""
    runs = _by_class(_runs(study, "study", "lagrangian"))
    columns = {
        **_spread("Its own gap, %", runs["gap"]),
        **_spread("Bound below, %", runs["shortfall"]),
        **_spread("Plan above, %", runs["excess"]),
        ("", "LA infeasible, %"): 100
        * (1 - runs["feasible_designs"].sum() / runs["designs"].sum()),
        ("", "Seconds"): typical_time(study, "study", "lagrangian", 1),
    }
    return _table(columns, study.origin("study"), {"LA infeasible, %": ".0f"})


def designs(study: Study) -> Html:
    """What the best plans open, and what they spend on."""
    runs = _by_class(_runs(study, "study", "best"))
    sums, total = runs[_REPORTED].sum(), runs["objective"].sum()
    columns = {
        ("", "Mean cost"): runs["objective"].mean(),
        **{("Open", name): runs[name].mean() for name in _OPEN},
        **{("Share, %", n): 100 * sums[own].sum(axis=1) / total for n, own in _SHARES.items()},
    }
    return _table(columns, "", {"Mean cost": ",.0f", "Open": ".1f", "Share, %": ".1f"})


def corrections(study: Study) -> Html:
    """The paper's method without each correction that it can run without."""
    lines = []
    for omission in OMISSIONS:
        runs = leaving_out(study, omission)
        line = {("", "Left out"): omission}
        for name, column in (("Bound below, %", "shortfall"), ("Plan above, %", "excess")):
            line |= {(name, "mean"): runs[column].mean(), (name, "range"): span(runs[column])}
        feasible = runs["feasible_designs"]
        line["LA feasible", "%"] = 100 * feasible.sum() / runs["designs"].sum()
        line["LA feasible", "never"] = f"{(feasible == 0).sum()}/{len(runs)}"
        lines.append(line)
    return table(pd.DataFrame(lines), {"%": ".1f"}, study.origin("corrections"))


def blind(study: Study) -> Html:
    """What a plan loses that was made as if stock were free."""
    without = _runs(study, "blind", "best")
    both = _by_class(without), _by_class(_runs(study, "study", "best").reindex(without.index))
    columns = _spread("Loss, %", both[0]["excess"])
    for name in _OPEN[1:]:
        for label, runs in zip(("ignoring it", "best"), both, strict=True):
            columns[f"Open {name}", label] = runs[name].mean()
    cut = without["timed_out"].sum()
    note = f"In {cut} runs, the time ran out before the plan was proven. " * bool(cut)
    return _table(columns, note + study.origin("blind"), {"ignoring it": ".1f", "best": ".1f"})


def exact(study: Study) -> Html:
    """The two exact methods, side by side."""
    columns: dict[tuple[str, str], pd.Series] = {}
    for method in ("mip", "best"):
        runs = _by_class(_runs(study, "study", method))
        columns |= {
            (method, "proven"): solved(study, "study", method),
            (method, "seconds"): typical_time(study, "study", method, 2),
            (method, "worst gap, %"): runs["gap"].max(),
        }
    columns["best", "longest"] = runs["seconds"].max()
    columns["best", "mean nodes"] = runs["nodes"].sum() / runs.size()
    return _table(columns, study.origin("study"), {"mean nodes": ",.0f"})


def _runs(study: Study, experiment: str, method: str) -> pd.DataFrame:
    runs = study.measured(experiment, method)
    return runs.reindex(columns=runs.columns.union(_REPORTED))


def _by_class(runs: pd.DataFrame) -> DataFrameGroupBy:
    return runs.groupby("instance", sort=False)


def _spread(name: str, values: pd.Series) -> dict[tuple[str, str], pd.Series]:
    return {(name, "mean"): values.mean(), (name, "range"): values.agg(span)}


def _table(
    columns: Mapping[tuple[str, str], pd.Series], note: str, formats: dict[str, str]
) -> Html:
    names = max((each.index for each in columns.values() if each.dtype == float), key=len)
    frame = pd.DataFrame(
        {("", "Class"): names.str.replace("-", "\N{NON-BREAKING HYPHEN}"), **columns}, names
    )
    return table(frame, formats, note)
