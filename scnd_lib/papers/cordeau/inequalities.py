"""The valid inequalities (37)-(50). Each leaves out the rows whose conditions do not hold.

(37) and (47)-(50) assume that a decision is 1 only if it ships. Erratum: that is false of a
*spare* one, which is forced open or counted in (15), so its rows are left out. Under a rule
that ``rules.NOTHING_IDLE`` does not list, every decision is spare.
(38)-(43) ask of a stage only what ``totals`` finds that it must ship, and (44)-(46) speak only of
demands that must be met.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, scaled
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, SUPPLY


def assignment_needs_site(network: Network, x: Variables) -> Rows:
    """(37)."""
    sites = x.U[network.assignments["site_number"].to_numpy()]
    return require(x.V, "<=", sites).only(~network.V.spare)


def enough_of_each_item(network: Network, x: Variables, stage: int) -> Rows:
    """(38)-(40): the assignments of a stage can ship all that is required of each item."""
    in_stage = network.assignments["stage"] == stage
    item, items = pd.factorize(network.assignments["item"].where(in_stage))
    offered = incidence(item, len(items)) @ scaled(network.V.capacity, x.V)
    required = network.assignments[in_stage].groupby("item")["requirement"].first()[items]
    return require(offered, ">=", required)


def enough_capacity(network: Network, x: Variables, stage: int) -> Rows:
    """(41)-(43). They assume one capacity use for each item; we take its least at that stage."""
    assignments = network.assignments[network.assignments["stage"] == stage]
    items = assignments.groupby("item")[["capacity_use", "requirement"]].min()
    sites = np.isin(np.arange(len(network.U)), assignments["site_number"])
    offered = Matrix(sites[None].astype(float)) @ scaled(network.U.capacity, x.U)
    return require(offered, ">=", items["capacity_use"] @ items["requirement"])


def single_sourced_load(network: Network, x: Variables, kind: str) -> Rows:
    """(44) for V and (45) for U: the demands that a warehouse alone serves fit its limit."""
    family, needs = network.decisions[kind], network.needs.iloc[network.routes["need"]]
    first_mode = ~pd.Series(network.Y.of).duplicated().to_numpy()
    is_whole = (needs["single"] & needs["firm"]).to_numpy() & first_mode
    whole_demand = np.where(is_whole, needs["demand"], 0.0)
    load = family.load @ scaled(whole_demand, network.Y.members.T @ x.Y)
    every = require(load, "<=", scaled(family.capacity, x.of(kind)))
    return every.only(np.diff(load.indptr) > 0)


def demand_needs_source(network: Network, x: Variables) -> Rows:
    """(46). Under single sourcing, (16) says it already."""
    needs, chosen = network.needs, network.sources @ x.Y
    wanted = needs["firm"] & ~needs["single"] & (np.diff(chosen.indptr) > 0)
    return require(chosen, ">=", 1).only(wanted)


def assignment_needs_source(network: Network, x: Variables, stage: int) -> Rows:
    """(47) at a warehouse, and (48) at a plant. A need whose lanes are all free has no row."""
    need, assignment = network.uses.nonzero()
    decided = np.bincount(network.routes["need"], network.Y.of >= 0, len(network.needs)) > 0
    wanted = (network.assignments["stage"].to_numpy() == stage) & ~network.V.spare
    every = require((network.sources @ x.Y)[need], ">=", x.V[assignment])
    return every.only(wanted[assignment] & decided[need])


def source_needs_mode(network: Network, x: Variables) -> Rows:
    """(49). A lane with a mode that has no Z has no row."""
    lanes = network.Y.members
    free_modes, modes = lanes @ (network.Z.of < 0), lanes @ network.Z.members.T @ x.Z
    return require(modes, ">=", x.Y).only((free_modes == 0) & ~network.Y.spare)


def source_needs_assignment(network: Network, x: Variables) -> Rows:
    """(50)."""
    assignments = (network.Y.members @ network.V.members.T).sign() @ x.V
    return require(x.Y, "<=", assignments).only(~network.Y.spare)


FAMILIES: dict[int, Callable[[Network, Variables], Rows]] = {
    37: assignment_needs_site,
    38: partial(enough_of_each_item, stage=SUPPLY),
    39: partial(enough_of_each_item, stage=PRODUCTION),
    40: partial(enough_of_each_item, stage=DELIVERY),
    41: partial(enough_capacity, stage=SUPPLY),
    42: partial(enough_capacity, stage=PRODUCTION),
    43: partial(enough_capacity, stage=DELIVERY),
    44: partial(single_sourced_load, kind="V"),
    45: partial(single_sourced_load, kind="U"),
    46: demand_needs_source,
    47: partial(assignment_needs_source, stage=DELIVERY),
    48: partial(assignment_needs_source, stage=PRODUCTION),
    49: source_needs_mode,
    50: source_needs_assignment,
}


def chosen(network: Network, numbers: Iterable[int] | None) -> list[int]:
    """Validate a choice of families. None is the paper's: (46)-(50) only if lanes have charges."""
    if numbers is None:
        charged = len(network.Z) or network.Y.cost.any()
        return [number for number in FAMILIES if number < 46 or charged]
    if isinstance(numbers, str) or not isinstance(numbers, Iterable):
        raise InputError(
            f"inequalities must be a list of numbers, such as [37, 38], not {numbers!r}"
        )
    numbers = list(numbers)
    for number in numbers:
        require_choice("inequality", str(number), map(str, FAMILIES))
    return sorted({int(number) for number in numbers})
