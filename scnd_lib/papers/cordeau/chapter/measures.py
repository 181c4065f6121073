"""Figures derived from the study's runs. Each is indexed by instance and seed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.papers.cordeau.experiments import (
    FITTED,
    INEQUALITIES,
    OWN_RAY,
    TABLES,
    TIGHT,
    VARIANTS,
    Options,
    names,
    printed,
)
from scnd_lib.papers.cordeau.generator import FAMILIES, parse_name
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

SIZES = ("v_variables", "y_variables", "z_variables", "x_variables", "constraints")
CUTS = ("relaxation_cuts", "lp_cuts", "mip_cuts", "feasibility_cuts", "optimality_cuts")
RAYS = "The fitted runs take the solver's own ray, and the others our stronger one."


class Limits(NamedTuple):
    """A reading of the generator, and its experiments."""

    name: str
    scenarios: dict[int, str]
    basic: str  # has the LP without inequalities
    variants: str
    unaided: str
    suffix: str = ""  # of its instances' names
    options: Options = Options()  # with which all its runs of Benders begin


_LITERAL = {n: f"table{table}" for n, table in TABLES.items()}
#: The first is the most like the paper's data.
READINGS = FITTED_LEVELS, LITERAL_LIMITS, TIGHT_LIMITS = (
    Limits(
        "fitted reading", FITTED, FITTED[1], "fitted variants", "fitted unaided", "fitted", OWN_RAY
    ),
    Limits("literal reading", _LITERAL, "table3", "variants", "unaided"),
    Limits("tight reading", TIGHT, "tight", "tight variants", "tight unaided", "tight"),
)
#: The readings on which the solver is timed with each group of inequalities, and how the names of
#: those experiments begin.
TIMED = {FITTED_LEVELS.name: "fitted table", LITERAL_LIMITS.name: "table"}


def median(values: pd.Series) -> Interval:
    """The median of each seed's instances: its mean over the seeds, with an interval."""
    return Measured.exact(values.groupby(level="seed").median()).mean()


def part(values: pd.Series, trait: str) -> pd.Series:
    """Return a field of ``generator.Shape``, such as ``high_cost``, for each of some values."""
    names = values.index.get_level_values("instance")
    return pd.Series([getattr(parse_name(name), trait) for name in names], values.index)


def counts(study: Study, experiment: str, method: str, *names: str) -> pd.DataFrame:
    """Return some of a method's counts. One that a finished run does not report is 0."""
    runs = study.of(experiment, method)
    return runs.reindex(columns=list(names)).fillna(0).where(runs["error"].isna(), axis=0)


def lp_gap(study: Study, experiment: str, **options: Any) -> pd.Series:
    """The paper's integrality gap, (best cost − LP) / best cost, in per cent."""
    bound = study.variant(**options).column(experiment, "lp", "bound")
    return 100 * (1 - bound / study.best_known.reindex(bound.index))


def gap_left(study: Study, experiment: str, method: str) -> pd.Series:
    """The gap at the end of each run, in per cent. A run with no design has 100."""
    runs = study.of(experiment, method)
    return (100 * (1 - runs["bound"] / runs["objective"])).fillna(100).where(runs["error"].isna())


def size_deviations(study: Study, paper: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Student's t for each printed size as one more draw, and its degrees of freedom.

    It is taken on logarithms, with the spread pooled over the families with as many customers.
    """
    sizes = counts(study, "table2", "lp", *SIZES).apply(np.log).groupby("instance")
    variance, seeds = sizes.var(), sizes.size().min()
    alike = variance.groupby([parse_name(name).customers for name in variance.index])
    spread = (alike.transform("mean") * (1 + 1 / seeds)) ** 0.5
    apart = paper[list(SIZES)].apply(np.log) - sizes.mean()
    return apart / spread, int(alike.size().min() * (seeds - 1))


def assignment_deviations() -> pd.Series:
    """How many standard deviations each of Table 2's numbers of assignments lies from its mean.

    Each item has from 1 to 5 origins at each of the three stages, or to 10, all equally likely.
    """
    paper = printed(2)
    most = np.where(paper.index.str.contains("C"), 10, 5)
    draws = 3 * paper["materials_and_products_each"]
    return (paper["v_variables"] - draws * (most + 1) / 2) / np.sqrt(draws * (most**2 - 1) / 12)


def made(study: Study, experiment: str, *names: str) -> Measured:
    """The sum of some of Benders' counts. That of a phase is final once the phase has ended."""
    cut_short = study.column(experiment, "benders", "cut_short").astype(bool)
    if names in (("relaxation_cuts",), ("lp_cuts",)):
        ended = study.column(experiment, "benders", names[0].replace("cuts", "seconds"))
        cut_short &= ended.isna()
    return Measured.rising(counts(study, experiment, "benders", *names).sum(axis=1), cut_short)


def by_family(study: Study, values: Measured, limits: Limits, scenario: int) -> Measured:
    """Take a time or a count on each family's first seed. One that was not run may be anything."""
    named = names(FAMILIES, scenario, study.settings, reading=limits.suffix)
    runs = [(name, study.settings.seeds(1)[0]) for name in named.values()]
    least = values.least.reindex(runs, fill_value=0).set_axis(list(named))
    most = values.most.reindex(runs, fill_value=np.inf).set_axis(list(named))
    return Measured(least, most, values.ends)


def family_cuts(study: Study, limits: Limits, scenario: int, name: str) -> Measured:
    """One of Benders' counts, on each family's first seed."""
    return by_family(study, made(study, limits.scenarios[scenario], name), limits, scenario)


def shares(study: Study, experiment: str = "table4", method: str = "best") -> pd.DataFrame:
    """The per cent of sites and of assignments that a design uses, and of its cost that varies."""
    plain = study.variant()
    used = counts(plain, experiment, method, "suppliers", "plants", "warehouses", "site items")
    offered = counts(plain, experiment, "lp", "u_variables", "v_variables")
    variable = counts(plain, experiment, method, "supply", "production", "delivery").sum(axis=1)
    cost = plain.column(experiment, method, "objective")
    columns = {
        "sites": used.iloc[:, :3].sum(axis=1) / offered["u_variables"],
        "assignments": used["site items"] / offered["v_variables"],
        "variable": variable / cost,
    }
    return 100 * pd.DataFrame(columns).where(cost.notna(), axis=0)


def gain(study: Study, table: int, slow: str, fast: str, prefix: str = "table") -> Measured:
    """The ratio of ``mip``'s seconds between two column groups of a table.

    ``prefix`` is that of the experiment, as in ``TIMED``.
    """
    sides = (study.variant(**INEQUALITIES[table][1][group]) for group in (slow, fast))
    before, after = (each.effort(f"{prefix}{table}", "mip") for each in sides)
    return before / after


def printed_gain(table: int, fast: str) -> Measured:
    """The same ratio in the paper, over its basic model. Table 7 prints no time for that."""
    paper = printed(table)
    if "basic_cpu_minutes" not in paper:
        return Measured.exact(pd.Series())
    slow = paper["basic_cpu_minutes"].astype(str)
    ratios = slow.str.lstrip(">").astype(float) / paper[f"{fast}_cpu_minutes"]
    return Measured.rising(ratios, slow.str.startswith(">"))


def nodes_in_words(study: Study, experiment: str, theirs: pd.Series) -> str:
    """Set the solver's median number of nodes beside that of a printed column."""
    ended = ~study.column(experiment, "mip", "cut_short").astype(bool)
    nodes = study.column(experiment, "mip", "nodes")[ended]
    families = [name.partition("-")[0] for name, _ in nodes.index]
    theirs = theirs.astype(str).str.lstrip(">").astype(float).reindex(families)
    return (
        f"its median number of nodes is {nodes.median():,.0f} in the {len(nodes)} runs that ended, "
        f"where the paper has {theirs.median():,.0f} for the same families"
    )


def over_the_solver(study: Study, limits: Limits, scenario: int) -> Measured:
    """Benders' time over the solver's, on each family's first seed."""
    name = limits.scenarios[scenario]
    ratios = study.effort(name, "benders") / study.effort(name, "mip")
    return by_family(study, ratios, limits, scenario)


def speed_up(study: Study, table: int, slow: str, fast: str) -> tuple[float, float]:
    """The median ratios of ``mip``'s seconds and nodes between two column groups of a table."""
    name, groups = f"table{table}", INEQUALITIES[table][1]
    before, after = (study.variant(**groups[group]) for group in (slow, fast))
    nodes = [counts(each, name, "mip", "nodes")["nodes"].clip(lower=1) for each in (before, after)]
    seconds = before.seconds(name, "mip") / after.seconds(name, "mip")
    return seconds.median(), (nodes[0] / nodes[1]).median()


def paired(
    study: Study, variant: str, experiment: str = "variants", shared: Options | None = None
) -> pd.DataFrame:
    """Put each run of a variant of Benders beside the usual one. Both have ``shared`` options."""
    sides = {}
    for side, options in (("variant", VARIANTS[variant][1]), ("usual", {})):
        of_variant = study.variant(**(shared or {}) | options)
        frame = counts(of_variant, experiment, "benders", *CUTS, "generated_rows")
        sides[side] = frame.assign(
            cuts=frame["feasibility_cuts"] + frame["optimality_cuts"],
            seconds=of_variant.seconds(experiment, "benders"),
            proven=of_variant.column(experiment, "benders", "status") == "optimal",
            gap=gap_left(of_variant, experiment, "benders"),
        )
    return pd.concat(sides, axis=1, join="inner")


def measured(pairs: pd.DataFrame, side: str, name: str) -> Measured:
    """One side's time or count, which is only a lower limit where its run did not end."""
    return Measured.rising(pairs[side, name], ~pairs[side, "proven"].astype(bool))


def ratio(pairs: pd.DataFrame, name: str) -> float:
    """The median of the variant's figure over the usual one, where either run ended in time."""
    decided = pairs[pairs["variant", "proven"] | pairs["usual", "proven"]]
    return (decided["variant", name] / decided["usual", name]).median()


def ratios(pairs: pd.DataFrame, name: str) -> Measured:
    """The variant's figure over the usual one, on each instance."""
    return measured(pairs, "variant", name) / measured(pairs, "usual", name)


def mean_ratio(pairs: pd.DataFrame, name: str) -> Interval:
    """The geometric mean of the variant's figure over the usual one, where either run ended."""
    pairs = pairs[pairs["variant", "proven"] | pairs["usual", "proven"]]
    return ratios(pairs, name).geometric_mean(None)


def first_seeds(study: Study, method: str, *experiments: str) -> pd.DataFrame:
    """A method's runs on the seed that all methods share; by default, in all three scenarios.

    ``proven`` is added, and ``seconds`` counts a run that was cut short at its limit.
    """
    runs = pd.concat(
        study.of(name, method).assign(seconds=study.seconds(name, method))
        for name in experiments or (f"table{number}" for number in TABLES.values())
    )
    runs = runs.xs(study.settings.seeds(1)[0], level="seed", drop_level=False)
    return runs.assign(proven=runs["status"] == "optimal")
