"""The options of the method ``benders``, each declared once."""

import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from scnd_lib.core.arguments import require_gap, require_truth
from scnd_lib.core.errors import require_choice
from scnd_lib.papers.cordeau.benders import core_point
from scnd_lib.papers.cordeau.benders.cuts import Cuts

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

RAYS = ("least-share", "solver")
BY = ("period", "scenario")


class Options(NamedTuple):
    """The paper's variants, and ours. ``algorithm.run`` says what each does."""

    inequalities: Iterable[int] | None = None
    pareto: bool = True
    lp_tolerance: float | None = 1e-3
    dynamic: bool = False
    successive: bool | None = None
    core: str = "feasible"
    stabilise: bool = False
    ray: str = "least-share"
    warm: bool = True
    cuts: Cuts | str | os.PathLike[str] | None = None
    tighten: bool = False
    rounding: bool = True
    by: str = "period"
    multicut: bool = True

    def validate(self, **others: bool) -> None:
        """Raise ``InputError`` for a bad value, here or among some other flags."""
        names = (name for name, usual in self._field_defaults.items() if isinstance(usual, bool))
        flags = {name: getattr(self, name) for name in names}
        for name, value in (flags | {"successive": self.successive or False} | others).items():
            require_truth(name, value)
        require_gap(self.lp_tolerance or 0, "lp_tolerance")
        require_choice("core", self.core, core_point.CHOICES)
        require_choice("ray", self.ray, RAYS)
        require_choice("value of by", self.by, BY)


def taking_options(run: FunctionT) -> FunctionT:
    """Spell out a function's ``**options`` in its signature, as the fields of ``Options``."""
    signature = inspect.signature(run)
    *named, _ = signature.parameters.values()
    fields = inspect.signature(Options).parameters.values()
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in fields]
    run.__signature__ = signature.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    return run
