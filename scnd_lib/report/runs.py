"""Summaries of a study's runs: its design, and columns of each instance's times over its seeds."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from scnd_lib.report.tables import BLANK, Html, table
from scnd_lib.study.statistics import shifted_geometric_mean
from scnd_lib.study.study import Study


def checked(study: Study) -> str:
    """Say what was done to check the study's runs. One that two tables share counts once."""
    runs = study.runs.assign(options=study.runs["options"].map(str))
    count = len(runs.drop_duplicates(["instance", "seed", "method", "time_limit", "options"]))
    again = f" {study.solved_again} recorded runs were also solved again."
    return (
        f"Each of the study's {count:,} runs was checked for this page: its instance was drawn "
        "again, its solution evaluated, and its bound compared with the other methods' solutions."
    ) + (again if study.solved_again else "")


def machines(study: Study) -> str:
    """Say where all of a study's runs were made, in one note."""
    runs, sentences = study.runs, []
    for machine, made in runs.groupby("machine", sort=False):
        names = "every experiment"
        if len(made) < len(runs):
            names = _titles(made["experiment"].unique())
        sentences.append(f"One thread of {machine} ran {names}.")
    solvers = runs[["solver", "solver_version"]].dropna().drop_duplicates().to_numpy()
    if len(solvers):
        sentences.append(f"The solver was {' or '.join(map(' '.join, solvers))}.")
    if commits := sorted(runs["commit"].dropna().unique()):
        sentences.append(f"The code was that of these commits: {', '.join(commits)}.")
    if anew := [name for name in runs["experiment"].unique() if name not in study.recorded]:
        sentences.append(f"This build itself solved {_titles(anew)}.")
    return " ".join([*sentences, "Times are compared only within one experiment."])


def _title(experiment: str) -> str:
    return re.sub(r" ?(\d+)", r" \1", experiment).capitalize()


def _titles(experiments: Iterable[str]) -> str:
    return ", ".join(f"“{_title(each)}”" for each in experiments)


def design_table(study: Study) -> Html:
    """What each experiment ran, within which limit, and how the runs ended."""
    rows = []
    for (experiment, method), runs in study.runs.groupby(["experiment", "method"], sort=False):
        seeds = runs.groupby(["instance", runs["options"].map(str)]).size()
        rows.append(
            {
                "Experiment": _title(experiment),
                "Method": method,
                "Instances": len(seeds),
                "Seeds": " to ".join(map(str, sorted({seeds.min(), seeds.max()}))),
                "Limit, s": runs["time_limit"].max(),
                "Timed out": runs["timed_out"].sum(),
                "Failed": runs["failed"].sum(),
                "Total, s": runs["seconds"].sum(),
            }
        )
    return table(pd.DataFrame(rows), {"Limit, s": "g", "Total, s": ",.1f"})


def typical_time(study: Study, experiment: str, method: str, digits: int = 3) -> pd.Series:
    """The shifted geometric mean of the seconds, after "≥" if some run met its time limit."""
    return _summary(study, experiment, method, "typical", digits)


def typical_seconds(runs: pd.DataFrame, digits: int = 2) -> str:
    """The same for any runs, as one cell."""
    if pd.isna(seconds := shifted_geometric_mean(runs["seconds"])):
        return BLANK
    return f"{'≥ ' if runs['cut_short'].any() else ''}{seconds:,.{digits}f}"


def times(
    study: Study, experiment: str, method: str, group: str
) -> dict[tuple[str, str], pd.Series]:
    """The columns of the shortest, the typical and the longest time."""
    names = ("least", "typical", "most")
    return {(group, name): _summary(study, experiment, method, name) for name in names}


def span(values: pd.Series, digits: int = 2) -> str:
    """The least and the greatest of some values, as text."""
    ends = dict.fromkeys(f"{end:z,.{digits}f}" for end in (values.min(), values.max()))
    return "–".join(ends) if np.isfinite([values.min(), values.max()]).all() else BLANK


def solved(study: Study, experiment: str, method: str) -> pd.Series:
    """How many runs ended with a proof, of how many."""
    proven = (study.column(experiment, method, "status") == "optimal").groupby("instance")
    return proven.sum().astype(str) + "/" + proven.size().astype(str)


def _summary(study: Study, experiment: str, method: str, name: str, digits: int = 3) -> pd.Series:
    seconds = study.seconds(experiment, method).groupby("instance")
    cut = study.column(experiment, method, "cut_short").groupby("instance")
    values = seconds.agg({"least": "min", "most": "max"}.get(name, shifted_geometric_mean)).dropna()
    marks = cut.all() if name == "least" else cut.any()
    return pd.Series(
        {key: f"{'≥ ' if marks[key] else ''}{value:,.{digits}f}" for key, value in values.items()},
        dtype=object,
    )
