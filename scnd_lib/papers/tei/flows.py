"""The flows of P as a linear program, once the design is fixed and the inventory cost is linear.

P follows each customer's goods from the source. Summing them on the way to a centre loses no
solution, and leaves far fewer variables.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import OutOfRange
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import Model, open_model
from scnd_lib.core.solvers.rows import Matrix, Rows, incidence, require, stack
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.network import Network, Plan, least_cost, open_sites, priced

_NOISE = 1e-9  # of a customer's demand, or of what a centre ships
_SLACK = 5e-7  # by which a plan may miss a demand or a limit: half of what the check allows
#: Where demands are far apart, those shares of a large one could be the whole of a small one. The
#: noise and the slack are then at most these shares of all the demand.
_WIDE, _WIDE_NOISE, _WIDE_SLACK = 1000, 1e-13, 1e-11


class Lanes:
    """The variables: a flow for each lane in and out of a centre, then each facility's volume.

    Solvers' tolerances are absolute, so quantities are counted in ``unit``, and costs in ``money``.
    That follows from a bound on the optimum, for which the caller may know a higher one, ``least``.
    The network's ``instance`` tells a model which rules are in force.
    """

    def __init__(
        self, network: Network, least: float = 0.0, instance: Instance | None = None
    ) -> None:
        self.network, self.instance = network, instance
        inbound = network.inbound + network.making[:, None]
        self.inward, self.outward = np.isfinite(inbound), np.isfinite(network.outbound)
        self.rates = np.concatenate([inbound[self.inward], network.outbound[self.outward]])
        self.size = len(self.rates) + network.capacity.size
        wanted = network.demand[network.demand > 0]
        self.unit = _power_of_two(np.sqrt(wanted.min() * wanted.max()) if wanted.size else 1)
        self.wide = bool(wanted.size and wanted.max() > _WIDE * wanted.min())
        least = max(least, least_cost(network))
        self.money = _power_of_two(least * self.unit / (16 * wanted.sum() or 1) or 1)

    def sizes(self) -> Floats:
        """Return the most that each variable can be."""
        network = self.network
        plants, centres = (network.capacity[:, each] for each in network.echelons)
        into = np.minimum(centres[..., None], plants[:, None])[self.inward]
        out = np.minimum(centres[..., None], network.demand[:, None])[self.outward]
        return np.concatenate([into, out, network.capacity.ravel()]) / self.unit

    def middles(self) -> Floats:
        """Return, for each variable, the geometric mean of its product's least and greatest demand.

        In that unit, an LP can tell the smallest flow from none and still hold the largest.
        """
        demand, sites = self.network.demand, len(self.network.site_cost)
        least = demand.min(axis=1, where=demand > 0, initial=np.inf)
        products = [np.nonzero(each)[0] for each in (self.inward, self.outward)]
        product = np.concatenate([*products, np.arange(len(demand)).repeat(sites)])
        return np.sqrt(least * demand.max(axis=1, initial=0))[product] / self.unit

    def rows(self, columns: Matrix) -> Rows:
        """Return (9), and (10) for open sites, over the first of a model's variables."""
        network, (products, sites) = self.network, self.network.capacity.shape
        into, out, volume = self.split(columns)
        product, centre, plant = np.nonzero(self.inward)
        made = incidence(product * sites + plant, products * sites) @ into
        received = incidence(product * sites + network.plants + centre, products * sites) @ into
        product, centre, customer = np.nonzero(self.outward)
        sent = incidence(product * sites + network.plants + centre, products * sites) @ out
        delivered = incidence(product * network.demand.shape[1] + customer, network.demand.size)
        site = np.tile(np.arange(sites), products)
        return stack(
            [
                require(delivered @ out, "==", network.demand.ravel() / self.unit),
                require(made + sent, "==", volume),
                require(received, "==", sent).only(site >= network.plants),
                require(incidence(site, sites) @ volume, "<=", network.site_capacity / self.unit),
            ]
        )

    def split(self, columns: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """Return the flows into centres, those out of them, and the volumes."""
        first, second = int(self.inward.sum()), len(self.rates)
        return columns[:first], columns[first:second], columns[second : self.size]

    def plan(self, values: Floats, is_open: Bools | None = None) -> Plan:
        """Return a solver's point without its noise, which would open facilities.

        If that misses a demand or a limit by more than rounding explains, its cost is infinite.
        The sites in ``is_open`` are paid for even if they ship nothing.
        """
        network = self.network
        into, out, _ = self.split(values * self.unit)
        inbound, outbound = np.zeros(self.inward.shape), np.zeros(self.outward.shape)
        inbound[self.inward], outbound[self.outward] = into, out
        totals = network.demand.sum(axis=1, keepdims=True) if self.wide else np.inf
        noise = np.minimum(_NOISE * network.demand, _WIDE_NOISE * totals)
        outbound[outbound <= noise[:, None]] = 0
        sent = outbound.sum(axis=2, keepdims=True)
        inbound[(inbound <= _NOISE * np.minimum(sent, self.unit)) | (sent == 0)] = 0
        outbound[~inbound.any(axis=2)] = 0
        sent = outbound.sum(axis=2, keepdims=True)
        ratio = per_unit(sent, inbound.sum(axis=2, keepdims=True))
        inbound *= np.where(abs(ratio - 1) > (0 if self.wide else _NOISE), ratio, 1)
        volume = np.hstack([inbound.sum(axis=1), sent[..., 0]])
        linear = self.rates @ np.concatenate([inbound[self.inward], outbound[self.outward]])
        limits, slack = (network.capacity, network.site_capacity), _WIDE_SLACK * np.sum(totals)
        errors = (
            (abs(outbound.sum(axis=1) - network.demand), network.demand, _WIDE_SLACK * totals),
            (volume - limits[0], limits[0], _WIDE_SLACK * totals),
            (volume.sum(axis=0) - limits[1], limits[1], slack),
        )
        fits = all((error <= np.minimum(_SLACK * side, most)).all() for error, side, most in errors)
        flows = Plan(inbound, outbound, volume, float(linear) if fits else np.inf)
        return priced(network, flows, is_open)


class Flows:
    """One linear program, solved again for each design."""

    def __init__(self, network: Network, model: Model, instance: Instance | None = None) -> None:
        calibration = model.budget.calibration
        self.lanes = Lanes(network, calibration.least * calibration.factor, instance)
        self._model, self.solved = model, 0
        zeros = np.zeros(self.lanes.size)
        model.add_columns(zeros, zeros, zeros, self.lanes.middles())
        model.add_rows(self.lanes.rows(sparse.eye_array(len(zeros), format="csr")))

    def solve(self, slopes: Floats, least: Floats, most: Floats) -> tuple[Plan, float] | None:
        """Return the cheapest plan and its linear cost, or None if the volumes allow none.

        A facility's volume costs its slope a unit, and lies between ``least`` and ``most``.
        """
        lanes, model, count = self.lanes, self._model, len(self.lanes.rates)
        model.set_costs(np.append(lanes.rates, slopes) * (lanes.unit / lanes.money))
        is_open, plants = most > 0, lanes.network.plants
        ends = is_open[:, plants:, None] & is_open[:, None, :plants], is_open[:, plants:, None]
        usable = [
            np.broadcast_to(both, exists.shape)[exists]
            for both, exists in zip(ends, (lanes.inward, lanes.outward), strict=True)
        ]
        upper = np.append(np.where(np.concatenate(usable), np.inf, 0), most / lanes.unit)
        model.set_bounds(np.append(np.zeros(count), least / lanes.unit), upper)
        answer, self.solved = model.solve(report=False), self.solved + 1
        if answer.infeasible:
            return None
        if answer.values is None or answer.bound is None:
            raise OutOfTime
        return lanes.plan(answer.values), answer.bound * lanes.money

    def everything_open(self) -> tuple[Plan, float]:
        """Return a first plan and the secants' bound, or raise ``Infeasible``.

        The plan may have more sites than the counts allow, and then costs infinity.
        """
        network = self.lanes.network
        most = network.capacity
        slopes = per_unit(network.fixed + network.stock * np.sqrt(most), most)
        slopes += per_unit(network.site_cost, network.site_capacity)
        found = self.solve(slopes, np.zeros_like(most), most)
        if found is None:
            raise Infeasible(
                "the lanes and capacities cannot meet the demand, with everything open"
            )
        plan = found[0]
        ships = np.logical_or.reduce(plan.volume > 0)
        if plan.cost == np.inf and open_sites(network, ships) is not None:
            raise OutOfRange("the solver's flows miss a demand or a limit")
        return found

    def settle(self, slopes: Floats, most: Floats) -> Iterator[Plan]:
        """Yield the plans of LA, (64)-(69), each at the tangents (63) of the last, while they gain.

        A facility that falls empty has no tangent, and stays shut.
        """
        stock, cost = self.lanes.network.stock, np.inf
        while found := self.solve(slopes, np.zeros_like(most), most):
            plan = found[0]
            yield plan
            if plan.cost >= cost * (1 - 1e-9):
                return
            cost, most = plan.cost, np.where(plan.volume > 0, most, 0)
            slopes = per_unit(stock, 2 * np.sqrt(plan.volume))


@contextmanager
def open_flows(
    network: Network, solver: str, budget: Budget, instance: Instance | None = None
) -> Iterator[Flows]:
    """Give the linear program of a network. A model on its lanes needs the ``instance``."""
    with open_model(solver, budget) as model:
        yield Flows(network, model, instance)


def per_unit(cost: Floats, amount: Floats) -> Floats:
    """Divide, with 0 where the amount is."""
    return cost / np.where(amount > 0, amount, np.inf)


def _power_of_two(value: float) -> float:
    return float(2 ** np.round(np.log2(value)))
