"""Checks of the numbers that users pass as arguments."""

from math import inf
from numbers import Integral, Real

from scnd_lib.core.errors import InputError


def require_count(name: str, value: object, least: int = 0) -> None:
    """Raise ``InputError`` unless ``value`` is a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_number(name: str, value: object, most: float = inf) -> None:
    """Raise ``InputError`` unless ``value`` is a finite number from 0 to ``most``."""
    if not (_is_number(value) and 0 <= value <= most and value < inf):  # type: ignore[operator]
        span = "of at least 0" if most == inf else f"from 0 to {most:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")


def require_time_limit(value: object) -> None:
    """Raise ``InputError`` unless ``value`` is None or a positive number."""
    if value is not None and not (_is_number(value) and value > 0):  # type: ignore[operator]
        raise InputError(f"the time limit must be a positive number of seconds, not {value!r}")


def require_truth(name: str, value: object) -> None:
    """Raise ``InputError`` unless ``value`` is True or False."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")


def require_gap(value: object, name: str = "the gap") -> None:
    """Raise ``InputError`` unless ``value`` lies in [0, 1)."""
    if not (_is_number(value) and 0 <= value < 1):  # type: ignore[operator]
        raise InputError(f"{name} must be a fraction from 0 to below 1, not {value!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
