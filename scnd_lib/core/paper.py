"""What a paper offers to the rest of the project, and the one path that every solve takes."""

import inspect
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from scnd_lib.core import interrupts, own, solvers, units
from scnd_lib.core.arguments import require_count, require_gap, require_number, require_time_limit
from scnd_lib.core.budget import COARSE, Budget, OutOfTime
from scnd_lib.core.errors import Infeasible, InputError, ScndError, SolverError, require_choice
from scnd_lib.core.files import write_new
from scnd_lib.core.levels import Level
from scnd_lib.core.numerics.attempts import Attempts
from scnd_lib.core.numerics.ranges import furthest_apart
from scnd_lib.core.opened.formulation import Formulation
from scnd_lib.core.own import Choice, Own
from scnd_lib.core.reading import classic
from scnd_lib.core.result import Check, Outcome, Point, Result, SolutionT, Status
from scnd_lib.core.rules import Rule, unhandled, worded
from scnd_lib.core.tables import EXAMPLES, Source, Tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

InstanceT = TypeVar("InstanceT", bound=Tables)

__all__ = ["Infeasible", "Method", "Outcome", "Paper", "shortfall"]


def shortfall(offer: str, room: float, needed: float, what: str = "") -> str:
    """Word a lack of capacity, with its amount."""
    offered = f"{offer} {room:,.10g} {what}".rstrip()
    return f"{offered}, and {needed:,.10g} is needed: {needed - room:,.6g} short"


@contextmanager
def _warming_up(key: str, method: str) -> Iterator[None]:
    """Keep a failure on one of our own instances from being taken for a fact about the user's."""
    try:
        yield
    except (Infeasible, OutOfTime) as cause:
        raise ScndError(
            f"{method} of {key} failed on the small instance with which scnd warms it up "
            f"({str(cause) or 'it was stopped'}). The fault is in scnd or its solver, and "
            "says nothing about your tables. Try another method or solver, and please report it"
        ) from cause


@dataclass(frozen=True)
class Method:
    """``run(instance, budget, *, options...)``, which gets ``solver`` and ``seed`` if it asks.

    Raise ``version``, and record the method again, when a change alters its results or speed.
    ``warm_up`` replaces the paper's, where that instance is too easy to reach all its kernels.
    ``needs`` names the package behind a peer. ``prepare`` gets each instance before the clock
    starts, to compile kernels that few instances need. ``kernel_options`` are the options that
    choose between kernels: the warm-up runs with their values.

    ``handles`` names the rules that the method knows. It is None if the method takes its rows from
    the paper's ``rules``, whatever they are. For an instance with any other rule, the method named
    by ``fallback`` runs instead, with a note. Without a fallback, the method refuses.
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


@dataclass(frozen=True)
class Paper(Generic[InstanceT, SolutionT]):
    """One paper's parts. ``warm_up`` gives a tiny instance that reaches every kernel.

    ``diagnose`` raises ``Infeasible`` where a simple cause rules out every solution. ``formats``
    make an instance of what the readers in ``core.reading.classic`` return: each serves the format
    that names it, and those that are ``like`` that one. The paper's package also has
    ``picture`` and ``named``, which are imported only when they are used.
    ``peers`` are methods that give the problem to another package, for the benchmark.
    ``authors`` and ``problem`` name the paper in the book. ``constant`` gives the part of the
    cost that every plan has, and that the methods leave out of their bounds. ``with_design``
    returns an instance in which a solution's design is fixed, if the model can say that.
    ``levels`` has the name, default and meaning of each keyword that ``generate`` takes after the
    name and the seed. ``rules`` are the model's rules, each with its rows and its test.
    """

    key: str
    instance_type: type[InstanceT]
    solution_type: type[SolutionT]
    generate: Callable[..., InstanceT]
    price: Callable[[InstanceT, SolutionT], Check]
    methods: Mapping[str, Method]
    warm_up: Callable[[], InstanceT]
    diagnose: Callable[[InstanceT], object] = lambda _: None
    formats: Mapping[str, Callable[[Any], InstanceT]] = field(default_factory=dict)
    peers: Mapping[str, Method] = field(default_factory=dict)
    authors: str = ""
    problem: str = ""
    constant: Callable[[InstanceT], float] = lambda _: 0.0
    with_design: Callable[[Source, Source], InstanceT] | None = None
    levels: Mapping[str, Level] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    _warm: set[tuple[str, str | None, str]] = field(default_factory=set, init=False, repr=False)

    def method(self, name: Choice) -> Method:
        """Return a method, a peer, or a function of the user's as a method."""
        if isinstance(name := self.named(name), Own):
            return Method(name.function, version=0)
        require_choice("method", name, known := {**self.methods, **self.peers})
        return known[name]

    def named(self, method: Choice) -> str:
        """Return a method's name. That of a user's function carries the function with it."""
        if callable(method):
            taken = (name := own.name_of(method)) in {*self.methods, *self.peers}
            return Own("my " * taken + name, method)
        is_address = isinstance(method, str) and ":" in method and not isinstance(method, Own)
        return Own.at(method) if is_address else method

    def read(
        self, source: Source, format: str = "tables", capacity: float | None = None
    ) -> InstanceT:
        """Read an instance from its tables, or from a file of a public set.

        Some of OR-Library's files need a ``capacity`` for their sites. Raises ``InputError``.
        """
        known = {name: own for name, own in classic.FORMATS.items() if own.like in self.formats}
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

    def examples(self) -> dict[str, Path]:
        """Return the folder of each realistic example. Its ``about.md`` says what it is."""
        home = Path(inspect.getfile(self.instance_type)).with_name(EXAMPLES)
        return {each.name: each for each in sorted(home.glob("*"))}

    def check(self, instance: Source, solution: Source) -> Check:
        """Return a solution's cost by component, or the rules that it breaks."""
        return self.price(self.instance_type.read(instance), self.solution_type.read(solution))

    def plot(self, instance: Source, solution: Source, *details: Any) -> "Figure":
        """Draw a solution that passes the check: on a map, if the places have coordinates.

        The figure's ``savefig`` writes a PNG, SVG or PDF file.
        """
        return self._part("picture").draw(*self._checked(instance, solution), *details)

    def details(self, instance: Source, solution: Source) -> dict[str, "pd.DataFrame"]:
        """Return the figures of a solution that passes the check, as tables by name.

        ``site_figures`` has each site's throughput, utilisation and cost, ``lane_figures`` each
        lane's load and cost, and ``customer_figures`` each customer's cost to serve. ``service``
        has the share of the demand within some distances, and the mean distance.
        """
        return self._part("picture").details(*self._checked(instance, solution))

    def sketch(self, instance: Source, solution: Source) -> Any:
        """Return the sites and flows of a solution, from which its maps and tables are made.

        Return None if the paper's ``picture`` only draws.
        """
        make = getattr(self._part("picture"), "sketch", None)
        return make and make(*self._checked(instance, solution))

    def _checked(self, instance: Source, solution: Source) -> tuple[InstanceT, SolutionT]:
        tables, plan = self.instance_type.read(instance), self.solution_type.read(solution)
        if violations := self.price(tables := tables.in_full(), plan).violations:
            raise InputError(*violations)
        return tables, plan

    def export(
        self, instance: Source, destination: str | os.PathLike[str], *, overwrite: bool = False
    ) -> None:
        """Write the linear model as an ``.lp`` or ``.mps`` file, in the instance's own labels.

        An existing file with other contents is refused unless ``overwrite`` is set.
        """
        from scnd_lib.core.solvers.export import FORMATS, Export

        require_choice("ending", suffix := Path(destination).suffix.lower(), FORMATS)
        with Export() as model:
            self._part("named").formulate(model, self.instance_type.read(instance))
            contents = model.contents(suffix, f"The model {self.key}, written by scnd")
        write_new({Path(destination): contents}, overwrite)

    def formulate(
        self, instance: Source, solver: str = "auto", **options: Any
    ) -> Formulation[SolutionT]:
        """Return the model of the method ``mip``, to change and then solve.

        ``options`` are those of ``mip`` that shape the model: Cheong's ``strong``, Cordeau's
        ``inequalities``, Lee's ``vehicles`` and Tei's ``by_customer``. Raises ``Infeasible`` if a
        simple cause rules out every plan.
        """
        build, tables = self._part("named").formulate, self.instance_type.read(instance).in_full()
        for name in options:
            require_choice("option of formulate", name, Method(build, 0).options)
        return Formulation(
            self.key,
            solver,
            lambda model: build(model, tables, **options),
            lambda solution: self.price(tables, solution),
        )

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

        The method ends at the relative ``gap``, after ``time_limit`` seconds or at Ctrl-C, with
        its best solution and bound. The clock starts once its kernels are compiled.
        ``progress`` gets the bounds a few times a second; ``options`` are the method's own.
        ``threads`` go to the solver, and let ``best`` look for plans and bounds at once.

        ``method`` is a name, or your own function ``mine(instance, budget)``, or its address
        ``"MODULE:FUNCTION"``. The function gets a copy of the instance, and a ``Budget``. It also
        gets ``seed`` and ``solver`` if it names them. It returns a ``Solution``, an ``Outcome``
        with a bound, or None. A plan that fails the check raises ``ScndError``, and so does a
        bound above the plan's cost.
        """
        chosen = self.method(method := self.named(method))
        require_choice("solver", solver, solvers.CHOICES)
        require_time_limit(time_limit)
        require_gap(gap)
        require_count("the seed", seed)
        require_count("the number of threads", threads, 1)
        for name in () if isinstance(method, Own) and method.takes_any else options:
            require_choice(f"option of {method}", name, chosen.options)
        tables = self.instance_type.read(instance).in_full()
        running, notes = self._taking(method, tables, options)
        chosen = self.method(running)
        options = {} if notes else options
        backend = solvers.resolve(solver) if chosen.uses_solver else None
        common = chosen.arguments(backend, seed)
        self.prepare(running, backend, **options)
        with _warming_up(self.key, running):
            chosen.prepare(tables)

        is_own = isinstance(method, Own)
        shifts = {} if is_own else units.shifts(tables)
        scaled = units.shifted(tables, shifts) if shifts else tables
        if is_own:  # whatever it does to its tables, the check keeps the true ones
            scaled = replace(tables, **{name: t.copy() for name, t in tables.tables.items()})

        def work(budget: Budget) -> Any:
            budget.paid = attempts.constant * is_own
            return chosen.run(scaled, budget, **common, **options)

        def judge(solution: SolutionT) -> tuple[SolutionT, Check]:
            if shifts:
                solution = units.shifted(solution, {name: -n for name, n in shifts.items()})
            return solution, self.price(tables, solution)

        budget = Budget(time_limit, gap, money=10.0 ** -shifts.get("money", 0), threads=threads)
        budget.notes.update(notes)
        attempts = Attempts(method := str(method), budget, judge, self.constant(tables))
        if is_own:
            attempts.read = partial(own.outcome_of, method, self.solution_type, budget)
        watch = progress and (lambda point: progress(point.plus(attempts.constant)))
        with interrupts.guard() as guard:
            guard.hold(lambda: attempts.budget.halt("interrupt"))
            try:
                attempts.run(work, watch)
            except Infeasible as proof:
                guard.release()
                seconds, note = budget.elapsed, self._cause(tables) or str(proof)
                return Result(
                    self.key, method, backend, "infeasible", None, None, seconds, note=note
                )
            return self._result(tables, backend, attempts)

    def prepare(self, method: Choice, solver: str | None, **options: Any) -> None:
        """Import, compile or load all that a method needs, once, by solving a tiny instance."""
        if isinstance(method := self.named(method), Own):
            return
        chosen = self.method(method)
        if chosen.needs and not find_spec(chosen.needs):
            raise SolverError(f"{method} needs the package {chosen.needs}, which is not installed")
        kernels = {name: options[name] for name in chosen.kernel_options if name in options}
        if (key := (method, solver, repr(kernels))) not in self._warm:
            tiny = (chosen.warm_up or self.warm_up)()
            with _warming_up(self.key, method):
                chosen.run(tiny, Budget(gap=0), **chosen.arguments(solver, 0), **kernels)
            self._warm.add(key)

    def _unhandled(self, method: str, instance: InstanceT) -> list[str]:
        handles = self.method(method).handles
        return [] if handles is None else unhandled(self.rules, instance, handles)

    def _taking(
        self, method: str, instance: InstanceT, options: Collection[str]
    ) -> tuple[str, list[str]]:
        """Return the method that takes an instance's rules, with a note if it is the fallback."""
        unknown = self._unhandled(method, instance)
        if not unknown:
            return method, []
        refusal = f"{method} does not handle {worded(unknown)}"
        fallback = self.method(method).fallback
        if fallback is None or self._unhandled(fallback, instance):
            able = [name for name in self.methods if not self._unhandled(name, instance)]
            cure = f"Use the method {' or '.join(able)}" if able else "No other method does either"
            raise InputError(f"{refusal}. {cure}")
        dropped = f", without the options {', '.join(options)}" if options else ""
        return fallback, [f"{refusal}, so {fallback} ran in its place{dropped}"]

    def _part(self, name: str) -> Any:
        return import_module(f"{self.instance_type.__module__.rpartition('.')[0]}.{name}")

    def _cause(self, instance: InstanceT) -> str | None:
        try:
            self.diagnose(instance)
        except Infeasible as cause:
            return str(cause)
        return None

    def _result(
        self, instance: InstanceT, solver: str | None, attempts: Attempts[SolutionT]
    ) -> Result[SolutionT]:
        budget, check, proven = attempts.budget, attempts.check, attempts.proven
        advice = furthest_apart(instance) if attempts.shaken and not proven else ""
        if check is None and (error := attempts.error):
            raise type(error)("\n".join(filter(None, [str(error), advice])))
        if proven:
            budget.notes.pop(COARSE, None)  # a careful attempt has closed it
        notes = [words + f" ({n:,} times)" * (n > 1) for words, n in budget.notes.items()]
        status: Status = "optimal" if proven else "feasible" if check else "no_solution"
        bound = None if attempts.bound is None else attempts.bound + attempts.constant
        if (objective := check.objective if check else None) is not None and bound is not None:
            bound = objective if attempts.bound == attempts.cost else min(bound, objective)
        last = Point(attempts.seconds, objective, bound)
        return Result(
            paper=self.key,
            method=attempts.name,
            solver=solver,
            status=status,
            objective=last.objective,
            bound=last.bound,
            seconds=last.seconds,
            solution=attempts.solution,
            history=(*(each.plus(attempts.constant) for each in attempts.history), last),
            stopped=None if proven and budget.stopped != "interrupt" else budget.stopped,
            effort=dict(attempts.effort),
            note="\n".join(filter(None, [*notes, advice])),
            phases=budget.phases,
            check=check,
        )
