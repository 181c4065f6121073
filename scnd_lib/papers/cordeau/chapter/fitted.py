"""What the ``fitted`` reading rests on, and the differences that it leaves."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.levels import split
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix, require
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.chapter.tables import CUT_NAMES
from scnd_lib.papers.cordeau.experiments import (
    ALTERNATIVES,
    COLD,
    COMPARED,
    COMPARED_GAP,
    FITTED,
    FITTED_VARIED,
    GAP,
    LEAST_SHARE,
    LIMIT,
    LOOSELY_SOLVED,
    ORDINARY_CUTS,
    OWN_RAY,
    VARIANTS,
    Options,
    names,
    printed,
)
from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.report.tables import BLANK, Html, table
from scnd_lib.study.cells import accuracy, score
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

_CHANGES = {
    "": "None: the text's recipe",
    "inbound": "No inbound transport",
    "shares": "Item capacities of up to 7 or 10 shares",
    "fitted": "Both, which is the fitted reading",
    "truncated": "Those capacities, and distances cut down to whole numbers",
    "scarce": "Those capacities, but up to 1.3 shares at suppliers",
    "dear": "Those capacities, and suppliers' fixed costs times 100",
}


def alternatives(study: Study) -> Html:
    """Each change to the recipe, on the printed numbers that it was chosen or rejected by."""
    paper, name = printed(4), "alternatives"
    cuts = measures.made(study, name, "optimality_cuts")
    gaps = measures.lp_gap(study, name)
    shares = measures.shares(study, name)["variable"]
    first: dict[Any, Any] = {"Change to the recipe": "Printed in the paper"}
    first |= {("Optimality cuts", each): str(paper["optimality_cuts"][each]) for each in COMPARED}
    first[COMPARED_GAP, "LP gap, %"] = paper["gap_percent"][COMPARED_GAP]
    lines = [first]
    for reading in ALTERNATIVES:
        line: dict[Any, Any] = {"Change to the recipe": _CHANGES[reading]}
        for family, instance in names(COMPARED, 1, study.settings, reading=reading).items():
            line["Optimality cuts", family] = _each_seed(cuts, instance)
        for instance in names([COMPARED_GAP], 1, study.settings, reading=reading).values():
            line[COMPARED_GAP, "LP gap, %"] = gaps[instance].mean()
            line[COMPARED_GAP, "Variable costs, %"] = shares[instance].mean()
        lines.append(line)
    return table(pd.DataFrame(lines), {COMPARED_GAP: ".1f"}, study.endings(name))


def swept_cuts(study: Study) -> pd.Series:
    """The median number of optimality cuts, by the factor on inbound transport."""
    cuts = measures.made(study, "sweep", "optimality_cuts").least
    instances = cuts.index.get_level_values("instance")
    factors = [float(split(name)[1]["inbound_transport"]) for name in instances]
    return cuts.groupby(np.array(factors)).median()


def steps(study: Study) -> Html:
    """The cuts of Benders under the two rays, and with and without a basis or Pareto's rule."""
    ordinary, name = VARIANTS[ORDINARY_CUTS][1], measures.FITTED_LEVELS.variants
    theirs = printed(4).loc[list(FITTED_VARIED[1])]
    first = {"Ray": "Printed", "Subproblems start from": "Not said", "Cuts": "Pareto-optimal"}
    for kind in ("feasibility", "optimality"):
        first[f"{kind.capitalize()} cuts"] = f"{mean_factor(theirs[f'{kind}_cuts']):.1f}"
    lines = [first]
    for ray, start, cut, options in (
        ("Ours", "The last basis", "Pareto-optimal", LEAST_SHARE),
        ("The solver's", "The last basis", "Pareto-optimal", {}),
        ("The solver's", "The last basis", "Ordinary", ordinary),
        ("The solver's", "Nothing", "Pareto-optimal", COLD),
        ("The solver's", "Nothing", "Ordinary", COLD | ordinary),
    ):
        chosen = study.variant(**OWN_RAY | options)
        line: dict[Any, Any] = {"Ray": ray, "Subproblems start from": start, "Cuts": cut}
        for heading, figures in (
            ("Feasibility cuts", measures.made(chosen, name, "feasibility_cuts")),
            ("Optimality cuts", measures.made(chosen, name, "optimality_cuts")),
            ("Seconds", chosen.effort(name, "benders")),
        ):
            in_scenario_1 = figures.least.index.get_level_values("instance").str.contains("io1")
            line[heading] = f"{figures[in_scenario_1].geometric_mean(None):.1f}"
        lines.append(line)
    return table(pd.DataFrame(lines), note=study.endings(name))


def integer_cuts(study: Study) -> Html:
    """The integer cuts of the small families of high capacity, at two gaps."""
    experiments = {"Ours, to a gap of 1%": FITTED[1], "Ours, to 2%": "fitted wider gap"}
    lines = []
    for family, name in names(LOOSELY_SOLVED, 1, study.settings, reading="fitted").items():
        line = {"Family": family, "Printed": printed(4)["mip_cuts"][family]}
        for heading, experiment in experiments.items():
            line[heading] = _each_seed(measures.made(study, experiment, "mip_cuts"), name)
        lines.append(line)
    return table(pd.DataFrame(lines, columns=["Family", "Printed", *experiments]))


def with_roomier_sites(study: Study) -> str:
    """Double the sites' capacities in the two v instances that need the most integer cuts."""
    runs = study.of("fitted wider gap", "benders")
    if runs.empty:
        return "This study is too small to show that."
    low_cost = runs[~measures.part(runs["seconds"], "high_cost")]
    sentences = []
    for name, seed in low_cost["mip_cuts"].nlargest(2).index:
        drawn = study.generate(name, seed)
        sites = drawn.sites.assign(capacity=2 * drawn.sites["capacity"])
        options: Options = {"gap": GAP, "solver": study.settings.study_solver, "time_limit": LIMIT}
        result = cordeau.solve(drawn.tables | {"sites": sites}, "benders", **options | OWN_RAY)
        before = study.column(FITTED[1], "benders", "mip_cuts")[name, seed]
        after = f"{'at least ' if result.stopped else ''}{result.effort.get('mip_cuts', 0)}"
        sentences.append(f"from {before:.0f} to {after} on seed {seed} of {name.partition('-')[0]}")
    return f"With each site's capacity doubled, the integer cuts go {', and '.join(sentences)}."


def over_printed(cells: pd.DataFrame, column: str) -> pd.Series:
    """Our median over the printed number, for the cells of a column that have one."""
    chosen = cells[cells["column"] == column].dropna(subset="median")
    return (chosen["median"] / chosen["printed"]).set_axis(chosen["table"] + " " + chosen["row"])


def typical_factor(ratios: pd.Series) -> float:
    """The geometric mean of how far some ratios lie from 1, either way."""
    return float(np.exp(np.abs(np.log(ratios)).mean()))


def mean_factor(ratios: pd.Series) -> float:
    """The geometric mean of some ratios."""
    return float(np.exp(np.log(ratios).mean()))


def predictions(cells: pd.DataFrame) -> Html:
    """How the predicted counts of Tables 4, 6 and 8 fare, by the kind of cut."""
    lines = []
    for column, words in CUT_NAMES.items():
        chosen = cells[(cells["column"] == column) & (cells["use"] == "predicted")]
        ratios = over_printed(chosen, column)
        lines.append(
            {
                "Cuts": words,
                ("Printed numbers", "predicted"): len(chosen),
                ("Printed numbers", "with an interval"): chosen["low"].count(),
                ("Printed numbers", "inside it"): score(chosen).inside,
                "An interval spans a factor of": accuracy(chosen)["width"].max(),
                ("Ours ÷ printed", "on average"): mean_factor(ratios),
                ("Ours ÷ printed", "typical factor, either way"): typical_factor(ratios),
            }
        )
    return table(pd.DataFrame(lines), {"An interval spans a factor of": ".1f"})


def fallbacks(study: Study) -> str:
    """Say how often the solver's ray was of no use."""
    kinds = "feasibility_cuts", "ray_fallbacks"
    totals = (measures.counts(study, name, "benders", *kinds).sum() for name in FITTED.values())
    rays, replaced = sum(totals, pd.Series(0, kinds))
    return f"Our ray stood in for the solver's in {replaced:,.0f} of {rays:,.0f} feasibility cuts."


def timing_noise(study: Study) -> float:
    """The typical factor between the two times of a solve that two experiments both made."""
    first, second = (study.seconds(name, "benders") for name in (FITTED[1], "alternatives"))
    return typical_factor((first / second).dropna())


def designs(study: Study) -> Html:
    """What section 3.1 says of the optimal designs, beside each reading's in scenario 1."""
    headings = [
        (kind, letter) for kind in ("Sites used, %", "Assignments used, %") for letter in "cC"
    ]
    headings += [("Variable costs, %", letter) for letter in "vV"]
    lines: list[list[Any]] = [["Printed", "50", "25", "50", "25", "5–10", "25–50"]]
    for reading in measures.READINGS:
        shares = measures.shares(study, reading.scenarios[1])
        capacity = measures.part(shares["sites"], "high_capacity")
        cost = measures.part(shares["sites"], "high_cost")
        means = [
            shares[kind][half].mean()
            for kind in ("sites", "assignments")
            for half in (~capacity, capacity)
        ]
        means += [mean_factor(shares["variable"][half]) for half in (~cost, cost)]
        lines.append([reading.name.capitalize(), *means])
    formats = {group: ".0f" for group, _ in headings}
    return table(pd.DataFrame(lines, columns=["", *headings]), formats)


def sites_to_cover(study: Study) -> Interval:
    """The least per cent of sites with an origin for every item, in the families marked C."""
    families = [each for each in FAMILIES if "C" in each and each.endswith("v")]
    named = names(families, 1, study.settings).values()
    instances = [study.generate(name, seed) for name in named for seed in study.settings.seeds(2)]
    shares = [100 * fewest_sites(each) / len(each.sites) for each in instances]
    return Measured.exact(pd.Series(shares)).mean(None)


def fewest_sites(instance: Instance) -> int:
    """Solve the set covering problem: each stage has an origin for each item that it must ship."""
    offers = instance.site_items.merge(instance.sites[["site", "role"]])
    needed = {*instance.demand["product"], *instance.bill_of_materials["material"]}
    offers = offers[offers["item"].isin(needed)]
    offered = pd.crosstab([offers["role"], offers["item"]], offers["site"]).to_numpy(float)
    ones = np.ones(offered.shape[1])
    with open_model("highs") as model:
        model.add_columns(ones, 0 * ones, ones)
        model.set_integer(ones > 0)
        model.add_rows(require(Matrix(offered), ">=", 1))
        return round(model.solve().first(len(ones)).sum())


def _each_seed(counts: Measured, instance: str) -> str:
    """List an instance's counts. One that was cut short is a lower limit."""
    pairs = zip(counts.least[instance], counts.most[instance], strict=True)
    words = (f"{least:.0f}" if least == most else f"≥{least:.0f}" for least, most in pairs)
    return ", ".join(words) or BLANK
