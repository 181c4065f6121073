"""The tables of the study. A row is a class of instances, over its seeds."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, nan

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from scnd_lib.papers.tei.experiments import OMISSIONS, paper_options, readings
from scnd_lib.report.runs import solved, span, typical_time
from scnd_lib.report.tables import Html, table
from scnd_lib.study.study import Study, if_ended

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


def ended(study: Study, experiment: str) -> pd.DataFrame:
    """The runs of the paper's method, without the figures of those that were cut short."""
    return if_ended(_runs(study, experiment, "lagrangian"), "gap", "shortfall", "excess", "designs")


def leaving_out(study: Study, omission: str) -> pd.DataFrame:
    """The runs of the paper's method without some of our additions."""
    options = paper_options(study.settings) | OMISSIONS[omission]
    return _with_options(ended(study, "corrections"), options)


def by_omission(study: Study) -> dict[str, pd.DataFrame]:
    """The runs of the paper's method, by which of our additions they leave out."""
    return {omission: leaving_out(study, omission) for omission in OMISSIONS}


def by_start(study: Study) -> dict[str, pd.DataFrame]:
    """The runs of the paper's method, by their start and their way to break a tie."""
    runs, variants = ended(study, "starts"), readings(study.settings)
    return {name: _with_options(runs, options) for name, options in variants.items()}


def all_starts(study: Study, *, blend: bool) -> pd.DataFrame:
    """The runs from every start that break a tie in one way."""
    runs = ended(study, "starts")
    return runs.loc[[options["blend"] == blend for options in runs["options"]]]


def lagrangian(study: Study) -> Html:
    """What the paper's method reaches."""
    runs = _by_class(ended(study, "study"))
    columns = {
        **_spread("Its own gap, %", runs["gap"]),
        **_spread("Bound below the best, %", runs["shortfall"]),
        **_spread("Plan above the best, %", runs["excess"]),
        ("", "Designs infeasible, %"): 100 - runs.apply(_feasible_share),
        ("", "Seconds"): typical_time(study, "study", "lagrangian", 1),
    }
    this_method = replace(study, runs=study.runs[study.runs["method"] == "lagrangian"])
    return _table(columns, this_method.endings("study"), {"Designs infeasible, %": ".0f"})


def designs(study: Study) -> Html:
    """What the best plans open, and what they spend on."""
    runs = _by_class(_runs(study, "study", "best"))
    sums, total = runs[_REPORTED].sum(), runs["objective"].sum()
    columns = {
        ("", "Mean cost"): runs["objective"].mean(),
        **{("Open", name): runs[name].mean() for name in _OPEN},
        **{
            ("Share of the cost, %", name): 100 * sums[components].sum(axis=1) / total
            for name, components in _SHARES.items()
        },
    }
    return _table(columns, "", {"Mean cost": ",.0f", "Open": ".1f", "Share of the cost, %": ".1f"})


def corrections(study: Study) -> Html:
    """The paper's method without each of our additions."""
    return _variants("Left out", by_omission(study), study.endings("corrections"))


def starts(study: Study) -> Html:
    """The paper's method from each start, with each way to break a tie."""
    return _variants("Start", by_start(study), study.endings("starts"))


def blind(study: Study) -> Html:
    """What a plan loses that was made as if stock were free."""
    without = _runs(study, "blind", "best")
    both = _by_class(without), _by_class(_runs(study, "study", "best").reindex(without.index))
    columns = _spread("Loss, %", both[0]["excess"])
    for name in _OPEN[1:]:
        for label, runs in zip(("stock ignored", "best plan"), both, strict=True):
            columns[f"Open {name}", label] = runs[name].mean()
    cut = without["timed_out"].sum()
    note = f"In {cut} runs, the time ran out before the plan was proven. " if cut else ""
    return _table(
        columns, note + study.endings("blind"), {"stock ignored": ".1f", "best plan": ".1f"}
    )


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
    columns["best", "mean nodes"] = (runs["nodes"].sum() / runs.size()).mask(
        runs["cut_short"].any()
    )
    return _table(columns, study.endings("study"), {"mean nodes": ",.0f"})


def _variants(header: str, groups: Mapping[str, pd.DataFrame], note: str) -> Html:
    lines = []
    for label, runs in groups.items():
        line: dict[tuple[str, str], object] = {("", header): label}
        for name, column in (
            ("Bound below the best, %", "shortfall"),
            ("Plan above the best, %", "excess"),
        ):
            line |= {(name, "mean"): runs[column].mean(), (name, "range"): span(runs[column])}
        never = (runs["feasible_designs"] == 0) & ~runs["cut_short"]
        line["Designs feasible", "%"] = _feasible_share(runs)
        line["Designs feasible", "never"] = f"{never.sum()}/{len(runs)}"
        lines.append(line)
    return table(pd.DataFrame(lines), {"%": ".1f"}, note)


def _feasible_share(runs: pd.DataFrame) -> float:
    designs = runs["designs"].sum()
    return float(100 * runs["feasible_designs"].sum() / designs if 0 < designs < inf else nan)


def _runs(study: Study, experiment: str, method: str) -> pd.DataFrame:
    runs = study.measured(experiment, method)
    return runs.reindex(columns=runs.columns.union(_REPORTED))


def _with_options(runs: pd.DataFrame, options: Mapping[str, object]) -> pd.DataFrame:
    return runs.loc[[given == options for given in runs["options"]]]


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
