"""Scenarios and periods: the authors' expectation of Benders, and the tables of that section."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.result import Result
from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.experiments import CUTTING, DECOMPOSED, GROWING, LARGE, Options
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.report import figures
from scnd_lib.report.tables import Html, table
from scnd_lib.study.claims import Claim, Detail, Reading, Why, every, most, tally
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

#: Claim 10 takes Benders for "about as fast" if it needs under so many times the solver's time.
AS_FAST = 3
_LIMITS = {False: "literal", True: "tight"}


def in_words(demand: str) -> str:
    """Spell out a suffix such as ``20scenarios``."""
    return re.sub(r"(\d+)", r"\1 ", demand).replace("-shortage", ", with shortages")


def _with(values: pd.Series | pd.DataFrame, demand: str) -> np.ndarray:
    return values.index.get_level_values("instance").str.endswith(f"-{demand}")


def sizes(study: Study) -> list[str]:
    """The suffixes of the demands on which Benders met the solver."""
    runs = study.of(DECOMPOSED[False], "mip")
    return [demand for demand in GROWING if _with(runs, demand).any()]


def ratios(study: Study, tight: bool, way: str, demand: str) -> Measured:
    """Benders' time over the solver's, on each seed of one size."""
    name = DECOMPOSED[tight]
    ratio = study.variant(**CUTTING[way]).effort(name, "benders") / study.effort(name, "mip")
    return ratio[_with(ratio.least, demand)]


def benders_suits_both(study: Study) -> Claim:
    """The paper's expectation, by the criterion of claim 10."""

    def under(tight: bool, way: str) -> Reading:
        sooner = {size: ratios(study, tight, way, size).below(AS_FAST) for size in sizes(study)}
        missed = [in_words(size) for size, each in sooner.items() if most(each) is False]
        with_scenarios, with_periods = (
            tally(test for size, each in sooner.items() if kind in size for test in each)
            for kind in ("scenarios", "periods")
        )
        found = f"with scenarios, that is so on {with_scenarios}; with periods, on {with_periods}"
        if missed:
            found += f". Most seeds miss it with {', '.join(missed)}"
        tests = [most(each) for size, each in sooner.items() if "scenarios" in size]
        periods = every(most(each) for size, each in sooner.items() if "periods" in size)
        details = [Detail("periods, with the stock in the master", periods)]
        return Reading(f"{_LIMITS[tight]} reading, {way}", found, tests, details)

    cuts = measures.counts(study.variant(), DECOMPOSED[True], "benders", "feasibility_cuts")
    kinds = cuts.index.get_level_values("instance").str.extract(r"([a-z]+)$", expand=False)
    stuck = cuts["feasibility_cuts"].groupby(kinds.to_numpy()).median()
    return Claim(
        location="Section 4",
        statement="Benders decomposition is again an appropriate method when the demand has "
        "scenarios, or periods with the stock in the master",
        printed="The authors expect this, and have a few scenarios in mind. They ran no experiment",
        criterion="With each number of scenarios, Benders takes under three times the solver's "
        "time on most seeds of the smallest family, as in claim 10. A lesser part asks the same "
        "with periods, of which the paper says only that the subproblem decomposes",
        evidence="pattern",
        rebuilt="We ran the test under both readings of the text's item capacities, and "
        "with a cut for each subproblem or one for all. The scenarios and seasons are ours.",
        readings=[under(tight, way) for tight in DECOMPOSED for way in CUTTING],
        why=Why(
            "a difference in the data",
            "With three scenarios it fails only on the literal reading, on which Benders is far "
            "behind with a single demand too (claims 10 and 18). "
            "With periods, the master learns only from feasibility cuts how much stock each period "
            "can make and use. On the tight reading, the multi-cut form takes a median "
            f"of {stuck['periods']:.0f} iterations that end in such cuts, against "
            f"{stuck['scenarios']:.0f} with scenarios. The paper does not say how to avoid that.",
        ),
        see="Benders decomposition by scenario and by period",
    )


def against_the_solver(study: Study, tight: bool) -> Html:
    """For each size: the proofs of each method, the solver's time, and Benders' ratio to that."""
    name, lines = DECOMPOSED[tight], []
    for demand in sizes(study):
        solver = (runs := study.measured(name, "mip"))[_with(runs, demand)]
        line: dict[tuple[str, str], object] = {("", "Demand"): in_words(demand)}
        line["The solver", "Proven"] = tally(solver["proven"])
        line["The solver", "Seconds"] = solver["seconds"].clip(upper=solver["time_limit"]).median()
        for way, options in CUTTING.items():
            alike = (runs := study.variant(**options).measured(name, "benders"))[
                _with(runs, demand)
            ]
            ratio = ratios(study, tight, way, demand).geometric_mean()
            line[f"Benders, {way}", "Proven"] = tally(alike["proven"])
            line[f"Benders, {way}", "Iterations"] = _iterations(alike).median()
            line[f"Benders, {way}", "Time ratio"] = f"{ratio:.1f}"
        lines.append(line)
    return table(pd.DataFrame(lines), {"Seconds": ".1f", "Iterations": ",.0f"})


def _iterations(runs: pd.DataFrame) -> pd.Series:
    return runs.reindex(columns=["feasibility_cuts", "optimality_cuts"]).sum(axis=1)


def growth(study: Study) -> Figure:
    """Each method's time against the number of scenarios: the median, and every run."""
    figure, panels = figures.panels(len(DECOMPOSED), sharey=True)
    sides: dict[str, tuple[str, Options, str]] = {"the solver": ("mip", {}, "-")}
    for (way, options), line in zip(CUTTING.items(), ("-", "--"), strict=True):
        sides[f"Benders, {way}"] = "benders", options, line
    for axes, (tight, name) in zip(panels, DECOMPOSED.items(), strict=True):
        for shift, (label, (method, options, line)) in zip(
            (0.94, 1, 1.06), sides.items(), strict=True
        ):
            seconds = study.variant(**options).seconds(name, method).droplevel("seed")
            counts = seconds.index.str.extract(r"(\d+)scenarios")[0].astype(float).to_numpy()
            style = figures.method_style(method)
            style |= {"markerfacecolor": "white"} if options else {}
            middle = seconds.groupby(counts).median()
            axes.plot(shift * counts, seconds, linestyle="", **style)
            axes.plot(shift * middle.index, middle, line, label=label, color=style["color"])
        limit = study.of(name, "mip")["time_limit"].max()
        axes.axhline(limit, color=figures.GREY, linestyle=":", label="time limit")
        axes.set(title=f"{_LIMITS[tight].capitalize()} limits", xscale="log", yscale="log")
        axes.set_xticks(middle.index, [f"{count:g}" for count in middle.index])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_xlabel("Scenarios of demand")
    panels[0].set_ylabel("Seconds to a gap of 1%")
    figures.legend(figure, panels[0], columns=4)
    return figure


def best_on_the_families(study: Study) -> Html:
    """How ``best`` fares with each kind of demand."""
    runs, lines = study.measured("varying best", "best"), []
    rounds = measures.counts(study, "varying best", "best", "rounds")["rounds"]
    for demand in LARGE:
        alike = runs[chosen := _with(runs, demand)]
        lines.append(
            {
                "Demand": in_words(demand),
                "Proven": tally(alike["proven"]),
                "Median, s": alike["seconds"].median(),
                "Longest, s": alike["seconds"].max(),
                "Widest gap, %": alike["gap"].max(),
                "Memory, MB": alike["megabytes"].max(),
                "Refined": int((rounds[chosen] > 1).sum()),
            }
        )
    return table(
        pd.DataFrame(lines), {"Median, s": ".1f", "Longest, s": ".1f", "Memory, MB": ",.0f"}
    )


def costs_side_by_side(results: dict[str, Result[Solution]]) -> Html:
    """The sites and the costs of some designs, each in a column."""
    checks = {name: result.check for name, result in results.items() if result.check}
    frame = pd.DataFrame({name: pd.Series(check.shown) for name, check in checks.items()})
    order = [check.titles.get(n, n) for check in checks.values() for n in check.costs]
    frame = frame.loc[[name for name in dict.fromkeys(order) if name in frame.index]].fillna(0)
    frame.loc["total"] = frame.sum()
    frame = frame.rename(str.capitalize).reset_index(names="Cost")
    return table(frame, dict.fromkeys(checks, ",.0f"))


def seasons(blocks: dict[str, pd.DataFrame]) -> Figure:
    """For each design, from its ``block_figures``: how each period's demand is met."""
    figure, panels = figures.panels(len(blocks), height=3.0, sharey=True)
    for axes, (title, periods) in zip(panels, blocks.items(), strict=True):
        periods = periods.reindex(columns=["period", "demand", "unmet", "stock"], fill_value=0.0)
        met = periods["demand"] - periods["unmet"]
        axes.bar(periods["period"], met, 0.6, color=figures.SKY, label="demand that is met")
        axes.bar(periods["period"], periods["unmet"], 0.6, met, color=figures.RED, label="unmet")
        axes.plot(
            periods["period"], periods["stock"], "o-", color=figures.BLACK, label="stock at its end"
        )
        axes.set(title=title, xlabel="Quarter", xticks=periods["period"])
    panels[0].set(ylabel="Tonnes", ylim=(0, 1.08 * periods["demand"].max()))
    figures.legend(figure, panels[0])
    return figure
