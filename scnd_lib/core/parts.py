"""The parts that a paper declares, and the choice and preparation of one of its methods."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import Infeasible, InputError, ScndError, SolverError, require_choice
from scnd_lib.core.levels import Level
from scnd_lib.core.method import Method
from scnd_lib.core.own import Choice, Own, name_of
from scnd_lib.core.result import Check, SolutionT
from scnd_lib.core.rules import Rule, unhandled, worded
from scnd_lib.core.tables import Source, Tables

InstanceT = TypeVar("InstanceT", bound=Tables)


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
class Parts(Generic[InstanceT, SolutionT]):
    """What a ``Paper`` is made of.

    Parameters
    ----------
    key, authors, problem : str
        What the paper is called in commands, and in the book.
    instance_type, solution_type : type
        Its ``Tables``.
    generate : callable
        ``generate(name, seed, **levels)`` draws an instance.
    levels : mapping of str to Level
        The name, default and meaning of each of those levels.
    price : callable
        The check: ``price(instance, solution)`` returns a ``Check``.
    rules : sequence of Rule
        The model's rules, each with its rows and its test.
    methods, peers : mapping of str to Method
        Its methods, and those that give the problem to another package, for the benchmark.
    warm_up : callable
        Returns a tiny instance that reaches every kernel.
    diagnose : callable
        Raises ``Infeasible`` if a simple cause rules out every solution of an instance.
    formats : mapping
        Functions that make an instance of a public set's file. Each serves the format that names
        it, and those that are ``like`` that one.
    constant : callable
        Returns the part of the cost that every plan has, and that the methods' bounds leave out.
    with_design : callable, optional
        Returns an instance in which a solution's design is fixed.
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
        name = self.named(name)
        if isinstance(name, Own):
            return Method(name.function, version=0)
        known = {**self.methods, **self.peers}
        require_choice("method", name, known)
        return known[name]

    def named(self, method: Choice) -> str:
        """Return a method's name. That of a user's function carries the function with it."""
        if callable(method):
            name = name_of(method)
            is_taken = name in self.methods or name in self.peers
            return Own(f"my {name}" if is_taken else name, method)
        is_address = isinstance(method, str) and ":" in method and not isinstance(method, Own)
        return Own.at(method) if is_address else method

    def prepare(self, method: Choice, solver: str | None, **options: Any) -> None:
        """Import, compile or load all that a method needs, once, by solving a tiny instance."""
        name = self.named(method)
        if isinstance(name, Own):
            return
        chosen = self.method(name)
        if chosen.needs and not find_spec(chosen.needs):
            raise SolverError(f"{name} needs the package {chosen.needs}, which is not installed")
        kernels = {option: options[option] for option in chosen.kernel_options if option in options}
        warmed = (name, solver, repr(kernels))
        if warmed not in self._warm:
            tiny = (chosen.warm_up or self.warm_up)()
            with _warming_up(self.key, name):
                try:
                    chosen.run(tiny, Budget(gap=0), **chosen.arguments(solver, 0), **kernels)
                except Infeasible:  # a user's new rule may well leave our instance without a plan
                    if not any(self._unhandled(each, tiny) for each in self.methods):
                        raise
            self._warm.add(warmed)

    def prepare_for(self, method: str, instance: InstanceT) -> None:
        """Compile the kernels that only an instance like this one needs."""
        with _warming_up(self.key, method):
            self.method(method).prepare(instance)

    def _unhandled(self, method: str, instance: Tables) -> list[str]:
        handles = self.method(method).handles
        return [] if handles is None else unhandled(self.rules, instance, handles)

    def able_method(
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
