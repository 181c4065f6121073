"""The paper's tables, printed beside rebuilt, and those of what the chapter adds."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.papers.cheong.chapter.cells import PROCEDURES
from scnd_lib.papers.cheong.experiments import ALTERNATIVES, cells
from scnd_lib.papers.cheong.generator import FITS, Levels
from scnd_lib.report.runs import span, typical_seconds
from scnd_lib.report.tables import BLANK, Html, table
from scnd_lib.study.study import Study, if_ended

Columns = dict[Any, Any]

_BELOW = "Bound below the optimum, %"


# Kept for programs written against release 0.1.
def bounds(study: Study, number: int) -> Html:
    """The four bounds of Table 1 or 2, in millions."""
    paper, columns = cells(number, study.settings), Columns()
    for method, (label, prefix) in PROCEDURES.items():
        ended = if_ended(measures.runs(study, method, f"table{number}"), "bound", "objective")
        runs = ended.groupby("instance")
        for side, name, ours in (("LB", "lower", "bound"), ("UB", "upper", "objective")):
            mean, sd = (runs[ours].agg(each) / 1e6 for each in ("mean", "std"))
            spread = sd.map(" ± {:.1f}".format).where(sd.notna(), "")
            columns[f"{label} {side}", "printed"] = paper[f"{prefix}_{name}_bound"] / 1e6
            columns[f"{label} {side}", "ours"] = (mean.map("{:.2f}".format) + spread).where(
                np.isfinite(mean), BLANK
            )
    note = "In millions a year. Ours is the mean and standard deviation over the seeds."
    return _by_size(paper, columns, note)


def gaps(study: Study, number: int, untuned: bool = False) -> Html:
    """The gaps of Table 1 or 2, and the iterations."""
    name = "untuned" if untuned else f"table{number}"
    paper, columns = cells(number, study.settings, "-untuned" if untuned else ""), Columns()
    for method, (label, prefix) in PROCEDURES.items():
        runs, group = measures.runs(study, method, name).groupby("instance"), f"{label} gap, %"
        columns[group, "printed"] = paper[f"{prefix}_gap_percent"]
        columns[group, "mean"], columns[group, "range"] = runs["gap"].mean(), runs["gap"].agg(span)
        if method == "lagrangian":
            columns["Closed"] = runs["closed"].agg(lambda each: f"{each.sum()}/{len(each)}")
            columns["Iterations"] = runs["iterations"].mean()
    return _by_size(paper, columns, study.endings(name))


def levels(study: Study) -> Html:
    """Each setting of the levels against the first and the last row of Table 1."""
    paper = cells(1, study.settings).iloc[[0, -1]]
    runs = measures.runs(study, "lp-rounding", "levels")
    ours = np.exp(np.log(runs[["objective", "gap"]]).groupby("instance").mean())

    def figures(costs: pd.Series, gaps: pd.Series) -> Columns:
        line = Columns()
        for count, cost, gap in zip(paper["suppliers"], costs, gaps, strict=True):
            line[f"{count} suppliers", "cost, millions"] = cost / 1e6
            line[f"{count} suppliers", "LP gap, %"] = gap
        return line

    lines = []
    for suffix in ALTERNATIVES:
        setting, rows = FITS.get(suffix[1:], Levels()), ours.loc[paper.index + suffix]
        line: Columns = {"Levels": suffix[1:] or "calibrated"}
        line["Factor", "hubs"] = setting.hub_cost_factor
        line["Factor", "links"] = setting.link_cost_factor
        line["Factor", "volume"] = setting.volume_factor
        lines.append(line | figures(rows["objective"], rows["gap"]))
    lines.append({"Levels": "printed"} | figures(paper["lp_upper_bound"], paper["lp_gap_percent"]))
    return table(pd.DataFrame(lines), {"Factor": ".1f"}, study.endings("levels"))


def procedures(study: Study, groups: dict[str, tuple[str, ...]]) -> Html:
    """The three procedures' bounds and plans against the optimum, by group of experiments."""
    choices: dict[str, tuple[str, dict[str, Any]]] = {
        "LP": ("lp-rounding", {}),
        "Strong LP": ("lp-rounding", {"strong": True}),
        "Lagrangian": ("lagrangian", {}),
    }
    lines = []
    for group, names in groups.items():
        for label, (method, options) in choices.items():
            runs = measures.runs(study, method, *names, **options)
            line: Columns = {"Instances": group, "Procedure": label}
            for header, name in ((_BELOW, "shortfall"), ("Plan above the optimum, %", "excess")):
                line |= {(header, "mean"): runs[name].mean(), (header, "worst"): runs[name].max()}
            line["No plan"] = f"{runs['objective'].isna().sum()}/{len(runs)}"
            lines.append(line | {"Typical seconds": typical_seconds(runs)})
    origin = study.endings(*(name for names in groups.values() for name in names))
    return table(pd.DataFrame(lines), {_BELOW: ".3f"}, origin)


def halving(study: Study) -> Html:
    """The Lagrangian procedure's gap, under both readings of "no improvement"."""
    columns = Columns()
    for label, options in (("previous", {}), ("best", {"halving": "best"})):
        runs = measures.runs(study, "lagrangian", "halving", **options)
        gap = 100 * (1 - runs["bound"] / runs["objective"]).mask(runs["cut_short"], np.inf)
        columns[f"Against the {label} bound", "gap, % of cost"] = gap.groupby(
            "instance", sort=False
        ).agg(span)
        columns[f"Against the {label} bound", "iterations"] = (
            runs["iterations"].groupby("instance").mean()
        )
    frame = pd.DataFrame(columns)
    frame.insert(0, "Size", frame.index)
    return table(frame, {"iterations": ".0f"}, study.endings("halving"))


def hubs(study: Study) -> Html:
    """The Lagrangian procedure, with each way to solve the hubs' problems."""
    lines = []
    for label, options in (("enumeration", {}), ("solver", {"hubs": "solver"})):
        every = study.variant(**options).of("hubs", "lagrangian")
        every = every.reindex(columns=every.columns.union(["iterations"]))
        for instance, runs in every.groupby(level="instance", sort=False):
            line: Columns = {"Size": instance, "Hubs solved by": label}
            line["Runs that ended"] = f"{(~runs['cut_short']).sum()} of {len(runs)}"
            line["Iterations made"] = span(runs["iterations"], 0)
            line["Gap reached, % of cost"] = span(100 * (1 - runs["bound"] / runs["objective"]))
            lines.append(line | {"Typical seconds": typical_seconds(runs)})
    frame = pd.DataFrame(lines).sort_values(
        "Size", key=lambda sizes: sizes.str.len(), kind="stable"
    )
    return table(frame, note=study.endings("hubs"))


def lead_time(study: Study) -> Html:
    """What a design loses under the shared lead time, if it was planned with a linear reading."""
    columns = Columns()
    for reading, label in (("own", "Own lead time"), ("worst", "Worst case")):
        excess = measures.runs(study, "mip", "lead time", lead_time=reading)["excess"]
        seeds, group = excess.groupby("instance"), f"{label}, % lost"
        columns |= {(group, "mean"): seeds.mean(), (group, "range"): seeds.agg(span)}
    for method in ("mip", "best"):
        exact = measures.runs(study, method, "lead time").groupby("instance")
        columns["Exact model, seconds", method] = exact.apply(typical_seconds)
    frame = pd.DataFrame(columns)
    frame.insert(
        0, ("", "Data"), ["volatile" if "volatile" in n else "calibrated" for n in frame.index]
    )
    return table(frame, note=study.endings("lead time"))


def future_work(study: Study) -> Html:
    """What each extension saves, and how much it is used."""
    used = {
        "open hubs": "hubs",
        "suppliers at a multiple": "at a multiple",
        "direct suppliers": "direct",
    }
    lines = []
    for data, kind in (("calibrated", ""), ("untuned", "-untuned")):
        for label, runs in measures.savings(study, kind).items():
            line: Columns = {"Data": data, "Extension": label}
            line["Saving, %", "mean"] = runs["saving"].mean()
            line["Saving, %", "range"] = span(runs["saving"])
            counts = if_ended(runs.reindex(columns=[*used, "cut_short"]), *used).mean()
            lines.append(line | {("Mean number", used[name]): counts[name] for name in used})
    return table(pd.DataFrame(lines), {"Mean number": ".1f"}, study.endings("future work"))


def best_against_the_solver(study: Study) -> Html:
    """Put ``best`` beside ``mip``, on the same instances."""
    names, lines = ("solver", "tight", "lead time", "large"), []
    mip, best = (measures.runs(study, method, *names) for method in ("mip", "best"))
    for instance, ours in best.groupby("instance", sort=False):
        line: Columns = {"Instance": instance}
        theirs = mip.reindex(ours.index)
        for method, runs in (("mip", theirs), ("best", ours)):
            if len(runs := runs.dropna(subset="status")):
                line[method, "proven"] = f"{(runs['status'] == 'optimal').sum()}/{len(runs)}"
                line[method, "typical"] = typical_seconds(runs, 3 if method == "best" else 2)
                line[method, "longest"] = runs["seconds"].max()
        lines.append(
            line | {"Least ratio": (theirs["seconds"] / if_ended(ours, "seconds")["seconds"]).min()}
        )
    return table(pd.DataFrame(lines), {"best": ".3f", "Least ratio": ",.0f"}, study.endings(*names))


def _by_size(paper: pd.DataFrame, columns: Columns, note: str) -> Html:
    sizes = {
        "Suppliers": paper["suppliers"],
        "Hubs": paper["hubs"],
        "Warehouses": paper["manufacturers"],
    }
    return table(pd.DataFrame(sizes | columns, paper.index), {"Iterations": ".0f"}, note)
