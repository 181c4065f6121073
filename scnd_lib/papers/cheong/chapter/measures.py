"""Figures derived from the study's runs. Each is indexed by instance and seed."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.levels import split
from scnd_lib.papers.cheong.experiments import EXTENSIONS, GAPS, LIMITS, largest
from scnd_lib.papers.cheong.generator import parse_name
from scnd_lib.papers.cheong.lagrangian import Options, Procedure
from scnd_lib.papers.cheong.network import Network
from scnd_lib.papers.cheong.precomputation import Precomputation
from scnd_lib.study.intervals import Measured
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, if_ended

CALIBRATED = ("table1", "table2")
FITTED = ("table1 fitted", "table2 fitted")
#: The suffixes of the instances with the shared lead time.
SHARED = {"calibrated": "-shared", "volatile": "-shared-volatile"}
SMALL = 2.0  # per cent: the paper calls its gaps small, and the largest is 1.68%
SAME = 1e-7  # relatively, for two costs


def runs(study: Study, method: str, *experiments: str, **options: Any) -> pd.DataFrame:
    """A method's runs in some experiments, each once, with three measures in per cent.

    ``gap`` is the paper's (UB − LB) / LB. ``shortfall`` is how far the bound lies below the best
    known cost, and ``excess`` how far the plan lies above it. They are infinite for a run that was
    cut short, as its own would have been others.
    """
    records = pd.concat([study.variant(**options).of(name, method) for name in experiments])
    records = records[~records.index.duplicated()]
    records = records.reindex(columns=records.columns.union(["iterations", "median_multiplier"]))
    best = study.best_known.reindex(records.index)
    records = records.assign(
        gap=100 * (records["objective"] / records["bound"] - 1),
        closed=records["bound"] >= records["objective"] * (1 - GAPS["lagrangian"]),
        shortfall=100 * (1 - records["bound"] / best),
        excess=100 * (records["objective"] / best - 1),
    )
    return if_ended(records, "gap", "shortfall", "excess", "iterations", "median_multiplier")


def gaps(own: pd.DataFrame) -> Measured:
    """The gaps of some ``runs``. One that was cut short would have ended with at most its own."""
    return Measured.falling(100 * (own["objective"] / own["bound"] - 1), own["cut_short"])


def losses(study: Study, lead_time: str) -> Measured:
    """In per cent, what each design loses that was planned with a pre-computed lead time."""
    planned = runs(study, "mip", "lead time", lead_time=lead_time)
    exact = runs(study, "best", "lead time").reindex(planned.index)
    cost = planned["objective"].mask(planned["cut_short"])
    optimum = exact["objective"].mask(exact["cut_short"])
    return Measured.falling(100 * (cost / optimum - 1), planned["cut_short"])


def cost_errors(study: Study, name: str, seeds: range) -> pd.DataFrame:
    """In per cent, how far a plan's pre-computed cost is from its cost at the shared lead time.

    There is a column for each way to pre-compute it. The plan is the Lagrangian procedure's, and
    the error is blank if that finds none, or runs out of time.
    """
    errors: dict[str, dict[int, float]] = {"own": {}, "worst": {}}
    for seed in seeds:
        shared = Precomputation(study.generate(name, seed)).network()
        planned = {"own": replace(shared, shared=False), "worst": shared.at_worst_lead_time()}
        for reading, network in planned.items():
            errors[reading][seed] = _cost_error(network, shared, study.settings)
    return pd.DataFrame(errors).rename_axis("seed")


def _cost_error(planned: Network, shared: Network, settings: Settings) -> float:
    budget = Budget(settings.limit(LIMITS["usual"]), GAPS["lagrangian"])
    with contextlib.ExitStack() as models:
        procedure = Procedure(planned, budget, settings.study_solver, models)
        try:
            list(procedure.iterate(Options()))
        except OutOfTime:
            return np.nan
    if procedure.plan is None:
        return np.nan
    return 100 * abs(procedure.cost / shared.objective(procedure.plan) - 1)


def swept_gaps(study: Study, method: str) -> pd.Series:
    """A procedure's gaps in the sweep, indexed by the factor on the links' fixed costs."""
    found = runs(study, method, "sweep")["gap"].droplevel("seed")
    return found.rename(lambda name: float(split(name)[1]["link_cost_factor"]))


def per_link(lagrangian: pd.Series, lp: pd.Series) -> pd.Series:
    """How far the LP bound lies below the Lagrangian one, divided by hubs × warehouses."""
    shapes = map(parse_name, lp.index.get_level_values("instance"))
    return (lagrangian.reindex(lp.index) - lp) / [each.hubs * each.warehouses for each in shapes]


def hub_problems(study: Study, presolve: bool) -> int:
    """How many hub problems went to the solver in the run with presolve, or in that without."""
    chosen = study.variant(hubs="solver", presolve=presolve)
    return int(chosen.column("presolve", "lagrangian", "hub_mips").sum())


# Kept for programs written against release 0.1.
def gap_grid(gaps: pd.Series) -> pd.DataFrame:
    """Lay mean gaps out by hubs and warehouses. ``gaps`` has the instance in its index."""
    shapes = pd.DataFrame(map(parse_name, gaps.index.get_level_values("instance")))
    return shapes.assign(gap=gaps.to_numpy()).pivot_table("gap", "hubs", "warehouses")


# Kept for programs written against release 0.1.
def rising_steps(grid: pd.DataFrame) -> pd.Series:
    """Tell of each step to more hubs, or to more warehouses, whether the gap rises."""
    steps = pd.concat([grid.diff().stack(), grid.diff(axis=1).stack()]).dropna()
    return steps > 0


def savings(study: Study, kind: str) -> dict[str, pd.DataFrame]:
    """For each extension, its runs by seed, with the per cent that it saves."""
    every, name = study.of("future work", "best"), largest(study.settings) + kind
    cost = every["objective"].mask(every["cut_short"])
    return {
        label: every.loc[name + suffix].assign(
            saving=(100 * (1 - cost[name + suffix] / cost[name])).fillna(np.inf)
        )
        for label, suffix in {"Neither": "", **EXTENSIONS}.items()
    }
