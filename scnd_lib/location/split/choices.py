"""Designs that keep the rules: the first, those that a relaxed solution suggests, and the test."""

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.location.cover import FREE, OPEN, SHUT
from scnd_lib.location.split.problem import Problem

_ROUNDING = 1e-11


def root_state(p: Problem) -> Ints:
    """Open each site without a rival that must open, or that costs nothing and is in no way."""
    place, needed, counts = p.rules
    harmless = p.fixed <= 0
    for sites, most in zip(p.stages, counts[:, 1], strict=True):
        harmless[sites] &= len(np.unique(place[sites])) <= most
    is_alone = np.bincount(place)[place] == 1
    return np.where(is_alone & (needed | harmless), OPEN, FREE)


def holds(p: Problem, design: Bools) -> Bools:
    """Tell of each stage whether its open sites could hold every product."""
    room = np.add.reduceat(p.room * design, [0, p.plants], axis=1)
    return (room >= p.demand.sum(axis=1, keepdims=True) * (1 - _ROUNDING)).all(axis=0)


def allows(p: Problem, design: Bools) -> bool:
    """Tell whether a design keeps the rules."""
    place, needed, counts = p.rules
    opened, numbers = np.bincount(place, design), np.add.reduceat(design, [0, p.plants], dtype=int)
    within = (counts[:, 0] <= numbers) & (numbers <= counts[:, 1])
    return bool(within.all() and opened.max() <= 1 and opened[place[needed]].all())


def widest(p: Problem) -> Bools:
    """Open as many sites as the rules allow, the largest first."""
    place = p.rules.place
    merit = 2 / np.bincount(place)[place]  # so every place has 2
    return completed(p, root_state(p), merit, -_shares(p))


def completed(p: Problem, state: Ints, merit: Floats, value: Floats) -> Bools:
    """Open the places with a merit above 1, and then the next best sites until all demand fits.

    Of two sites with equal merit, that of less ``value`` is better. The result may break the rules,
    if they are hard to keep.
    """
    order = np.lexsort((value, -merit))
    design = _best_places(p, state, merit, order) if p.has_rules else (merit > 1) | (state == OPEN)
    enough = holds(p, design)
    for site in order:
        if enough.all():
            break
        if not design[site] and not enough[int(site >= p.plants)]:
            _enlarge(p, design, site)
            enough = holds(p, design)
    return design


def without_idle(p: Problem, design: Bools, ships: Bools) -> Bools:
    """Shut the sites that ship nothing, the dearest first, as far as the rules allow."""
    design = design.copy()
    for sites, least in zip(p.stages, p.rules.counts[:, 0], strict=True):
        idle = sites.start + np.flatnonzero((design & ~ships & ~p.rules.needed)[sites])
        idle = idle[np.argsort(-p.fixed[idle], kind="stable")]
        design[idle[: max(design[sites].sum() - least, 0)]] = False
    return design


def _best_places(p: Problem, state: Ints, merit: Floats, order: Ints) -> Bools:
    """Open the best site of each of the best places, within the counts."""
    place, needed, counts = p.rules
    order = order[np.argsort(state[order] == SHUT, kind="stable")]
    leaders = order[np.sort(np.unique(place[order], return_index=True)[1])]
    priority = np.where(needed | (state == OPEN), np.inf, np.bincount(place, merit)[place])
    leaders = leaders[np.argsort(-priority[leaders], kind="stable")]
    design = np.zeros(len(place), bool)
    for stage, (least, most) in enumerate(counts):
        ranked = leaders[(leaders >= p.plants) == stage]
        count = min(max((priority[ranked] > 1).sum(), least), most)
        design[ranked[:count]] = True
    return design


def _enlarge(p: Problem, design: Bools, site: int) -> None:
    """Open a site. If a rival or the count is in its way, it replaces a smaller site, if any."""
    place, needed, counts = p.rules
    sites = p.stages[stage := int(site >= p.plants)]
    (in_the_way,) = np.nonzero(design & (place == place[site]))
    if not len(in_the_way):
        if design[sites].sum() < counts[stage, 1]:
            design[site] = True
            return
        in_the_way = sites.start + np.flatnonzero((design & ~needed)[sites])
    shares = _shares(p)
    if shares[in_the_way].min(initial=np.inf) < shares[site]:
        design[in_the_way[shares[in_the_way].argmin()]], design[site] = False, True


def _shares(p: Problem) -> Floats:
    """Return the share of each product's demand that a site can hold, summed over the products."""
    return (p.room / p.demand.sum(axis=1, keepdims=True)).sum(axis=0)
