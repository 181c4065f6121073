"""The paper's tables, printed beside rebuilt, and those of what the chapter adds."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.papers.lee.chapter import measures, sizes
from scnd_lib.papers.lee.experiments import ITERATIONS, STEP_4, TRANSPORTATION, cells, printed
from scnd_lib.report.runs import solved, span, typical_time
from scnd_lib.report.tables import Html, table
from scnd_lib.study.study import Study

Columns = dict[Any, Any]

_AGAINST = {"as printed": "over SCND", "like for like": "over round trips"}
_WHOLE = dict.fromkeys(["SCND", "SCNDR", "Heuristic", "cost", "Cost", "Bound"], ",.0f")


def objectives(study: Study, optima: pd.DataFrame) -> Html:
    """Table 2's costs."""
    paper, means = cells(2, study.settings), optima.groupby("instance").mean()
    ours = measures.runs(study, "table2", "heuristic")["objective"].groupby("instance")
    columns = {
        ("SCND", "printed"): paper["scnd_objective"],
        ("SCND", "ours"): means["as printed"],
        ("SCND", "ours, same rules"): means["like for like"],
        ("SCNDR", "printed"): paper["scndr_objective"],
        ("SCNDR", "ours"): means["SCNDR"],
        ("SCNDR", "range"): optima["SCNDR"].groupby("instance").agg(span, digits=0),
        ("Heuristic", "printed"): paper["heuristic_objective"],
        ("Heuristic", "ours"): ours.mean(),
    }
    return _by_row(paper, columns, "Ours is the mean over the seeds.")


def savings(study: Study, optima: pd.DataFrame) -> Html:
    """Table 2's savings, in each reading of SCND."""
    paper = cells(2, study.settings)
    columns: Columns = {"Printed saving, %": paper["savings_percent"]}
    for reading, saved in measures.savings(optima).items():
        seeds, group = saved.groupby("instance"), f"Our saving {_AGAINST[reading]}, %"
        columns[group, "mean"], columns[group, "least"] = seeds.mean(), seeds.min()
        columns[group, "most"], columns[group, "feasible"] = seeds.max(), seeds.count()
    return _by_row(paper, columns)


def times(study: Study) -> Html:
    """Table 2's times."""
    paper, plain, columns = cells(2, study.settings), study.variant(), Columns()
    for method, group in (("scnd", "SCND"), ("mip", "SCNDR"), ("heuristic", "Heuristic")):
        columns[f"{group}, seconds", "printed"] = paper[f"{group.lower()}_seconds"]
        columns[f"{group}, seconds", "ours"] = typical_time(plain, "table2", method, 2)
        if method == "mip":
            columns[f"{group}, seconds", "proven"] = solved(plain, "table2", method)
    return _by_row(paper, columns, study.endings("table2"), {"printed": ",.1f"})


def counts() -> Html:
    """Table 2's numbers of constraints and variables."""
    return table(sizes.of_table_1().rename_axis("Instance").reset_index())


def model_sizes() -> Html:
    """Table 2's sizes, beside the rows, variables and nonzeros of the nearest reading."""
    paper, halves = printed(2), []
    for model in ("SCND", "SCNDR"):
        ours = sizes.nearest_reading(model).reset_index(names="size")
        columns = {
            "Model": model,
            "Size": ours["size"],
            ("Constraints", "printed"): paper[f"{model.lower()}_constraints"],
            ("Constraints", "ours"): ours["rows"],
            ("Variables", "printed"): paper[f"{model.lower()}_variables"],
            ("Variables", "our nonzeros"): ours["nonzeros"],
            ("Variables", "our variables"): ours["variables"],
        }
        halves.append(pd.DataFrame(columns))
    return table(pd.concat(halves))


def fitted_heuristic(study: Study) -> Html:
    """How often the heuristic is optimal on the small fitted instances, and why it misses."""
    runs = measures.runs(study, "fitted small", "heuristic")
    missed, other = ~runs["reached"], measures.other_counts(study, "fitted small")
    columns: Columns = {
        "Optimal": runs["reached"].groupby("instance").agg(_share),
        ("Cost above the optimum, %", "mean"): runs["excess"].groupby("instance").mean(),
        ("Cost above the optimum, %", "worst"): runs["excess"].groupby("instance").max(),
        ("Misses, by cause", "Step 1"): (missed & other).groupby("instance").sum(),
        ("Misses, by cause", "Step 4"): (missed & ~other).groupby("instance").sum(),
    }
    frame = pd.DataFrame(columns)
    frame.insert(0, "Size", frame.index.str.removesuffix("-fitted"))
    return table(frame)


def small_heuristic(study: Study) -> Html:
    """How often the heuristic is optimal at Table 1's sizes, as printed and corrected."""
    columns = Columns()
    for group, options in (("As described", {}), ("Corrected", {"corrected": True})):
        seeds = measures.runs(study, "table2", "heuristic", **options).groupby("instance")
        columns[group, "optimal"] = seeds["reached"].agg(_share)
        columns[group, "no plan"] = seeds.size() - seeds["objective"].count()
        columns[group, "mean excess, %"] = seeds["excess"].mean()
        columns[group, "worst, %"] = seeds["excess"].max()
    other = measures.other_counts(study, "table2").groupby("instance").agg(_share)
    return _by_row(cells(2, study.settings), columns | {"Optimum opens other numbers": other})


def table_3(study: Study) -> Html:
    """A row for the printed figures, and one for ours."""
    paper, theirs, ours = cells(3, study.settings), Columns(), Columns()
    for count in ITERATIONS:
        group, runs = (
            f"{count} iterations",
            measures.runs(study, "table3", "heuristic", iterations=count),
        )
        theirs |= _printed(paper, group, f"{{}}_{count}")
        theirs[group, "seconds"] = paper[f"seconds_{count}"]
        ours |= _ours(runs, group) | {
            (group, "seconds"): runs["seconds"].groupby("instance").mean()
        }
    return _in_pairs(study, 3, theirs, ours)


def table_4(study: Study) -> Html:
    """A row for the printed figures, and one for ours."""
    paper, wu = cells(4, study.settings), measures.runs(study, "baseline", "wu", **TRANSPORTATION)
    heuristic = measures.runs(study, "table4", "heuristic", iterations=ITERATIONS[0])
    theirs = _printed(paper, "Heuristic", "heuristic_{}") | _printed(paper, "Modified Wu", "wu_{}")
    ours = _ours(heuristic, "Heuristic") | _ours(wu, "Modified Wu")
    for part, names in measures.PARTS.items():
        theirs["Its cost, by part", part] = paper[f"wu_{part}_cost"]
        ours["Its cost, by part", part] = (
            wu[list(names)].sum(axis=1, min_count=1).groupby("instance").mean()
        )
    stronger = measures.mean_costs(study)["our wu"]
    theirs["Our variant", "cost"], ours["Our variant", "cost"] = np.nan, stronger
    return _in_pairs(study, 4, theirs, ours)


def step_4(study: Study) -> Html:
    """The heuristic with Step 4 on the solver, beside the solver on the whole problem."""
    plain = study.variant()
    columns: Columns = {("Solver alone", "seconds"): typical_time(plain, "step 4", "mip", 2)}
    for name, way in STEP_4.items():
        runs, group = measures.runs(study, "step 4", "heuristic", step_4=way), name.capitalize()
        columns[group, "seconds"] = typical_time(
            study.variant(step_4=way), "step 4", "heuristic", 2
        )
        columns[group, "ended"] = (~runs["cut_short"]).groupby("instance").agg(_share)
        columns[group, "optimal"] = runs["reached"].groupby("instance").agg(_share)
    return _by_row(cells(2, study.settings), columns, study.endings("step 4"))


def levels(study: Study) -> Html:
    """What depends on the levels that the paper does not give, at the size of Tables 3 and 4."""
    labels = {
        "excess": "The heuristic above our best plan",
        "gain": "Saved by 400 iterations",
        "lead": "The paper's baseline above the heuristic",
        "lead over ours": "Our variant of it above the heuristic",
    }
    lines = [
        {"Mean, %": labels[name]}
        | {level[0].upper() + level[1:]: f"{mean:.1f}" for level, mean in means.items()}
        for name, means in measures.level_means(study).items()
    ]
    note = "The 95% interval follows each mean. " + study.endings("levels")
    return table(pd.DataFrame(lines), note=note)


def small_best(study: Study) -> Html:
    """Put ``best`` beside ``mip``, at Table 1's sizes."""
    plain, columns = study.variant(), Columns()
    seconds = {method: plain.seconds("table2", method) for method in ("mip", "best")}
    for method, times in seconds.items():
        columns[method, "proven"] = solved(plain, "table2", method)
        columns[method, "typical"] = typical_time(plain, "table2", method)
        columns[method, "longest"] = times.groupby("instance").max()
    ratios = (seconds["mip"] / seconds["best"]).groupby("instance")
    columns |= {("Ratio", "median"): ratios.median(), ("Ratio", "least"): ratios.min()}
    formats = {"longest": ".3f", "Ratio": ",.0f"}
    return _by_row(cells(2, study.settings), columns, study.endings("table2"), formats)


def large(study: Study, experiment: str) -> Html:
    """The plan and bound of ``best`` on each instance, and how far the others' plans lie above."""
    best = measures.runs(study, experiment, "best")
    columns: Columns = {
        "Instance": best.index.get_level_values("instance"),
        "Seed": best.index.get_level_values("seed"),
        ("best", "cost"): best["objective"],
        ("best", "opens"): _opens(*(best[each] for each in measures.FACILITIES)),
        ("best", "gap, %"): best["gap"],
        ("best", "seconds"): best["seconds"],
    }
    others: dict[str, tuple[str, dict[str, Any]]] = {
        "heuristic": ("heuristic", {}),
        "corrected": ("heuristic", {"corrected": True}),
        "baseline": ("wu", {}),
    }
    for label, (method, options) in others.items():
        if len(runs := measures.runs(study, experiment, method, **options)):
            columns["Cost above ours, %", label] = 100 * (runs["objective"] / best["objective"] - 1)
    formats = _WHOLE | {"seconds": ".1f", "Cost above ours, %": ".1f"}
    headers = {"baseline": "our variant"}
    return table(pd.DataFrame(columns, best.index), formats, study.endings(experiment), headers)


def large_mip(study: Study) -> Html:
    """What the paper's model reaches at realistic size."""
    runs = measures.runs(study, "large", "mip")
    columns = {
        "Instance": runs.index.get_level_values("instance"),
        "Status": runs["status"].str.replace("_", " "),
        "Cost": runs["objective"],
        "Bound": runs["bound"],
        "Best known": study.best_known.reindex(runs.index),
        "Seconds": runs["seconds"],
    }
    return table(pd.DataFrame(columns), _WHOLE | {"Best known": ",.0f", "Seconds": ".0f"})


def _share(flags: pd.Series) -> str:
    return f"{flags.sum()}/{len(flags)}"


def _opens(makers: pd.Series, centres: pd.Series) -> pd.Series:
    both = pd.concat([makers, centres], axis=1).dropna().round(1)
    return pd.Series([f"{a:g} + {b:g}" for a, b in both.to_numpy()], both.index, object)


def _printed(paper: pd.DataFrame, group: str, name: str) -> Columns:
    makers, centres, cost = (
        paper[name.format(each)] for each in ("manufacturers", "distribution_centres", "objective")
    )
    return {(group, "opens"): _opens(makers, centres), (group, "cost"): cost, (group, "±"): None}


def _ours(runs: pd.DataFrame, group: str) -> Columns:
    repeats = runs.groupby("instance")
    return {
        (group, "opens"): _opens(*(repeats[each].mean() for each in measures.FACILITIES)),
        (group, "cost"): repeats["objective"].mean(),
        (group, "±"): repeats["objective"].std(),
    }


def _in_pairs(study: Study, number: int, theirs: Columns, ours: Columns) -> Html:
    paper = cells(number, study.settings)
    halves = (
        ("printed", theirs, paper["remark_percent"]),
        ("ours", ours, measures.remarks(study)[number]),
    )
    frame = pd.concat(
        pd.DataFrame(
            {"Instance": paper["row"], "": label, **figures, "Difference, %": remark}, paper.index
        )
        for label, figures, remark in halves
    ).sort_values("Instance", kind="stable")
    note = "Ours are means over the runs, and ± is the standard deviation of the cost. "
    if study.settings.quick:
        note += "Our instances are smaller than the paper's. "
    formats = _WHOLE | {"±": ",.0f", "Its cost, by part": ",.0f", "seconds": ",.1f"}
    return table(
        frame,
        formats,
        note + study.endings(f"table{number}", *(["baseline"] if number == 4 else [])),
    )


def _by_row(
    paper: pd.DataFrame, columns: Columns, note: str = "", formats: dict[str, str] | None = None
) -> Html:
    frame = pd.DataFrame({"Size": paper.index, **columns}, paper.index)
    return table(frame, _WHOLE | (formats or {}), note)
