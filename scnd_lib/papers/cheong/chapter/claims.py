"""The paper's claims, each with its criterion and the computation that decides it.

A claim that leans on the calibrated generator is also tested on the untuned one.
"""

import pandas as pd

from scnd_lib.core.result import exceeds
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong.chapter import errata, measures
from scnd_lib.papers.cheong.experiments import cells, largest, printed
from scnd_lib.papers.cheong.model import variables
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.study.claims import Claim, below, between
from scnd_lib.study.study import Study


def claims(study: Study) -> list[Claim]:
    """Return every claim. Those about the paper's sizes cannot be tested on a quick study."""
    return [
        binaries(),
        small_gaps(study),
        study.at_full_size(iterations(study)),
        printed_lp_gaps(),
        study.at_full_size(lp_gap_grows(study)),
        better_bound(study),
        multipliers(study),
        costs_are_precomputable(study),
        study.at_full_size(needs_a_method(study)),
    ]


def _both(study: Study, method: str, **options: object) -> list[pd.DataFrame]:
    """A method's runs on the calibrated instances, and on the untuned ones."""
    settings = measures.CALIBRATED, ["untuned"]
    return [measures.runs(study, method, *names, **options) for names in settings]


def binaries() -> Claim:
    count = len(variables(Precomputation(cheong.generate("19x4x2")).network()).cost)
    return Claim(
        location="§4",
        statement="P has 264 binaries with 19 suppliers, 4 hubs, 2 warehouses and 3 options",
        printed="264",
        criterion="Our model has as many",
        evidence="exact check",
        rebuilt=f"{count}",
        tests=[count == 264],
    )


def small_gaps(study: Study) -> Claim:
    both = _both(study, "lagrangian")
    return Claim(
        location="Tables 1-2",
        statement="The Lagrangian procedure ends with a small gap",
        printed="at most 1.68%",
        criterion="Every gap is below 2%, on the calibrated and on the untuned instances",
        evidence="calibrated data",
        rebuilt="; untuned: ".join(
            f"mean {each['gap'].mean():.2f}%, worst {each['gap'].max():.2f}%, "
            f"{each['closed'].sum()} of {len(each)} closed"
            for each in both
        ),
        tests=[below(each["gap"].max(skipna=False), 2) for each in both],
    )


def iterations(study: Study) -> Claim:
    stated = {"table1": 16, "table2": 36, "untuned": 36}
    means = [measures.runs(study, "lagrangian", name)["iterations"].mean() for name in stated]
    return Claim(
        location="§4",
        statement="The subgradient method needs a few dozen iterations",
        printed="16 for Table 1 and 36 for Table 2, on average",
        criterion="Each mean is within a factor of two, and so is Table 2's untuned",
        evidence="calibrated data",
        rebuilt="{:.0f} and {:.0f}; untuned: {:.0f}".format(*means),
        tests=[between(a, b / 2, 2 * b) for a, b in zip(means, stated.values(), strict=True)],
    )


def printed_lp_gaps() -> Claim:
    means = [printed(number)["lp_gap_percent"].mean() for number in (1, 2)]
    return Claim(
        location="§4",
        statement="The mean LP gaps in the text follow from Tables 1 and 2",
        printed="about 4% and around 5%",
        criterion="The means of the printed columns round to those",
        evidence="exact check",
        rebuilt="{:.2f}% and {:.2f}%".format(*means),
        tests=[round(mean) == stated for mean, stated in zip(means, (4, 5), strict=True)],
    )


def lp_gap_grows(study: Study) -> Claim:
    gaps = [cells(2, study.settings)["lp_gap_percent"]]
    gaps += [measures.runs(study, "lp-rounding", name)["gap"] for name in ("table2", "untuned")]
    steps = [measures.rising_steps(measures.gap_grid(each)) for each in gaps]
    return Claim(
        location="Table 2",
        statement="The LP procedure's gap grows with the hubs and with the manufacturers",
        printed="from 1.62% to 10.64%",
        criterion="The mean gap rises at every step: in print, calibrated and untuned",
        evidence="calibrated data",
        rebuilt="it rises at {} steps in print, {} calibrated and {} untuned".format(
            *(f"{each.sum()} of {len(each)}" for each in steps)
        ),
        tests=[each.all() if len(each) else None for each in steps],
    )


def better_bound(study: Study) -> Claim:
    def wins(**options: object) -> list[pd.Series]:
        pairs = zip(_both(study, "lagrangian"), _both(study, "lp-rounding", **options), strict=True)
        return [(ours["bound"] / lp["bound"]).dropna() > 1 + 1e-7 for ours, lp in pairs]

    plain, strong = wins(), pd.concat(wins(strong=True))
    return Claim(
        location="Abstract, §4",
        statement="The Lagrangian bound is better than the LP bound",
        printed="in all 19 rows",
        criterion="It is higher on every instance, calibrated and untuned",
        evidence="calibrated data",
        rebuilt="; untuned: ".join(f"on {each.sum()} of {len(each)}" for each in plain)
        + f". Against the LP with X ≤ Z: on {strong.sum()} of {len(strong)}",
        tests=[each.all() if len(each) else None for each in plain],
    )


def multipliers(study: Study) -> Claim:
    sizes = [each["median_multiplier"] for each in _both(study, "lagrangian")]
    return Claim(
        location="§4",
        statement="The multipliers are of the order of 10⁵ to 10⁶",
        printed="stated",
        criterion="The median size has six or seven digits, calibrated and untuned",
        evidence="calibrated data",
        rebuilt="; untuned: ".join(
            f"{each.median():,.0f}, from {each.min():,.0f} to {each.max():,.0f}" for each in sizes
        ),
        tests=[between(each.median(), 1e5, 1e7) for each in sizes],
    )


def costs_are_precomputable(study: Study) -> Claim:
    *linear, optimum = errata.lead_times(cheong.example("lead-time-shared"))["True cost"]
    worst = [
        measures.runs(study, "mip", "lead time", lead_time=each)["excess"].max()
        for each in ("own", "worst")
    ]
    return Claim(
        location="§3",
        statement="The inventory costs can be computed before the design is known",
        printed="CI is an input of P",
        criterion="Some pre-computed lead time gives the optimum under the paper's own definition",
        evidence="exact check",
        rebuilt=f"in erratum 1 the better of two readings costs {min(linear):g}, against "
        f"{optimum:g}. On generated data they lose up to {worst[0]:.2f}% and {worst[1]:.2f}%",
        tests=[not exceeds(min(linear), optimum)],
    )


def needs_a_method(study: Study) -> Claim:
    seconds = pd.DataFrame({each: study.seconds("solver", each) for each in ("mip", "lagrangian")})
    medians = seconds.dropna().groupby("instance").median()
    medians = medians.sort_index(key=lambda names: names != largest(study.settings))
    return Claim(
        location="§4",
        statement="Large instances call for a special method",
        printed="expected",
        criterion="The solver needs longer for a proof than the Lagrangian procedure for its "
        "iterations: at the paper's largest size, and with 500 suppliers",
        evidence="pattern",
        rebuilt="; ".join(
            f"{name}: {mip:.1f} s against {ours:.1f} s" for name, mip, ours in medians.itertuples()
        ),
        tests=[below(ours, mip) for mip, ours in medians.to_numpy()],
    )
