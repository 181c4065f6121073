"""A Series of a solver's variables, from which a user makes many constraints at once.

A plain Series turns each comparison into a truth value, which loses the constraint. It also fills
a label that one side lacks with NaN, which both solvers take as a coefficient without a word.
"""

import operator
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.errors import InputError

_NO_CONSTRAINT = (
    "this is a truth value, and no constraint. Either it compares a sum of no variables, so look "
    "at the labels that you selected; or it compares a plain pandas Series, so write "
    "scnd_lib.Terms(series) in place of that"
)


def _by_label(name: str, operation: Callable[[Any, Any], Any]) -> Callable[["Terms", Any], Any]:
    """Return the operator of a Series that is called ``name``."""

    def method(self: "Terms", other: Any) -> Any:
        if not (_has_variables(self) or _has_variables(other)):
            return getattr(pd.Series, name)(self, other)
        left, right = _paired(self, other)
        results = np.empty(len(left), object)
        for place, pair in enumerate(zip(_complete(left), _complete(right), strict=True)):
            results[place] = operation(*pair)
        return Terms(results, left.index, object)

    return method


class Terms(pd.Series):
    """A pandas Series of the solver's variables, or of linear expressions in them.

    ``<=``, ``>=`` and ``==`` give a Series of constraints, which a formulation's
    ``model.addConstr`` takes whole. In those, and in arithmetic, the other side is a number, one
    expression, or a Series or dict that is matched by its labels. The side with fewer levels of
    labels is repeated along the others. A label without a value raises ``InputError``.
    """

    __pandas_priority__ = pd.Series.__pandas_priority__ + 1  # or a plain Series on the left decides

    __le__ = _by_label("__le__", operator.le)
    __ge__ = _by_label("__ge__", operator.ge)
    __eq__ = _by_label("__eq__", operator.eq)
    __add__ = _by_label("__add__", operator.add)
    __radd__ = _by_label("__radd__", operator.add)
    __sub__ = _by_label("__sub__", operator.sub)
    __rsub__ = _by_label("__rsub__", lambda right, left: left - right)
    __mul__ = _by_label("__mul__", operator.mul)
    __rmul__ = _by_label("__rmul__", operator.mul)
    __truediv__ = _by_label("__truediv__", operator.truediv)

    @property
    def _constructor(self) -> type["Terms"]:
        return Terms

    @property
    def _constructor_expanddim(self) -> type["_Frame"]:
        return _Frame

    def sum(self, *arguments: Any, **options: Any) -> Any:
        """Add the terms up, without copying the sum at each step as pandas would."""
        if arguments or options or not _has_variables(self):
            return super().sum(*arguments, **options)
        total = 0
        for term in self.dropna().tolist():
            total += term
        return total


class _Frame(pd.DataFrame):
    """What ``unstack`` or ``reset_index`` gives. Its columns and its sums are ``Terms`` again."""

    _constructor_sliced = Terms

    @property
    def _constructor(self) -> type["_Frame"]:
        return _Frame


def accept_series(model: Any) -> None:
    """Let this one model's ``addConstr`` and ``addConstrs`` also take a Series of constraints."""
    for name in ("addConstr", "addConstrs"):
        # Gurobi refuses setattr. A strong reference would keep its session until a collection.
        vars(model)[name] = partial(_add, weakref.ref(model), getattr(type(model), name))


def _add(
    reference: Callable[[], Any], native: Callable[..., Any], *given: Any, **options: Any
) -> Any:
    if given and isinstance(given[0], pd.Series):
        return _add_series(reference(), *given, **options)
    try:
        return native(reference(), *given, **options)
    except AttributeError as cause:
        if isinstance(cause.obj, bool | np.bool_):
            raise InputError(_NO_CONSTRAINT) from None
        raise


def _add_series(
    model: Any, constraints: pd.Series, name: str = "", name_prefix: str = ""
) -> pd.Series:
    """Return the solver's rows by label. A comparison of two numbers that holds needs none."""
    if constraints.dtype != object:
        raise InputError(_NO_CONSTRAINT)
    for label, constraint in constraints.items():
        if constraint is False:
            raise InputError(f"the constraint for {label!r} has no variable, and does not hold")
    needed = constraints.loc[[each is not True for each in constraints]]
    rows = np.empty(len(needed), object)
    for place, constraint in enumerate(needed):
        named = {"name": f"{name or name_prefix}{place}"} if name or name_prefix else {}
        rows[place] = model.addConstr(constraint, **named)
    return pd.Series(rows, needed.index, object)


def _has_variables(side: Any) -> bool:
    if not isinstance(side, pd.Series):
        return type(side).__module__.startswith(("highspy", "gurobipy"))
    return side.dtype == object and (side.empty or any(map(_has_variables, side)))


def _paired(left: pd.Series, right: Any) -> tuple[pd.Series, pd.Series]:
    """Return both sides with the same labels, in the same order."""
    if isinstance(right, Mapping):
        right = pd.Series(right, dtype=object)
    if not isinstance(right, pd.Series):
        values = right if isinstance(right, list | tuple | np.ndarray) else [right] * len(left)
        if len(values) != len(left):
            raise InputError(f"{len(left):,} terms cannot be paired with {len(values):,} values")
        return left, pd.Series(values, left.index, object)
    if left.index.equals(right.index):
        return left, right
    if left.index.nlevels < right.index.nlevels:
        return _spread(left, right.index), right
    if left.index.nlevels == right.index.nlevels and _has_variables(right):
        spread = _spread(left, right.index)
        if not _has_variables(left):
            return spread, right
        _complete(spread)  # or the variables that only the right side has would be left out
    return left, _spread(right, left.index)


def _spread(values: pd.Series, index: pd.Index) -> pd.Series:
    """Look values up for each label of an index: by the levels' names, or else by their order."""
    names, labels = list(values.index.names), index
    if None not in names and set(names) <= set(index.names):
        levels = [index.get_level_values(name) for name in names]
        labels = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    elif len(names) != index.nlevels:
        raise InputError(
            f"labels by {names} cannot be matched with labels by {list(index.names)}; "
            "give the levels that belong together one name, with rename_axis"
        )
    if values.index.has_duplicates:
        twice = values.index[values.index.duplicated()][0]
        raise InputError(f"the label {twice!r} has two values; sum them with groupby, or keep one")
    return values.reindex(labels).set_axis(index)


def _complete(side: pd.Series) -> list[Any]:
    """Return the values, with numbers as Python's own, since HiGHS refuses some of NumPy's."""
    if len(lacking := side.index[side.isna().to_numpy()]):
        raise InputError(
            f"one side has no value for {lacking[0]!r} ({len(lacking):,} of {len(side):,} labels "
            "lack one). Select the labels that you mean, or fill the others, as with "
            "reindex(labels, fill_value=0) or fillna(0)"
        )
    return [each.item() if isinstance(each, np.generic) else each for each in side.tolist()]
