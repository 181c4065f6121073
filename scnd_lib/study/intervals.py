"""What some runs show of a figure, given that seeds differ and that some runs were cut short.

``Measured`` has the least and the greatest value that each run leaves possible. A summary of it is
an ``Interval``, which ``claims.below`` and its like hold against a threshold.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Interval:
    """A figure lies from ``low`` to ``high``. ``value`` is its estimate, if every run gave one."""

    low: float = -math.inf
    high: float = math.inf
    value: float = math.nan

    @classmethod
    def of(cls, value: "float | Interval") -> "Interval":
        """Take a number as exact, and a blank one as unknown."""
        if isinstance(value, Interval):
            return value
        return cls() if pd.isna(value) else cls(value, value, value)

    def __format__(self, spec: str) -> str:
        """Write it in words. A unit may follow the format after a bar, as in ``.1f|%``."""
        spec, _, unit = spec.partition("|")
        low, high, value = (
            f"{x:z{spec}}{unit}".replace("-", "−") for x in (self.low, self.high, self.value)
        )
        has_low, has_high = math.isfinite(self.low), math.isfinite(self.high)
        if math.isfinite(self.value):
            return f"{value} ({low} to {high})" if has_low and has_high and low != high else value
        if has_low and has_high and self.low:
            return f"from {low} to {high}"
        if has_high:
            return f"at most {high}"
        return f"at least {low}" if has_low and self.low else "not known"


@dataclass(frozen=True, eq=False)
class Measured:
    """One figure of each run. ``least`` and ``most`` are equal where the run ended by itself.

    No such figure can lie outside ``ends``, and so no interval of their mean does.
    """

    least: pd.Series
    most: pd.Series
    ends: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def exact(cls, values: pd.Series) -> Self:
        """Take each value as final, and a blank one as unknown."""
        values = values.astype(float)
        return cls(values.fillna(-np.inf), values.fillna(np.inf))

    @classmethod
    def rising(cls, values: pd.Series, cut_short: pd.Series) -> Self:
        """A time, a count or a bound: a run that was cut short would have reached at least this."""
        values = values.astype(float)
        return cls(values.fillna(0), values.mask(cut_short).fillna(np.inf), (0, math.inf))

    @classmethod
    def falling(cls, values: pd.Series, cut_short: pd.Series) -> Self:
        """A gap or an excess cost: a run that was cut short would have ended at most this high."""
        values = values.astype(float)
        return cls(values.mask(cut_short).fillna(0), values.fillna(np.inf), (0, math.inf))

    def __len__(self) -> int:
        return len(self.least)

    def __getitem__(self, chosen: "pd.Series | np.ndarray") -> Self:
        return replace(self, least=self.least[chosen], most=self.most[chosen])

    def __sub__(self, other: Self) -> Self:
        least, most = self.least - other.most, self.most - other.least
        return type(self)(least.fillna(-np.inf), most.fillna(np.inf))

    def __truediv__(self, other: Self) -> Self:
        """Divide figures that are not negative, run by run."""
        least = self.least.clip(lower=0) / other.most
        most = self.most / other.least.clip(lower=0)
        return type(self)(least.fillna(0), most.fillna(np.inf))

    @property
    def undecided(self) -> int:
        """How many runs leave their figure open."""
        return int((self.least != self.most).sum())

    def below(self, limit: float) -> list[bool | None]:
        """Tell of each run whether its figure is below a limit, or None if that is open."""
        pairs = zip(self.least, self.most, strict=True)
        return [
            True if most < limit else False if least >= limit else None for least, most in pairs
        ]

    def above(self, limit: float) -> list[bool | None]:
        """Tell of each run whether its figure is above a limit, or None if that is open."""
        return type(self)(-self.most, -self.least).below(-limit)

    def within(self, limit: float) -> Self:
        """For each run, 100 if its figure is at most a limit, and else 0. Its mean is a share."""
        return type(self)(100.0 * (self.most <= limit), 100.0 * (self.least <= limit), (0, 100))

    def without(self, level: str) -> Self:
        """The same figures without a level of the index, to pair them with others."""
        return replace(self, least=self.least.droplevel(level), most=self.most.droplevel(level))

    def by(self, level: str) -> Self:
        """The mean figure for each value of a level of the index, such as each seed."""
        least, most = (each.groupby(level=level).agg(_mean) for each in (self.least, self.most))
        return replace(self, least=least, most=most)

    def greatest(self) -> Interval:
        """The greatest figure of these runs."""
        if not len(self):
            return Interval()
        low, high = self.least.max(), self.most.max()
        return Interval(low, high, low if low == high else math.nan)

    def mean(self, by: str | None = "seed") -> Interval:
        """The mean, with Student's interval. One seed gives a value, and an interval without ends.

        Runs that share a level ``by`` of the index share their random numbers, and count as one.
        """
        grouped = self.by(by) if by else self
        value = grouped.least.mean() if len(grouped) and not self.undecided else math.nan
        limits = _lower_limit(grouped.least), -_lower_limit(-grouped.most)
        low, high = (float(np.clip(x, *self.ends)) if math.isfinite(x) else x for x in limits)
        return Interval(low, high, value)

    def geometric_mean(self, by: str | None = "seed") -> Interval:
        """The typical ratio: ``mean`` of the logarithms."""
        with np.errstate(divide="ignore"):
            logs = (each.clip(lower=0).apply(np.log) for each in (self.least, self.most))
            mean = type(self)(*logs).mean(by)
        return Interval(*map(math.exp, (mean.low, mean.high, mean.value)))


def share(tests: Iterable[Any]) -> Interval:
    """In per cent, how many of some independent trials hold, with Clopper and Pearson's interval.

    A trial that is None is undecided, and widens the interval.
    """
    tests, tail = list(tests), (1 - CONFIDENCE) / 2
    if not (count := len(tests)):
        return Interval()
    least, most = sum(map(bool, tests)), sum(each is None or bool(each) for each in tests)
    low = special.betaincinv(least, count - least + 1, tail) if least else 0.0
    high = special.betaincinv(most + 1, count - most, 1 - tail) if most < count else 1.0
    return Interval(100 * low, 100 * high, 100 * least / count if least == most else math.nan)


def _mean(values: pd.Series) -> float:
    return float(np.mean(values.to_numpy()))  # pandas's own sum turns an infinity into a blank


def _lower_limit(values: pd.Series) -> float:
    if len(values) < 2 or not np.isfinite(values).all():
        return -math.inf
    width = special.stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.sem()
    return float(values.mean() - width)
