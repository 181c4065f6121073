"""What the paper's text says of its runs, beside ours. The cells of its tables are in ``cells``."""

import pandas as pd

from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.papers.cheong.experiments import GAPS, largest, printed
from scnd_lib.report.runs import span, typical_seconds
from scnd_lib.report.tables import Html, table
from scnd_lib.study.study import Study

_DATA = {"Fitted": measures.FITTED, "Calibrated": measures.CALIBRATED}
_PRINTED_ITERATIONS = {1: 16, 2: 36}  # Section 4's means, by table


def iterations(study: Study) -> Html:
    """The Lagrangian procedure's mean iterations, and the gaps that it closes, in each table."""
    lines: dict[str, dict[object, object]] = {
        name: {"Instances": name} for name in ("The paper's", *_DATA)
    }
    for number, mean in _PRINTED_ITERATIONS.items():
        group, rows = f"Sizes of the paper's Table {number}", printed(number)
        target = rows["lagrangian_upper_bound"] * (1 - GAPS["lagrangian"])
        found = {"The paper's": (mean, rows["lagrangian_lower_bound"] >= target)}
        for name, experiments in _DATA.items():
            runs = measures.runs(study, "lagrangian", experiments[number - 1])
            found[name] = runs["iterations"].mean(), runs["closed"]
        for name, (count, closed) in found.items():
            lines[name][group, "mean iterations"] = count
            lines[name][group, "gaps closed"] = _count(closed)
    return table(pd.DataFrame(list(lines.values())), {"mean iterations": ".0f"})


def against_the_lp(study: Study) -> Html:
    """How often the Lagrangian procedure has the better bound, and the better plan."""
    rows = pd.concat([printed(1), printed(2)]).drop_duplicates()
    bounds = rows["lagrangian_lower_bound"] / rows["lp_lower_bound"]
    costs = rows["lagrangian_upper_bound"] / rows["lp_upper_bound"]
    lines = [_wins("The paper's", bounds, costs)]
    for name, experiments in (_DATA | {"Untuned": ("untuned",)}).items():
        lagrangian = measures.runs(study, "lagrangian", *experiments)
        lp = measures.runs(study, "lp-rounding", *experiments).loc[lagrangian.index]
        ended = ~(lagrangian["cut_short"] | lp["cut_short"])
        ratios = (lagrangian[["bound", "objective"]] / lp[["bound", "objective"]])[ended]
        lines.append(_wins(name, ratios["bound"], ratios["objective"]))
    return table(pd.DataFrame(lines))


def _wins(instances: str, bounds: pd.Series, costs: pd.Series) -> dict[str, str]:
    """Both Series hold ratios of the Lagrangian procedure's figure to the LP procedure's."""
    return {
        "Instances": instances,
        "Higher bound": _count(bounds > 1 + measures.SAME),
        "Plan no dearer": _count(costs < 1 + measures.SAME),
        "Cheaper plan": _count(costs < 1 - measures.SAME),
    }


def _count(successes: pd.Series) -> str:
    return f"{successes.sum()} of {len(successes)}"


def larger(study: Study) -> Html:
    """The solver's time on the whole model, and the Lagrangian procedure's, at two sizes."""
    mip, lines = measures.runs(study, "mip", "solver"), []
    for size, runs in measures.runs(study, "lagrangian", "solver").groupby("instance", sort=False):
        line = {
            "Size": size,
            ("Typical seconds", "solver"): typical_seconds(mip.loc[[size]]),
            ("Typical seconds", "Lagrangian"): typical_seconds(runs),
            "Lagrangian gap, %": span(runs["gap"]),
        }
        lines.append(line)
    return table(pd.DataFrame(lines), note=study.endings("solver"))


def cost_errors(study: Study) -> dict[str, pd.DataFrame]:
    """For each kind of data, ``measures.cost_errors`` at the paper's largest size."""
    size, seeds = largest(study.settings), study.settings.seeds(4)
    return {
        data: measures.cost_errors(study, size + suffix, seeds)
        for data, suffix in measures.SHARED.items()
    }
