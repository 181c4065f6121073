"""Theorems 1-5 and Algorithms 2-3, each held against enumeration on random subproblems."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from scnd_lib.papers.berman import gsp
from scnd_lib.papers.berman.chapter.enumeration import gsp_choices, gsp_optimum, states
from scnd_lib.papers.berman.gsp import FREE, IN, OUT, Items, States

_ROUNDING = 1e-9


def solve(items: Items, state: States | None = None) -> tuple[float, States]:
    """Return the value and the choice that the paper's rules give for a GSP."""
    choice = states(items) if state is None else state.copy()
    gsp.solve_gsp(items, choice, gsp.scratch_for(len(choice)), np.zeros(1, np.uint8))
    return gsp.value(items, choice), choice


def after_algorithm_2(items: Items, state: States) -> States:
    """Return the states that Algorithm 2 leaves."""
    fixed, by_worth = state.copy(), np.argsort(items.u + items.v / items.w, kind="stable")
    gsp.algorithm_2(items, fixed, by_worth, np.empty_like(by_worth))
    return fixed


def draw(rng: np.random.Generator, largest: int = 8) -> tuple[Items, States]:
    """Draw a GSP and a node of its tree. Half have small whole numbers, which make ties."""
    size = rng.integers(1, largest + 1)
    u, (v, w) = rng.uniform(-4, 2, size), rng.uniform(0.6, 5, (2, size))
    if rng.random() < 0.5:
        u, v, w = u.round(), v.round(), w.round()
    order = np.argsort(v / w, kind="stable")
    node = rng.choice(np.array([OUT, IN, FREE], np.int8), size, p=(0.15, 0.2, 0.65))
    return Items(u[order], v[order], w[order]), node


def trials(count: int, seed: int) -> pd.DataFrame:
    """Say how often each rule applied on ``count`` random GSPs, and how often it was wrong."""
    rng = np.random.default_rng(seed)
    outcomes: dict[str, list[bool]] = defaultdict(list)
    for _ in range(count):
        items, node = draw(rng)
        for name, rule in _RULES.items():
            outcomes[name] += rule(items, node)
    rows = [(name, len(right), right.count(False)) for name, right in outcomes.items()]
    return pd.DataFrame(rows, columns=["Rule", "Applied", "Wrong"])


def _same(one: float, other: float) -> bool:
    return bool(abs(one - other) <= _ROUNDING)


def _keeps_optimum(items: Items, before: States, after: States) -> Iterator[bool]:
    if (before != after).any():
        yield _same(gsp_optimum(items, before), gsp_optimum(items, after))


def _constant_ratio(items: Items, node: States) -> Iterator[bool]:
    level, after = items._replace(v=2 * items.w), node.copy()
    gsp.constant_ratio_rule(level, after)
    return _keeps_optimum(level, node, after)


def _theorem_1(items: Items, node: States) -> Iterator[bool]:
    gsp.theorem_1(items, after := states(items))
    return _keeps_optimum(items, states(items), after)


def _theorem_2(items: Items, node: States) -> Iterator[bool]:
    choices, values = gsp_choices(items, states(items))
    optima = choices[values <= values.min() + _ROUNDING / 1000]
    for better, worse in permutations(range(len(node)), 2):
        if gsp.theorem_2(items, better, worse):
            yield bool((optima[:, better] >= optima[:, worse]).all())


def _theorem_3(items: Items, node: States) -> Iterator[bool]:
    v1, w1, _, w2 = gsp.totals(items, node)
    for n in np.flatnonzero(node == FREE).tolist():
        if gsp.theorem_3(items.u[n], items.v[n], items.w[n], v1, w1, w2):
            yield from _keeps_optimum(items, node, _with(node, n, IN))


def _theorem_4(items: Items, node: States) -> Iterator[bool]:
    _, w1, v2, w2 = gsp.totals(items, node)
    for n in np.flatnonzero(node == FREE).tolist():
        if gsp.theorem_4(items.u[n], items.v[n], items.w[n], w1, v2, w2):
            yield from _keeps_optimum(items, node, _with(node, n, OUT))


def _theorem_5(items: Items, node: States) -> Iterator[bool]:
    yield gsp.theorem_5(items, node, np.argsort(items.u)) <= gsp_optimum(items, node) + _ROUNDING


def _algorithm_2(items: Items, node: States) -> Iterator[bool]:
    return _keeps_optimum(items, node, after_algorithm_2(items, node))


def _algorithm_3(items: Items, node: States) -> Iterator[bool]:
    for start in (states(items), states(items, forced=np.flatnonzero(node == IN))):
        yield _same(solve(items, start)[0], gsp_optimum(items, start))


def _with(node: States, item: int, state: int) -> States:
    changed = node.copy()
    changed[item] = state
    return changed


_RULES: dict[str, Callable[[Items, States], Iterator[bool]]] = {
    "Constant-ratio rule": _constant_ratio,
    "Theorem 1": _theorem_1,
    "Theorem 2": _theorem_2,
    "Theorem 3": _theorem_3,
    "Theorem 4": _theorem_4,
    "Theorem 5": _theorem_5,
    "Algorithm 2": _algorithm_2,
    "Algorithm 3": _algorithm_3,
}
