"""The methods by name. An instance with one demand goes to the paper's own, as it stands."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Outcome
from scnd_lib.papers.cordeau import benders as paper
from scnd_lib.papers.cordeau.benders.options import Options
from scnd_lib.papers.cordeau.instance import Instance, Solution


def either(plain: Callable[..., Any], varying: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function like ``plain``, which leaves scenarios and periods to ``varying``."""

    @wraps(plain)
    def run(instance: Instance, *arguments: Any, **options: Any) -> Any:
        return (varying if instance.varies else plain)(instance, *arguments, **options)

    return run


@wraps(paper.run)
def benders_run(
    instance: Instance, budget: Budget, *, solver: str, **given: Any
) -> Outcome[Solution]:
    if not instance.varies:
        return paper.run(instance, budget, solver=solver, **given)
    from scnd_lib.papers.cordeau.varying import benders as extended

    options = Options(**given)
    options.validate()
    if options.stabilise or options.cuts is not None:
        name = "stabilise" if options.stabilise else "cuts"
        raise InputError(
            f"benders cannot take the option {name} with scenarios or periods; leave it out, or "
            "use the method best"
        )
    split = extended.Split(options.by, options.multicut)
    return extended.run(instance, budget, solver, options, split, options.tighten, options.rounding)
