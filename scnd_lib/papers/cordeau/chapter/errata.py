"""The model and the decomposition as printed, where the library corrects them."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.core.solvers.rows import Rows, require, stack
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau import model
from scnd_lib.papers.cordeau.benders.subproblem import Subproblem
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.feasibility import can_single_source
from scnd_lib.papers.cordeau.generator import candidates
from scnd_lib.papers.cordeau.inequalities import FAMILIES, enough_capacity
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network, build
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, ROLES

_SOLVER = "highs"  # the examples are tiny, and need no licence


def changed(instance: Instance, table: str, where: str, **values: object) -> Instance:
    """Return an instance with new values in the rows of one table that match a query."""
    frame = instance.tables[table].copy()
    frame.loc[frame.eval(where), list(values)] = list(values.values())
    return cordeau.read(instance.tables | {table: frame})


def forcing(instance: Instance, site: str, item: str = "", state: str = "open") -> Instance:
    """Return an instance with one site, or one assignment, forced open or shut."""
    row = {"site": site, "destination": "", "item": item, "mode": "", "state": state}
    return cordeau.read(instance.tables | {"forced": pd.DataFrame([row])})


def as_printed(instance: Instance, inequalities: Iterable[int]) -> float | None:
    """The optimum of (1)-(13) and some inequalities, uncorrected; None if it is infeasible."""
    network = _trusting(build(instance))
    x = model.variables(network)
    return _solve(x, _printed(network, x, inequalities)).bound


def lp_with_16(instance: Instance, inequalities: Iterable[int], with_46: bool) -> float | None:
    """The LP bound with (16) as the printed inequality, and perhaps with (46)."""
    network = build(instance)
    x = model.variables(network)
    sources = (network.sources @ x.Y)[np.flatnonzero(network.needs["single"])]
    blocks = [require(sources, "<=", 1), *[require(sources, ">=", 1)] * with_46]
    return _solve(x, _printed(network, x, inequalities) + blocks, lp=True).bound


def printed_design(instance: Instance) -> tuple[float | None, Solution | None]:
    """The value of the printed (1)-(13), and its flows."""
    network = build(instance)
    x = model.variables(network)
    answer = _solve(x, _printed(network, x))
    return answer.bound, None if answer.values is None else solution(network, answer.values)


def with_forced_assignment(instance: Instance, choices: Iterable[list[int]]) -> pd.DataFrame:
    """Solve with some inequalities as printed, and with their rows left out where forced."""
    lines = [
        {
            "Inequalities": ", ".join(f"({number})" for number in each) or "none",
            "As printed": as_printed(instance, each),
            "Corrected": _corrected(instance, each),
        }
        for each in choices
    ]
    return pd.DataFrame(lines)


def first_master(instance: Instance, inequalities: Iterable[int], floor: float = 0) -> float:
    """The value of the integer master before any cut, with λ at least ``floor``."""
    network = build(instance)
    x = model.variables(network)
    blocks = [model.single_sourcing(network, x), *(FAMILIES[n](network, x) for n in inequalities)]
    with open_model(_SOLVER) as master:
        ends = (
            np.append(each[x.design], end) for each, end in ((x.lower, floor), (x.upper, np.inf))
        )
        master.add_columns(np.append(x.cost[x.design], 1), *ends)
        master.add_rows(stack(blocks).over(x.design))
        master.set_integer(np.append(x.integer[x.design], False))
        bound = master.solve(gap=0).bound
    return np.nan if bound is None else bound


def old_cut(before: Instance, after: Instance) -> dict[str, object]:
    """With everything open: the flows' cost after a change, and what the old duals say of it."""
    with ExitStack() as models:
        old, new = (
            Subproblem(network, model.variables(network), _SOLVER, Budget(), models)
            for network in map(build, (before, after))
        )
        design = np.ones(old.B.shape[1])
        duals, cost = old.solve(design).duals, new.solve(design).bound
        assert duals is not None  # the example has flows
        return {
            "The old cut's lower bound": duals @ (new.rows.side - new.B @ design),
            "The true cost": cost,
            "Our test drops the cut": new.cut(duals, ray=False) is None,
        }


def infeasible_draws(name: str, seeds: Iterable[int]) -> list[Instance]:
    """Return those of the seeds' first draws that cannot be single-sourced."""
    drawn = (next(candidates(name, seed)) for seed in seeds)
    return [each for each in drawn if not can_single_source(each)]


def conditions() -> pd.DataFrame:
    """Add (44) and (43) where their conditions fail, as printed and as the library has them."""
    split, unequal = cordeau.example("split-needed"), cordeau.example("unequal-capacity-use")
    with_y = changed(split, "settings", "name == 'single_sourcing'", value="true")
    cases = {
        "(44), where a demand must be split": (split, 44, as_printed(with_y, [44])),
        "(43), with the plant's greater capacity use": (unequal, 43, _with_greatest_use(unequal)),
    }
    lines = [
        {
            "Inequality": name,
            "Optimum without it": as_printed(instance, []),
            "Regardless of its condition": "infeasible" if value is None else value,
            "In the library": _corrected(instance, [number]),
        }
        for name, (instance, number, value) in cases.items()
    ]
    return pd.DataFrame(lines)


def _corrected(instance: Instance, inequalities: list[int]) -> float | None:
    return cordeau.solve(instance, "mip", solver=_SOLVER, inequalities=inequalities).objective


def _with_greatest_use(instance: Instance) -> float | None:
    network = build(instance)
    x, frame = model.variables(network), network.assignments
    greatest = frame.assign(capacity_use=frame.groupby("item")["capacity_use"].transform("max"))
    row = enough_capacity(replace(network, assignments=greatest), x, DELIVERY)
    return _solve(x, [*_printed(network, x), row]).bound


def _trusting(network: Network) -> Network:
    """Assume, as the paper does, that a decision which ships nothing can be switched off."""
    families = {k: replace(f, spare=np.zeros(len(f), bool)) for k, f in network.decisions.items()}
    return network.deciding(families)


def _printed(network: Network, x: Variables, inequalities: Iterable[int] = ()) -> list[Rows]:
    blocks = [model.balance(network, x, stage) for stage in range(len(ROLES))]
    blocks += [model.limits(network, x, kind) for kind in "UVYZ"]
    return blocks + [FAMILIES[number](network, x) for number in inequalities]


def _solve(x: Variables, blocks: list[Rows], lp: bool = False) -> Answer:
    with open_model(_SOLVER) as whole:
        whole.add_columns(x.cost, x.lower, x.upper)
        whole.add_rows(stack(blocks))
        whole.set_integer(x.integer & (not lp))
        return whole.solve(gap=0)
