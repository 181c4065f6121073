"""What a paper offers to users, and to the rest of the project."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from scnd_lib.core import solvers
from scnd_lib.core.arguments import require_count, require_gap, require_number, require_time_limit
from scnd_lib.core.errors import Infeasible, InputError, require_choice
from scnd_lib.core.files import write_new
from scnd_lib.core.method import Method
from scnd_lib.core.opened.formulation import Formulation
from scnd_lib.core.own import Choice, Own
from scnd_lib.core.parts import InstanceT, Parts
from scnd_lib.core.reading import classic
from scnd_lib.core.result import Check, Outcome, Point, Result, SolutionT
from scnd_lib.core.solving import Problem, Solve
from scnd_lib.core.tables import EXAMPLES, Source, Tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["Infeasible", "Method", "Outcome", "Paper", "shortfall"]


def shortfall(offer: str, room: float, needed: float, what: str = "") -> str:
    """Word a lack of capacity, with its amount."""
    offered = f"{offer} {room:,.10g} {what}".rstrip()
    return f"{offered}, and {needed:,.10g} is needed: {needed - room:,.6g} short"


@dataclass(frozen=True)
class Paper(Parts[InstanceT, SolutionT]):
    """One paper's model, with the functions that its package offers to users."""

    #: What ``settle`` returned, each with the last solution of it that passed the check.
    _settled: WeakKeyDictionary[Tables, Tables | None] = field(
        default_factory=WeakKeyDictionary, init=False, repr=False, compare=False
    )

    def read(
        self, source: Source, format: str = "tables", capacity: float | None = None
    ) -> InstanceT:
        """Read an instance from its tables, or from a file of a public set.

        Parameters
        ----------
        source : Source
            A folder of CSV files, a workbook or a dict of DataFrames; or a public set's file.
        format : str
            "tables", or the name of a public set's format, such as "orlib".
        capacity : float, optional
            The capacity of each site, which some of OR-Library's files leave out.

        Returns
        -------
        Instance
            The validated tables. Faults raise ``InputError``, and doubts give an ``InputWarning``.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> folder = cordeau.PAPER.examples()["europe"]
        >>> sorted(set(cordeau.read(folder).sites["role"]))
        ['plant', 'warehouse']
        """
        known = {name: kind for name, kind in classic.FORMATS.items() if kind.like in self.formats}
        require_choice(f"format of {self.key}", format, ["tables", *known])
        if capacity is not None:
            require_number("the capacity", capacity)
            if format != "orlib":
                raise InputError("only the format orlib takes a capacity")
        if format == "tables":
            return self.instance_type.read(source)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"expected the path of a file, not {type(source).__name__}")
        given = () if capacity is None else (capacity,)
        return self.formats[known[format].like](known[format].read(Path(source), *given))

    def solve(
        self,
        instance: Source,
        method: Choice = "best",
        *,
        time_limit: float | None = None,
        gap: float = 1e-4,
        seed: int = 0,
        solver: str = "auto",
        progress: Callable[[Point], None] | None = None,
        threads: int = 1,
        **options: Any,
    ) -> Result[SolutionT]:
        """Solve an instance, and pass the solution through the check.

        The method ends at its gap, at its time limit or at Ctrl-C, with its best solution and
        bound. The clock starts once its kernels are compiled.

        Parameters
        ----------
        instance : Source
            The tables.
        method : str or callable
            A method's name; or your own function ``mine(instance, budget)``, or its address
            ``"MODULE:FUNCTION"``. The function gets a copy of the instance and a ``Budget``, and
            also ``seed`` and ``solver`` if it names them. It returns a ``Solution``, an ``Outcome``
            with a bound, or None.
        time_limit : float, optional
            In seconds.
        gap : float
            The relative gap at which a solution counts as optimal.
        seed : int
            For a method that draws random numbers.
        solver : {"auto", "highs", "gurobi"}
            "auto" is Gurobi if it has a full licence, and otherwise HiGHS.
        progress : callable, optional
            Gets the bounds, as a ``Point``, a few times a second.
        threads : int
            They go to the solver, and let ``best`` look for plans and bounds at once.
        **options
            The method's own, which the reference lists under each paper.

        Returns
        -------
        Result
            The status, the checked cost, the bound and the solution.

        Raises
        ------
        InputError
            If the tables or an argument are wrong, or the method cannot take one of their rules.
        ScndError
            If your function's plan fails the check, or its bound lies above the plan's cost.

        Examples
        --------
        >>> from scnd_lib import tei
        >>> tei.solve(tei.generate("tiny-tight-high"), "mip", time_limit=60).status
        'optimal'
        """
        asked = self.named(method)
        known_options = self.method(asked).options
        require_choice("solver", solver, solvers.CHOICES)
        require_time_limit(time_limit)
        require_gap(gap)
        require_count("the seed", seed)
        require_count("the number of threads", threads, 1)
        if not (isinstance(asked, Own) and asked.takes_any):
            for name in options:
                require_choice(f"option of {asked}", name, known_options)
        whole = self._in_full(instance)
        running, notes = self.able_method(asked, whole, options)
        chosen = self.method(running)
        options = options if running == asked else {}
        backend = solvers.resolve(solver) if chosen.uses_solver else None
        self.prepare(running, backend, **options)
        self.prepare_for(running, whole)

        run = partial(chosen.run, **chosen.arguments(backend, seed), **options)
        constant = self.constant(whole)
        problem = Problem(self.key, whole, self.solution_type, self.price, self.diagnose, constant)
        solve = Solve(asked, run, backend, time_limit, gap, threads, notes)
        result = solve.result(problem, progress)
        if whole in self._settled:
            self._settled[whole] = result.solution
        return result

    def check(self, instance: Source, solution: Source) -> Check:
        """Price a solution from the raw tables, with no code of any method.

        Parameters
        ----------
        instance, solution : Source
            The tables of each.

        Returns
        -------
        Check
            The cost by component and the open sites, or the rules that the solution breaks.

        Examples
        --------
        >>> from scnd_lib import tei
        >>> instance = tei.generate("tiny-tight-high")
        >>> tei.check(instance, tei.solve(instance, "mip").solution).feasible
        True
        """
        return self.price(self._in_full(instance), self.solution_type.read(solution))

    def plot(self, instance: Source, solution: Source, *details: Any) -> "Figure":
        """Draw a solution: on a map, if the places have coordinates.

        Parameters
        ----------
        instance, solution : Source
            The tables of each. The solution must pass the check.
        *details
            What one paper's picture takes besides, such as Tei's ``places``.

        Returns
        -------
        matplotlib.figure.Figure
            Its ``savefig`` writes a PNG, SVG or PDF file.

        Examples
        --------
        >>> from scnd_lib import tei
        >>> instance = tei.generate("tiny-tight-high")
        >>> figure = tei.plot(instance, tei.solve(instance, "mip").solution)
        """
        return self._part("picture").draw(*self._checked(instance, solution), *details)

    def details(self, instance: Source, solution: Source) -> dict[str, "pd.DataFrame"]:
        """Return the figures of a solution, as tables by name.

        Parameters
        ----------
        instance, solution : Source
            The tables of each. The solution must pass the check.

        Returns
        -------
        dict of DataFrame
            ``site_figures`` has each site's throughput, utilisation and cost, ``lane_figures`` each
            lane's load and cost, and ``customer_figures`` each customer's cost to serve.
            ``service`` has the share of the demand within some distances, and the mean distance.

        Examples
        --------
        >>> from scnd_lib import tei
        >>> instance = tei.generate("tiny-tight-high")
        >>> tables = tei.details(instance, tei.solve(instance, "mip").solution)
        >>> len(tables["customer_figures"])
        4
        """
        return self._part("picture").details(*self._checked(instance, solution))

    def export(
        self, instance: Source, destination: str | os.PathLike[str], *, overwrite: bool = False
    ) -> None:
        """Write the linear model for another solver, in the instance's own labels.

        Parameters
        ----------
        instance : Source
            The tables.
        destination : path
            A file whose name ends in ``.lp`` or ``.mps``.
        overwrite : bool
            Whether to replace a file that has other contents.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> cordeau.export(cordeau.example("zero-capacity-use"), "model.lp")
        """
        from scnd_lib.core.solvers.export import FORMATS, Export

        suffix = Path(destination).suffix.lower()
        require_choice("ending", suffix, FORMATS)
        with Export() as model:
            self._part("named").formulate(model, self._in_full(instance))
            contents = model.contents(suffix, f"The model {self.key}, written by scnd")
        write_new({Path(destination): contents}, overwrite)

    def formulate(
        self, instance: Source, solver: str = "auto", **options: Any
    ) -> Formulation[SolutionT]:
        """Return the model of the method ``mip``, to change and then solve.

        Parameters
        ----------
        instance : Source
            The tables. If a simple cause rules out every plan, ``Infeasible`` is raised.
        solver : {"auto", "highs", "gurobi"}
            Whose model it is.
        **options
            Those of ``mip`` that shape the model: Cheong's ``strong``, Cordeau's ``inequalities``,
            Lee's ``vehicles`` and Tei's ``by_customer``.

        Returns
        -------
        Formulation
            The solver's own model, with the paper's variables under their labels.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> with cordeau.formulate(cordeau.example("zero-capacity-use")) as formulation:
        ...     formulation.solve().status
        'optimal'
        """
        build, whole = self._part("named").formulate, self._in_full(instance)
        for name in options:
            require_choice("option of formulate", name, Method(build, 0).options)
        return Formulation(
            self.key,
            solver,
            lambda model: build(model, whole, **options),
            lambda solution: self.price(whole, solution),
        )

    def examples(self) -> dict[str, Path]:
        """List the realistic examples.

        Returns
        -------
        dict of Path
            The folder of each, by its name. Its ``about.md`` says what it is.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> "europe" in cordeau.PAPER.examples()
        True
        """
        home = Path(inspect.getfile(self.instance_type)).with_name(EXAMPLES)
        return {each.name: each for each in sorted(home.glob("*"))}

    def sketch(self, instance: Source, solution: Source) -> Any:
        """Return what a solution's maps and tables are made of, or None if the paper only draws."""
        make = getattr(self._part("picture"), "sketch", None)
        return make and make(*self._checked(instance, solution))

    def settle(self, instance: InstanceT) -> InstanceT:
        """Write out an instance that has just been read, and that nobody will edit.

        No other method reads or expands the result again, or checks the same solution twice.
        """
        whole = instance.in_full()
        self._settled.setdefault(whole, None)
        return whole

    def _in_full(self, instance: Source) -> InstanceT:
        if isinstance(instance, self.instance_type) and instance in self._settled:
            return instance
        return self.instance_type.read(instance).in_full()

    def _checked(self, instance: Source, solution: Source) -> tuple[InstanceT, SolutionT]:
        whole = self._in_full(instance)
        if isinstance(solution, self.solution_type) and solution is self._settled.get(whole):
            return whole, solution
        plan = self.solution_type.read(solution)
        if violations := self.price(whole, plan).violations:
            raise InputError(*violations)
        return whole, plan

    def _part(self, name: str) -> Any:
        return import_module(f"{self.instance_type.__module__.rpartition('.')[0]}.{name}")
