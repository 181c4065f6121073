"""The paper's tables, printed beside rebuilt, and those that measure ``best``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.chapter import measures
from scnd_lib.papers.berman.experiments import cells, printed
from scnd_lib.papers.berman.generator import Shape, parse_name
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.network import build, solution
from scnd_lib.papers.berman.pricing import price, trucks_per_period
from scnd_lib.report.runs import solved, times, typical_seconds, typical_time
from scnd_lib.report.tables import Html, table
from scnd_lib.study.study import Study

_SETTING = ("Flows", ("Weight", "demand"), ("Weight", "stock"))
_NAMES = {"lr_seconds": "Lagrangian heuristic", "bb_seconds": "Branch-and-bound"}


def table_1(instance: Instance) -> Html:
    """Price two pure strategies: all flows direct, and each through its cheapest cross-dock."""
    network, words = build(instance), printed(1).set_index("strategy")
    plans = {
        "direct": np.zeros(len(network.cost), np.int64),
        "cross-dock": 1 + network.cost[:, 1:].argmin(axis=1),
    }
    figures = {}
    for strategy, plan in plans.items():
        routes = solution(instance, plan)
        costs, trucks = price(instance, routes).costs, trucks_per_period(instance, routes)
        pipeline = costs[f"{strategy} pipeline inventory"]
        arrivals = np.mean([count for lane, count in trucks.items() if lane[0] != "inbound"])
        plant = costs[f"{strategy} plant inventory"]
        figures[strategy] = pipeline / network.holding.sum(), arrivals, pipeline, plant
    groups = ["Delivery time", "Delivery frequency", "Pipeline inventory", "Plant inventory"]
    rebuilt = pd.DataFrame.from_dict(figures, orient="index", columns=words.columns)
    columns: dict[Any, Any] = {"Strategy": words.index.to_series()}
    for group, name in zip(groups, words.columns, strict=True):
        columns |= {(group, "printed"): words[name], (group, "rebuilt"): rebuilt[name]}
    note = (
        "Time is in periods, averaged by holding cost; frequency is trucks a period on the average "
        "lane into a plant; inventory is cost a period. The model has no milk runs."
    )
    return table(pd.DataFrame(columns, words.index), dict.fromkeys(groups[2:], ",.0f"), note)


# Kept for programs written against release 0.1.
def table_3_times(study: Study) -> Html:
    """Table 3's two columns of times."""
    columns: dict[Any, Any] = {}
    for column, method in measures.TIMES.items():
        group = f"{_NAMES[column]}, seconds"
        columns[group, "printed"] = cells(3, study.settings)[column]
        columns |= times(study, measures.TIMED_IN[method], method, group)
    columns[group, "solved"] = solved(study, "table3", "branch-and-bound")
    return _table_3(study, columns, {"printed": ".3f"}, "algorithm3")


# Kept for programs written against release 0.1.
def table_3_gaps(study: Study) -> Html:
    """Table 3's LDG and LRG, and the same measure for the greedy heuristic."""
    columns = _gap_columns(study, 3)
    greedy = measures.excess(study, "table3", "greedy").groupby("instance")
    columns |= {("Greedy, %", "mean"): greedy.mean(), ("Greedy, %", "worst"): greedy.max()}
    return _table_3(study, columns, dict.fromkeys(["LDG, %", "LRG, %"], ".3f"))


# Kept for programs written against release 0.1.
def table_3_plans(study: Study) -> Html:
    """Table 3's number of flows shipped directly and their share of the cost."""
    groups = {"flows_shipped_directly": "Direct flows", "direct_cost_percent": "Direct cost, %"}
    columns: dict[Any, Any] = {}
    for column, group in groups.items():
        frame = measures.printed_within_range(study, column)
        names = {"printed": "printed", "median": "median", "low": "2.5%", "high": "97.5%"}
        columns |= {(group, label): frame[name] for name, label in names.items()}
        columns[group, "in"] = frame["inside"].astype(object)
    return _table_3(study, columns, {"Direct flows": ".0f", "Direct cost, %": ".1f"})


def table_4(study: Study) -> Html:
    """Table 4, with the gap that was left at the time limit."""
    runs, group = study.of("table4", "branch-and-bound"), "Rebuilt"
    left = (100 * (1 - runs["bound"] / runs["objective"])).groupby("instance").max()
    columns = {
        ("Printed", "seconds"): cells(4, study.settings)["bb_seconds"],
        (group, "seconds"): typical_time(study, "table4", "branch-and-bound", 1),
        (group, "solved"): solved(study, "table4", "branch-and-bound"),
        (group, "worst gap left, %"): left,
    }
    return _by_shape(study, 4, columns, {"seconds": ",.1f"})


# Kept for programs written against release 0.1.
def table_5(study: Study) -> Html:
    """Table 5, with both readings of its gap."""
    paper, gaps = cells(5, study.settings), measures.gaps(study, "table5").groupby("instance")
    columns = {
        ("Printed", "seconds"): paper["lr_seconds"],
        ("Printed", "LRG, %"): paper["lrg_percent"],
        ("Seconds", "typical"): typical_time(study, "table5", "lagrangian"),
        ("Seconds", "longest"): times(study, "table5", "lagrangian", "")["", "most"],
    }
    for gap in ("ldg", "lrg"):
        group = f"{gap.upper()}, %"
        columns[group, "mean"], columns[group, "worst"] = gaps[gap].mean(), gaps[gap].max()
    return _by_shape(study, 5, columns, {})


# Kept for programs written against release 0.1.
def table_6(study: Study) -> Html:
    """Table 6, of one product."""
    columns: dict[Any, Any] = {}
    for column, method in measures.TIMES.items():
        group = f"{_NAMES[column]}, s"
        columns[group, "printed"] = cells(6, study.settings)[column]
        columns[group, "rebuilt"] = typical_time(study, "table6", method)
    columns[group, "solved"] = solved(study, "table6", "branch-and-bound")
    formats = {f"{name}, s": ".3f" for name in _NAMES.values()} | {"printed": ".3f"}
    return _by_shape(study, 6, columns | _gap_columns(study, 6), formats, Shape._fields[-1:])


def friedman_tests(study: Study) -> Html:
    """The effect of each weight on each time, as p-values."""
    tests = {"printed times": printed(3), "our nodes": measures.median_work(study)}
    frame = pd.DataFrame(
        {("p-value", name): measures.friedman(each) for name, each in tests.items()}
    )
    labels = [(_NAMES[time], weight.replace("_", " ")) for time, weight in frame.index]
    factors = pd.DataFrame(labels, frame.index, ["Time of", "Varying the"])
    return table(pd.concat([factors, frame], axis=1), {"p-value": ".2g"})


def scan_notes() -> Html:
    """The rows of Table 3 in which the scan left a cell in doubt."""
    doubtful = printed(3).dropna(subset="note")[[*measures.SETTING, "note"]]
    headers = ["Flows", "Demand weight", "Inventory weight", "Note"]
    return table(doubtful.set_axis(headers, axis=1), {"Inventory weight": ".1f"})


def best_against_the_paper(study: Study) -> Html:
    """Put ``best`` beside the paper's strongest method for each of Tables 3-6, on the same runs."""
    lines = []
    for number in (3, 4, 5, 6):
        name, method = f"table{number}", "lagrangian" if number == 5 else "branch-and-bound"
        line: dict[Any, Any] = {"Table": number, "Method": method}
        for group, each in (("The paper's method", method), ("Our method", "best")):
            shared = study.of(name, method).index
            seconds = study.seconds(name, each).reindex(shared)
            proven = (study.of(name, each)["status"].reindex(shared) == "optimal").sum()
            line[group, "proven"] = f"{proven:,} of {len(shared):,}"
            cut_short = study.of(name, each)["cut_short"].reindex(shared)
            line[group, "typical"] = typical_seconds(
                seconds.to_frame().assign(cut_short=cut_short), 3
            )
            line[group, "longest"] = seconds.max()
        lines.append(line)
    origin = study.endings("table3", "table4", "table5", "table6")
    return table(pd.DataFrame(lines), {"typical": ",.3f", "longest": ",.3f"}, origin)


def best_against_the_solver(study: Study) -> Html:
    """Put ``best`` beside ``mip``, instance by instance."""
    mip, best = (study.seconds("solver", method) for method in ("mip", "best"))
    frame = pd.DataFrame({"mip": mip, "best": best, "cut": study.of("solver", "mip")["timed_out"]})
    lines = [
        {
            "Flows": parse_name(name)[0].flows,
            "Seed": seed,
            "mip, seconds": f"{'≥ ' if cut else ''}{slow:,.2f}",
            "best, seconds": fast,
            "Ratio": f"{'≥ ' if cut else ''}{slow / fast:,.0f}",
        }
        for name, seed, slow, fast, cut in rows(
            frame.dropna().reset_index(), "instance", "seed", *frame
        )
    ]
    return table(pd.DataFrame(lines), {"best, seconds": ".4f"}, study.endings("solver"))


def _gap_columns(study: Study, number: int) -> dict[Any, Any]:
    gaps, columns = measures.gaps(study, f"table{number}").groupby("instance"), {}
    for gap in ("ldg", "lrg"):
        group = f"{gap.upper()}, %"
        columns[group, "printed"] = cells(number, study.settings)[f"{gap}_percent"]
        columns |= {(group, "mean"): gaps[gap].mean(), (group, "worst"): gaps[gap].max()}
    return columns


def _table_3(study: Study, columns: dict[Any, Any], formats: Mapping[str, str], *more: str) -> Html:
    paper = cells(3, study.settings)
    keys = {label: paper[name] for label, name in zip(_SETTING, measures.SETTING, strict=True)}
    frame = pd.DataFrame(keys | columns, paper.index)
    return table(frame, {"stock": ".1f", **formats}, study.endings("table3", *more))


def _by_shape(
    study: Study,
    number: int,
    columns: dict[Any, Any],
    formats: Mapping[str, str],
    sizes: tuple[str, ...] = ("suppliers", "plants", "products", "flows"),
) -> Html:
    names = cells(number, study.settings).index
    shapes = pd.DataFrame([parse_name(name)[0] for name in names], names)
    note = study.endings(f"table{number}")
    if study.settings.quick:
        note += " These sizes are smaller than the paper's, to which the printed figures belong."
    keys = {size.capitalize(): shapes[size] for size in sizes}
    return table(pd.DataFrame(keys | columns, names), formats, note)
