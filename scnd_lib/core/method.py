"""One of a paper's methods: its function, its options, and the rules that it handles."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from scnd_lib.core.result import Outcome
from scnd_lib.core.tables import Tables


@dataclass(frozen=True)
class Method:
    """A way of solving a paper's model.

    Parameters
    ----------
    run : callable
        ``run(instance, budget, *, options...)`` returns an ``Outcome``. It also gets ``solver`` and
        ``seed`` if it names them.
    version : int
        Raise it, and record the method again, when a change alters its results or its speed.
    warm_up : callable, optional
        Returns a tiny instance in place of the paper's, if that one does not reach all its kernels.
    needs : str, optional
        The package behind a peer.
    prepare : callable
        Gets each instance before the clock starts, to compile kernels that few instances need.
    kernel_options : tuple of str
        The options that choose between kernels. The warm-up runs with their values.
    handles : collection of str, optional
        The names of the rules that the method knows. Leave it out only if the method takes its rows
        from the paper's ``rules``, whatever they are.
    fallback : str, optional
        The method that runs instead, with a note, if an instance has any other rule. Without a
        fallback, the method refuses such an instance, and names the rule.
    """

    run: Callable[..., Outcome[Any]]
    version: int
    warm_up: Callable[[], Tables] | None = None
    needs: str | None = None
    prepare: Callable[[Any], None] = lambda _: None
    kernel_options: tuple[str, ...] = ()
    handles: Collection[str] | None = None
    fallback: str | None = None

    @property
    def keywords(self) -> list[str]:
        """The names of the arguments of ``run`` after the instance and the budget."""
        parameters = list(inspect.signature(self.run).parameters.values())[2:]
        return [p.name for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]

    @property
    def options(self) -> list[str]:
        """The names of the method's own options."""
        return [name for name in self.keywords if name not in ("solver", "seed")]

    @property
    def uses_solver(self) -> bool:
        """Whether the method calls HiGHS or Gurobi."""
        return "solver" in self.keywords

    def arguments(self, solver: str | None, seed: int) -> dict[str, Any]:
        """Return those of the solver and the seed that ``run`` asks for."""
        given = {"solver": solver, "seed": seed}
        return {name: value for name, value in given.items() if name in self.keywords}
