"""The methods by name. An instance with one demand goes to the paper's own, as it stands."""

import os
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.cordeau import benders as paper
from scnd_lib.papers.cordeau.benders.algorithm import Options
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.varying import benders as extended


def either(plain: Callable[..., Any], varying: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function like ``plain``, which leaves scenarios and periods to ``varying``."""

    @wraps(plain)
    def run(instance: Instance, *arguments: Any, **options: Any) -> Any:
        return (varying if instance.varies else plain)(instance, *arguments, **options)

    return run


def benders_run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    inequalities: Iterable[int] | None = None,
    pareto: bool = True,
    lp_tolerance: float | None = 1e-3,
    dynamic: bool = False,
    successive: bool | None = None,
    cuts: paper.Cuts | str | os.PathLike[str] | None = None,
    core: str = "feasible",
    tighten: bool = False,
    stabilise: bool = False,
    rounding: bool = True,
    by: str = "period",
    multicut: bool = True,
    ray: str = "least-share",
    warm: bool = True,
) -> Outcome[Solution]:
    """The method ``benders``. ``by`` and ``multicut`` matter only with scenarios or periods."""
    options = Options(
        inequalities, pareto, lp_tolerance, dynamic, successive, core, stabilise, ray, warm
    )
    options.validate(tighten=tighten, rounding=rounding, multicut=multicut)
    require_choice("value of by", by, extended.BY)
    if not instance.varies:
        others = {"cuts": cuts, "tighten": tighten, "rounding": rounding}
        return paper.run(instance, budget, solver=solver, **options._asdict(), **others)  # type: ignore[arg-type]
    if stabilise or cuts is not None:
        raise InputError(
            f"benders cannot take the option {'stabilise' if stabilise else 'cuts'} with scenarios "
            "or periods; leave it out, or use the method best"
        )
    split = extended.Split(by, multicut)
    return extended.run(instance, budget, solver, options, split, tighten, rounding)
