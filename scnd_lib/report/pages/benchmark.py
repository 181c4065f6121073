"""The benchmark's tables: who proves what how soon, and where our method loses."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from scnd_lib import registry
from scnd_lib.report.pages import validation
from scnd_lib.report.tables import Html, table
from scnd_lib.study import benchmark, catalogue, library
from scnd_lib.study.statistics import excess_over, shifted_geometric_mean
from scnd_lib.study.study import Study

CASE = ["paper", "experiment", "instance", "seed"]
_SLOWER, _WORSE = 1.1, 0.01  # a loss in time is by this factor, and one in cost by so many per cent


def runs(studies: Iterable[Study]) -> pd.DataFrame:
    """Return every run, with its ``contender`` and the measures that the page uses.

    ``proof`` is the seconds to a proof, or the limit without one. ``excess`` is how far a plan
    lies above the best known one, of these runs or the library, and ``shortfall`` how far a bound
    lies below that, in per cent. ``users`` marks the runs of a user's own method.
    """
    frame = pd.concat(
        each.runs.assign(paper=catalogue.paper_of(each.paper)) for each in studies
    ).reset_index(drop=True)
    known = _best_known(frame)
    proven = frame["status"] == "optimal"
    return frame.assign(
        contender=validation.contender_of(frame),
        users=[_is_users(*each) for each in zip(frame["paper"], frame["method"], strict=True)],
        proven=proven,
        proof=frame["seconds"].where(proven, frame["time_limit"]).mask(_elsewhere(frame)),
        excess=excess_over(frame["objective"], known),
        shortfall=100 * (1 - frame["bound"] / known),
    )


def _best_known(frame: pd.DataFrame) -> pd.Series:
    instance = ["paper", "instance", "seed"]
    listed = {
        (each.paper, each.instance, each.seed): each.cost
        for key in set(frame["paper"]) & set(library.papers())
        for each in library.entries(key)
    }
    keys = frame[instance].itertuples(index=False, name=None)
    in_library = pd.Series([listed.get(key) for key in keys], frame.index, float)
    return np.fmin(frame.groupby(instance)["objective"].transform("min"), in_library)


def _is_users(key: str, method: str) -> bool:
    return method not in {*registry.paper(key).methods, *registry.paper(key).peers}


def _elsewhere(frame: pd.DataFrame) -> pd.Series:
    """A study blanks the time of each run that another machine made."""
    return frame["seconds"].isna() & (frame["status"] != "failed")


def timed(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the runs on the instances whose contenders all ran on one machine."""
    return frame[~_elsewhere(frame).groupby([frame[each] for each in CASE]).transform("any")]


def beside_ours(frame: pd.DataFrame, method: str) -> Html:
    """Each run of one method, beside that of ``best``. One that two experiments share is one."""
    frame = frame.drop_duplicates(["paper", "instance", "seed", "contender"])
    pairs = frame[frame["method"] == method].merge(
        frame[frame["method"] == "best"], "left", CASE, suffixes=("", " best")
    )
    columns = {
        ("", "Instance"): pairs["instance"],
        ("", "Seed"): pairs["seed"],
        (method, "Status"): pairs["status"].str.replace("_", " "),
        (method, "Cost"): pairs["objective"],
        (method, "Excess, %"): pairs["excess"],
        (method, "Seconds"): pairs["seconds"],
        ("best", "Excess, %"): pairs["excess best"],
        ("best", "Seconds"): pairs["seconds best"],
    }
    return table(pd.DataFrame(columns), {"Seconds": ",.3f"})


def failures(frame: pd.DataFrame) -> pd.DataFrame:
    """Return each run that left no result, with its cause."""
    failed = frame[frame["status"] == "failed"]
    names = {"contender": "Contender", "instance": "Instance", "seed": "Seed", "error": "Cause"}
    return failed[list(names)].drop_duplicates().rename(columns=names)


def design_table(frame: pd.DataFrame) -> Html:
    """What each paper's contest is on."""
    rows = [
        {
            "Paper": registry.paper(str(key)).authors,
            "Its method": benchmark.design(str(key)).method,
            "Instances": _listed(group["instance"].unique().tolist()),
            "Seeds": group["seed"].nunique(),
            "Limit, s": group["time_limit"].max(),
            "Gap, %": 100 * benchmark.design(str(key)).gap,
            "Processor": group["machine"].mode()[0].partition(",")[0],
        }
        for key, group in frame.query("experiment == 'contest'").groupby("paper")
    ]
    return table(pd.DataFrame(rows), {"": "g"})


def standings(frame: pd.DataFrame, experiment: str) -> Html:
    """Each contender's counts, typical time to a proof, and worst plan."""
    rows = [
        {
            "Runs": len(group),
            "Failed": (group["status"] == "failed").sum(),
            "With a plan": group["objective"].count(),
            "Proven": group["proven"].sum(),
            "Time to a proof, s": _typical(group),
            "Worst excess, %": group["excess"].max(),
        }
        for _, group in _contenders(frame, experiment)
    ]
    return _named(frame, experiment, rows)


def largest(frame: pd.DataFrame) -> Html:
    """How each contender ends on its paper's largest instance."""
    last = [group.iloc[-1] for _, group in _contenders(frame, "growth")]
    names = dict.fromkeys(f"{run['instance']} for {run['paper']}" for run in last)
    rows = [
        {
            "Status": run["status"].replace("_", " "),
            "Seconds": run["seconds"],
            "Excess, %": run["excess"],
            "Own gap, %": 100 * (1 - run["bound"] / run["objective"]),
            "Memory, MB": run["megabytes"],
        }
        for run in last
    ]
    return _named(frame, "growth", rows, f"The largest instances are {', '.join(names)}.")


def routing(frame: pd.DataFrame) -> Html:
    """Each contender on the public location-routing files, by their size."""
    rows, files = [], validation.beside_print(frame.query("experiment == 'public'"))
    for (size, contender), group in files.groupby(["size", "contender"]):
        row = {"Customers": size, "Contender": contender, "Files": len(group)}
        row |= {"With a plan": group["objective"].count(), "Reached": group["reached"].sum()}
        row |= {"Proven": group["proven"].sum(), "Mean excess, %": group["excess"].mean()}
        rows.append(row | {"Worst, %": group["excess"].max()})
    note = "The excess is over the published value, among the runs that found a plan."
    return (
        table(pd.DataFrame(rows), note=note) if rows else Html("<p>This build has no such run.</p>")
    )


def losses(frame: pd.DataFrame) -> pd.DataFrame:
    """Return each way in which a contender beat ``best``: how often, and its widest lead."""
    frame = frame.drop_duplicates(["paper", "instance", "seed", "contender", "time_limit"])
    ours = frame[frame["method"] == "best"]
    pairs = frame[frame["method"] != "best"].merge(ours, on=CASE, suffixes=("", "_best"))
    open_ = ~pairs["proven_best"]  # a proof to the gap is all that was asked for
    measures = {
        "a sooner proof": (
            "proof",
            pairs["proven"] & (_SLOWER * pairs["proof"] < pairs["proof_best"]),
        ),
        "a cheaper plan": ("excess", open_ & _lower(pairs, "excess")),
        "a higher bound": ("shortfall", open_ & _lower(pairs, "shortfall")),
    }
    rows = []
    for words, (name, lost) in measures.items():
        for (paper, contender), group in pairs[lost].groupby(["paper", "contender"]):
            worst = group.loc[(group[f"{name}_best"].fillna(np.inf) - group[name]).idxmax()]
            total = ((pairs["paper"] == paper) & (pairs["contender"] == contender)).sum()
            unit = " s" if name == "proof" else "%"
            figures = (
                f"{x:,.3g}{unit}" if pd.notna(x) else "none" for x in worst[[name, f"{name}_best"]]
            )
            rows.append(
                [paper, contender, words, f"{len(group)} of {total}", worst["instance"], *figures]
            )
    columns = ["Paper", "Contender", "It has", "On", "Widest on", "Its", "Ours"]
    return pd.DataFrame(rows, columns=columns).sort_values(columns[:2], kind="stable")


def _lower(pairs: pd.DataFrame, name: str) -> pd.Series:
    return pairs[name] + _WORSE < pairs[f"{name}_best"].fillna(np.inf)


def _contenders(
    frame: pd.DataFrame, experiment: str
) -> Iterator[tuple[tuple[str, str], pd.DataFrame]]:
    yield from frame[frame["experiment"] == experiment].groupby(["paper", "contender"], sort=False)


def _named(
    frame: pd.DataFrame, experiment: str, rows: list[dict[str, object]], note: str = ""
) -> Html:
    names = pd.DataFrame(
        [key for key, _ in _contenders(frame, experiment)], columns=["Paper", "Contender"]
    )
    shown = names.join(pd.DataFrame(rows))
    if "Failed" in shown and not shown["Failed"].any():
        shown = shown.drop(columns="Failed")
    return table(shown, {"Memory, MB": ",.0f"}, note)


def _typical(group: pd.DataFrame) -> str:
    group = group[group["proof"].notna()]
    if not group["proven"].any():
        return "–"
    mean = f"{shifted_geometric_mean(group['proof']):,.3f}"
    return mean if group["proven"].all() else f"≥ {mean}"


def _listed(names: list[str]) -> str:
    return (
        ", ".join(names)
        if len(names) <= 5
        else f"{len(names)} kinds, from {names[0]} to {names[-1]}"
    )
