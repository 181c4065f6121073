"""Figures derived from the study's runs. Each is indexed by instance and seed."""

from typing import Any, NamedTuple

import pandas as pd

from scnd_lib.papers.cordeau.experiments import INEQUALITIES, TABLES, TIGHT, VARIANTS
from scnd_lib.papers.cordeau.generator import parse_name
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

SIZES = ("v_variables", "y_variables", "z_variables", "x_variables", "constraints")
CUTS = ("relaxation_cuts", "lp_cuts", "mip_cuts", "feasibility_cuts", "optimality_cuts")


class Limits(NamedTuple):
    """A reading of the limits q, and its experiments."""

    name: str
    scenarios: dict[int, str]
    basic: str  # has the LP without inequalities
    variants: str
    unaided: str


READINGS = (
    Limits(
        "literal limits",
        {n: f"table{table}" for n, table in TABLES.items()},
        "table3",
        "variants",
        "unaided",
    ),
    Limits("tight limits", TIGHT, "tight", "tight variants", "tight unaided"),
)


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


def size_deviations(study: Study, paper: pd.DataFrame) -> pd.DataFrame:
    """How many standard deviations each printed size lies from the mean of our seeds."""
    sizes = counts(study, "table2", "lp", *SIZES).groupby("instance")
    return (paper[list(SIZES)] - sizes.mean()) / sizes.std()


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


def gain(study: Study, table: int, slow: str, fast: str) -> Measured:
    """The ratio of ``mip``'s seconds between two column groups of a table."""
    sides = (study.variant(**INEQUALITIES[table][1][group]) for group in (slow, fast))
    before, after = (each.effort(f"table{table}", "mip") for each in sides)
    return before / after


def speed_up(study: Study, table: int, slow: str, fast: str) -> tuple[float, float]:
    """The median ratios of ``mip``'s seconds and nodes between two column groups of a table."""
    name, groups = f"table{table}", INEQUALITIES[table][1]
    before, after = (study.variant(**groups[group]) for group in (slow, fast))
    nodes = [counts(each, name, "mip", "nodes")["nodes"].clip(lower=1) for each in (before, after)]
    seconds = before.seconds(name, "mip") / after.seconds(name, "mip")
    return seconds.median(), (nodes[0] / nodes[1]).median()


def paired(study: Study, variant: str, experiment: str = "variants") -> pd.DataFrame:
    """Put each run of a variant of Benders beside the ordinary one on the same instance."""
    sides = {}
    for side, options in (("variant", VARIANTS[variant][1]), ("usual", {})):
        own = study.variant(**options)
        frame = counts(own, experiment, "benders", *CUTS, "generated_rows")
        sides[side] = frame.assign(
            cuts=frame["feasibility_cuts"] + frame["optimality_cuts"],
            seconds=own.seconds(experiment, "benders"),
            proven=own.column(experiment, "benders", "status") == "optimal",
            gap=gap_left(own, experiment, "benders"),
        )
    return pd.concat(sides, axis=1, join="inner")


def measured(pairs: pd.DataFrame, side: str, name: str) -> Measured:
    """One side's time or count, which is only a lower limit where its run did not end."""
    return Measured.rising(pairs[side, name], ~pairs[side, "proven"].astype(bool))


def ratio(pairs: pd.DataFrame, name: str) -> float:
    """The median of the variant's figure over the usual one, where either run ended in time."""
    decided = pairs[pairs["variant", "proven"] | pairs["usual", "proven"]]
    return (decided["variant", name] / decided["usual", name]).median()


def mean_ratio(pairs: pd.DataFrame, name: str) -> Interval:
    """The geometric mean of the variant's figure over the usual one, where either run ended."""
    pairs = pairs[pairs["variant", "proven"] | pairs["usual", "proven"]]
    return (measured(pairs, "variant", name) / measured(pairs, "usual", name)).geometric_mean(None)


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
