"""The appendix's heuristics H1-H3. Each returns a plan, or None where it finds none that fits."""

from collections.abc import Iterable, Iterator

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.cheong.network import Network, cheapest


def h1(network: Network, keep_adding: bool = False) -> Ints | None:
    """Open facilities until all suppliers fit; with ``keep_adding``, also while one saves money."""
    plan = None if len(network.cost) else np.zeros(0, np.int64)
    opened: list[int] = []
    for facility, saving in additions(network):
        if plan is not None and not (keep_adding and saving > 0):
            break
        opened.append(facility)
        # Step 3. Erratum: for each warehouse, the daily volume counts once.
        if (network.room[opened].sum(axis=0) >= network.daily.sum(axis=0)).all():
            found = _by_regret(network, np.array(opened))
            plan = plan if found is None else found
    return plan


def additions(network: Network) -> Iterator[tuple[int, float]]:
    """Step 2 of H1: yield the facility of greatest saving R, among the hubs that are still shut."""
    cost = np.minimum(network.cost, network.ceiling + 1)  # a missing lane is dearer than any plan
    fixed, left = network.fixed + network.link_cost.sum(axis=1), np.ones(len(network.hub), bool)
    current = None
    while left.any():
        gains = np.zeros(cost.shape) if current is None else np.maximum(current[:, None] - cost, 0)
        wanted = (gains > 0).T @ network.daily
        # Erratum: with no gains the printed ratio divides by zero. The factor is then 1.
        fits = np.divide(network.room, wanted, out=np.ones(wanted.shape), where=wanted > 0)
        savings = np.where(left, gains.sum(axis=0) * fits.min(axis=1, initial=1) - fixed, -np.inf)
        facility = int(savings.argmax())
        yield facility, float(savings[facility])
        left &= network.hub != network.hub[facility]
        current = cost[:, facility] if current is None else np.minimum(current, cost[:, facility])


def h2(network: Network, relaxed: Bools) -> Ints | None:
    """Repair a solution of LR, given as suppliers × facilities."""
    plan = cheapest(network.cost, relaxed)
    unassigned = np.flatnonzero(plan < 0).tolist()
    choices = ((each, network.cost[each].argsort(kind="stable")) for each in unassigned)
    return one_option_each(network, first_fit(network, plan, choices), only_mixed=True)


def h3(network: Network, shares: Floats) -> Ints | None:
    """Round an LP solution: each supplier takes its largest X that fits, the cheapest on a tie."""
    keys = zip(network.cost, -shares.round(9), strict=True)
    rankings = (np.lexsort((cost, share)) for cost, share in keys)
    plan = first_fit(network, np.full(len(shares), -1), enumerate(rankings))
    return one_option_each(network, plan, only_mixed=False)


def first_fit(network: Network, plan: Ints, choices: Iterable[tuple[int, Ints]]) -> Ints | None:
    """Give some suppliers in turn the first facility of their list that has a lane and room."""
    plan, left = plan.copy(), network.room - network.loads(plan)
    for supplier, facilities in choices:
        daily, lanes = network.daily[supplier], np.isfinite(network.cost[supplier, facilities])
        fits = lanes & (daily <= left[facilities]).all(axis=1)
        if not fits.any():
            return None
        plan[supplier] = facilities[fits.argmax()]
        left[plan[supplier]] -= daily
    return plan


def one_option_each(network: Network, plan: Ints | None, only_mixed: bool) -> Ints | None:
    """Step 4 of H2 and step 5 of H3: move each hub's suppliers to its cheapest option that fits."""
    if plan is None:
        return None
    plan = plan.copy()
    for hub in np.unique(network.hub[plan]):
        members, options = network.hub[plan] == hub, np.flatnonzero(network.hub == hub)
        if only_mixed and len(set(plan[members])) == 1:
            continue
        load = network.daily[members].sum(axis=0)
        cost = network.fixed[options] + network.cost[members][:, options].sum(axis=0)  # Erratum: F
        cost += network.link_cost[options] @ (load > 0)
        cost[(load > network.room[options]).any(axis=1)] = np.inf
        if np.isinf(cost).all():  # the paper assumes that this cannot happen
            return None
        plan[members] = options[cost.argmin()]
    return plan


def _by_regret(network: Network, opened: Ints) -> Ints | None:
    """Steps 4-6 of H1: first the supplier that would lose most at its second-best facility."""
    cost = np.minimum(network.cost[:, opened], network.ceiling + 1)
    ranked, ordered = opened[cost.argsort(axis=1, kind="stable")], np.sort(cost, axis=1)
    order = (ordered[:, 0] - ordered[:, :2][:, -1]).argsort(kind="stable")
    return first_fit(network, np.full(len(cost), -1), ((each, ranked[each]) for each in order))
