"""The paper's tables, printed beside rebuilt, and those that measure ``best``."""

from itertools import product
from typing import Any

import pandas as pd

from scnd_lib.papers.cordeau.chapter import measures, traces
from scnd_lib.papers.cordeau.experiments import (
    INEQUALITIES,
    TABLES,
    TIGHT,
    UNAIDED,
    VARIANTS,
    cells,
    names,
)
from scnd_lib.report.runs import solved, span, typical_time
from scnd_lib.report.tables import Html, table
from scnd_lib.study.statistics import shifted_geometric_mean
from scnd_lib.study.study import Study

Columns = dict[Any, Any]

GROUPS = {
    "basic": "Without",
    "with_37": "With (37)",
    "with_37_to_43": "With (37)-(43)",
    "with_44_45": "With (44)-(45)",
    "with_49": "With (49)",
    "with_49_50": "With (49)-(50)",
}
CUT_NAMES = dict(
    zip(
        measures.CUTS,
        ("Relaxed phase", "LP phase", "Integer phase", "Feasibility", "Optimality"),
        strict=True,
    )
)
_WHOLE = dict.fromkeys([*CUT_NAMES.values(), "Nodes", "Inequalities added"], ",.0f")


def table_2(study: Study) -> Html:
    """The sizes of the model in scenario 3, as printed and over our seeds."""
    paper = cells(2, study.settings)
    sizes = measures.counts(study, "table2", "lp", "u_variables", *measures.SIZES)
    seeds = sizes.groupby("instance")
    same = (paper["u_variables"] == seeds["u_variables"].max()[paper.index]).sum()
    columns = Columns()
    for name in measures.SIZES:
        group = "Constraints" if name == "constraints" else name[0].upper()
        spread = seeds[name].mean().map("{:,.0f}".format) + seeds[name].std().map(
            " ± {:,.0f}".format
        )
        columns |= {(group, "printed"): paper[name], (group, "ours"): spread}
    note = "Ours is the mean and standard deviation. There is a U for each site, and their number "
    note += f"is the printed one in {same} of the {len(paper)} rows."
    return _by_family(study, paper, columns, "table2", note)


def inequality_gaps(study: Study, number: int) -> Html:
    """The gaps and the numbers of inequalities of Table 3, 5 or 7."""
    paper, name, columns = cells(number, study.settings), f"table{number}", Columns()
    for key, options in INEQUALITIES[number][1].items():
        gaps, group = measures.lp_gap(study, name, **options).groupby("instance"), GROUPS[key]
        if f"{key}_gap_percent" in paper:
            columns[group, "printed"] = paper[f"{key}_gap_percent"]
        columns[group, "ours"] = gaps.agg(span, digits=1)
    rows = measures.counts(study.variant(), name, "lp", "inequalities")["inequalities"]
    if number != 3:  # these tables count only their own inequalities
        basic = study.variant(**INEQUALITIES[number][1]["basic"])
        rows -= measures.counts(basic, name, "lp", "inequalities")["inequalities"]
    columns["Inequalities added", "printed"] = paper.iloc[:, -1]
    columns["Inequalities added", "ours"] = rows.groupby("instance").mean()
    return _by_family(study, paper, columns, name, "Gaps are in per cent, over the seeds.")


def inequality_times(study: Study, number: int) -> Html:
    """The times and nodes of Table 3, 5 or 7. Table 3's are too wide for one table."""
    paper, name, columns = cells(number, study.settings), f"table{number}", Columns()
    nodes = Columns() if number == 3 else columns
    for key, options in INEQUALITIES[number][1].items():
        variant, group = study.variant(**options), GROUPS[key]
        if f"{key}_nodes" in paper:
            columns[group, "printed minutes"] = paper[f"{key}_cpu_minutes"]
            nodes[group, "printed nodes"] = paper[f"{key}_nodes"].map(_thousands)
        columns[group, "our seconds"] = _seconds_or_gap(variant, name, "mip")
        nodes[group, "our nodes"] = _mean(variant, name, "mip", "nodes").round().astype("Int64")
    parts = [columns] if nodes is columns else [columns, nodes]
    return Html("".join(_by_family(study, paper, each, name) for each in parts))


def cuts(study: Study, number: int, tight: bool = False) -> Html:
    """The cuts of Table 4, 6 or 8, by phase and by kind."""
    paper, plain = cells(number, study.settings, tight), study.variant()
    name, columns = _experiment(number, tight), Columns()
    for count, group in CUT_NAMES.items():
        if count in paper:
            columns[group, "printed"] = paper[count]
            columns[group, "ours"] = _mean(plain, name, "benders", count)
    columns["Solved"] = solved(plain, name, "benders")
    return _by_family(
        study, paper, columns, name, "An unsolved run counts its cuts up to the limit."
    )


def times(study: Study, number: int, tight: bool = False) -> Html:
    """The times, nodes and gaps of Table 4, 6 or 8."""
    paper, plain = cells(number, study.settings, tight), study.variant()
    name = _experiment(number, tight)
    lp_phase = plain.column(name, "benders", "lp_seconds").astype(float).groupby("instance")
    columns = {
        ("Printed Benders, minutes", "LP"): paper["benders_lp_minutes"],
        ("Printed Benders, minutes", "all"): paper["benders_mip_minutes"],
        ("Printed CPLEX, minutes", "LP"): paper["cplex_lp_minutes"],
        ("Printed CPLEX, minutes", "all"): paper["cplex_mip_minutes"],
        ("Our Benders, seconds", "LP"): lp_phase.agg(shifted_geometric_mean),
        ("Our Benders, seconds", "all"): _seconds_or_gap(plain, name, "benders"),
        ("HiGHS, seconds", "LP"): typical_time(plain, name, "lp", 2),
        ("HiGHS, seconds", "all"): _seconds_or_gap(plain, name, "mip"),
        ("Nodes", "printed"): paper["cplex_nodes"],
        ("Nodes", "ours"): _mean(plain, name, "mip", "nodes"),
        ("LP gap, %", "printed"): paper["gap_percent"],
        ("LP gap, %", "ours"): measures.lp_gap(study, name).groupby("instance").mean(),
    }
    return _by_family(study, paper, columns, name)


def readings(study: Study) -> Html:
    """Scenario 1's medians for 100 customers: as printed, and under each reading of the limits."""
    counts, seed = measures.CUTS[2:], study.settings.seeds(1)[0]
    basic = cells(3, study.settings)["basic_gap_percent"]
    paper = cells(4, study.settings).loc[basic.index]
    lines = {
        "Printed in the paper": [basic, paper["gap_percent"], *(paper[name] for name in counts)]
    }
    for label, name, basic in (
        ("Literal limits", "table4", "table3"),
        ("Tight limits", "tight", "tight"),
    ):
        gaps = measures.lp_gap(study, basic, inequalities=[]), measures.lp_gap(study, name)
        made = measures.counts(study, name, "benders", *counts)
        both = gaps[0].xs(seed, level="seed", drop_level=False).index
        lines[label] = [each[both] for each in (*gaps, *map(made.get, counts))]
    headers = [("LP gap, %", "without"), ("LP gap, %", "with (37)-(43)")]
    headers += [("Benders' cuts", CUT_NAMES[name]) for name in counts]
    medians = [[label, *(each.median() for each in figures)] for label, figures in lines.items()]
    note = "Medians over Table 3's families, on the first seed. An unsolved run counts its cuts "
    note += "up to the limit."
    return table(pd.DataFrame(medians, columns=["", *headers]), _WHOLE | {"LP gap, %": ".1f"}, note)


def variants(study: Study) -> Html:
    """Each variant of Benders against the usual one, under each reading of the limits."""
    lines = []
    for limits, variant in product(measures.READINGS, VARIANTS):
        reading, experiment = limits.name.split()[0], limits.variants
        pairs = measures.paired(study, variant, experiment, limits.options)
        line: Columns = {"Reading": reading, "Variant": variant, "Scenario": VARIANTS[variant][0]}
        for side in ("usual", "variant"):
            line["Solved", side] = f"{pairs[side, 'proven'].sum()}/{len(pairs)}"
        for side in ("usual", "variant"):
            line["Integer cuts", side] = int(pairs[side, "mip_cuts"].sum())
        for name in ("cuts", "seconds"):
            line["Variant ÷ usual", name] = f"{measures.mean_ratio(pairs, name):.2f}"
        lines.append(line)
    note = "A ratio is a geometric mean over the instances on which either run ended in time, "
    note += "with its 95% interval. "
    origin = study.endings(*(limits.variants for limits in measures.READINGS))
    return table(pd.DataFrame(lines), note=note + origin)


def unaided(study: Study, limits: measures.Limits = measures.LITERAL_LIMITS) -> Html:
    """Benders on the first seed of the smallest family, without some of (37)-(43)."""
    lines = []
    for label, options in [*UNAIDED.items(), ("(37)-(43)", Columns())]:
        chosen = study.variant(**limits.options | options)
        run = chosen.of(limits.unaided, "benders").iloc[0]
        made = measures.counts(chosen, limits.unaided, "benders", *measures.CUTS).iloc[0]
        line: Columns = {"Inequalities": label, "Status": run["status"].replace("_", " ")}
        line |= {("Cuts", CUT_NAMES[name]): made[name] for name in measures.CUTS[1:]}
        lines.append(
            line | {"Cost": run["objective"], "Bound": run["bound"], "Seconds": run["seconds"]}
        )
    formats = _WHOLE | dict.fromkeys(["Cost", "Bound"], ",.0f")
    return table(pd.DataFrame(lines), formats, study.endings(limits.unaided))


def proofs(study: Study) -> Html:
    """How many families Benders and the solver prove, by reading and by scenario."""
    lines = []
    for limits in measures.READINGS:
        for scenario, name in limits.scenarios.items():
            line: Columns = {"Reading": limits.name.split()[0], "Scenario": scenario}
            for method in ("benders", "mip"):
                runs = measures.first_seeds(study, method, name)
                line[method, "limit, s"] = runs["time_limit"].max()
                line[method, "proven"] = f"{runs['proven'].sum()}/{len(runs)}"
                line[method, "typical, s"] = shifted_geometric_mean(runs["seconds"])
                line[method, "worst gap, %"] = measures.gap_left(study, name, method)[
                    runs.index
                ].max()
            lines.append(line)
    origin = study.endings(
        *(name for each in measures.READINGS for name in each.scenarios.values())
    )
    note = f"A run that was cut short counts at its limit. {origin}"
    return table(pd.DataFrame(lines), {"limit, s": "g"}, note)


def stabilised(study: Study) -> Html:
    """Our variant of Benders beside the paper's, on each family's first seed."""
    ours, lines = measures.first_seeds(study, "benders", "stabilised"), []
    for scenario, number in TABLES.items():
        theirs = measures.first_seeds(study, "benders", f"table{number}")
        line: Columns = {"Scenario": scenario}
        for group, runs in (("The paper's", theirs), ("Our variant", ours.loc[theirs.index])):
            line[group, "limit, s"] = runs["time_limit"].max()
            line[group, "proven"] = f"{runs['proven'].sum()}/{len(runs)}"
            line[group, "with a design"] = int(runs["objective"].count())
            line[group, "worst gap, %"] = (100 * (1 - runs["bound"] / runs["objective"])).max()
        lines.append(line)
    note = "A gap is that of a run with a design. The paper's method: "
    note += study.endings(*(f"table{number}" for number in TABLES.values()))
    return table(
        pd.DataFrame(lines), {"limit, s": "g"}, f"{note} Our variant: {study.endings('stabilised')}"
    )


def relaxations(study: Study, families: list[str]) -> Html:
    """The gap of the paper's LP beside that of ``best``'s, which is solved now."""
    seed, best, lines = study.settings.seeds(1)[0], study.best_known, Columns()
    for scenario, number in TABLES.items():
        theirs = measures.lp_gap(study, f"table{number}")
        for family, name in names(families, scenario, study.settings).items():
            bound = traces.strong_bound(study.generate(name, seed), study.settings.study_solver)
            line = lines.setdefault(family, Columns(Instance=name.partition("-")[0]))
            line[f"Scenario {scenario}", "the paper's LP"] = theirs[name, seed]
            line[f"Scenario {scenario}", "ours"] = 100 * (1 - bound / best[name, seed])
    note = "Gaps are in per cent of the best known cost, which is itself within 1% of the optimum."
    return table(pd.DataFrame(lines.values()), note=note)


def best_against_the_paper(study: Study) -> Html:
    """The three methods on each family's first seed."""
    experiments = {str(scenario): [f"table{number}"] for scenario, number in TABLES.items()}
    experiments["1-3"], lines = [name for (name,) in experiments.values()], []
    for scenario, listed in experiments.items():
        line: Columns = {"Scenario": scenario}
        for method in ("benders", "mip", "best"):
            runs = measures.first_seeds(study, method, *listed)
            line[method, "proven"] = f"{runs['proven'].sum()}/{len(runs)}"
            line[method, "typical"] = shifted_geometric_mean(runs["seconds"])
            line[method, "longest"] = runs["seconds"].max()
        lines.append(line)
    return table(pd.DataFrame(lines), {"longest": ".1f"}, study.endings(*experiments["1-3"]))


def _experiment(number: int, tight: bool) -> str:
    scenario = next(each for each, its_table in TABLES.items() if its_table == number)
    return TIGHT[scenario] if tight else f"table{number}"


def _mean(study: Study, experiment: str, method: str, count: str) -> pd.Series:
    return measures.counts(study, experiment, method, count)[count].groupby("instance").mean()


def _seconds_or_gap(study: Study, experiment: str, method: str) -> pd.Series:
    """The typical time, and after it the worst gap if some run met its limit."""
    cut = study.column(experiment, method, "timed_out")
    left = measures.gap_left(study, experiment, method)[cut].groupby("instance").max()
    asides = left.map(lambda gap: " (none)" if gap == 100 else f" ({gap:.1f}%)").to_dict()
    seconds = typical_time(study, experiment, method, 1)
    return pd.Series({name: time + asides.get(name, "") for name, time in seconds.items()})


def _thousands(cell: object) -> str:
    """A printed count, which may be a lower limit such as ">200000"."""
    text = str(cell)
    return f"{'>' if text.startswith('>') else ''}{int(text.lstrip('>')):,}"


def _by_family(
    study: Study,
    paper: pd.DataFrame,
    columns: Columns,
    experiment: str,
    note: str = "",
    formats: dict[str, str] = _WHOLE,
) -> Html:
    if study.settings.quick:
        note += " Our instances are smaller than the paper's, to which the printed figures belong."
    frame = pd.DataFrame({"Family": paper["family"], **columns}, paper.index)
    return table(frame, formats, f"{note} {study.endings(experiment)}".strip())
