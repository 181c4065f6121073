"""The benchmark's runs: every contender gets the same instances, limit and gap."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.study import public
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

GROWTH_LIMIT, PUBLIC_LIMIT, QUICK_LIMIT = 30, 30, 0.3


@dataclass(frozen=True)
class Design:
    """A paper's part in the benchmark. ``method`` is the paper's own, with its ``options``.

    The contest is on ``instances``, and time is followed along ``growth``: each instance there
    has its size in ``unit``, of which the paper had at most ``largest``. The ``small`` instances
    fit Gurobi's size-limited licence. ``public_peers`` take only public instances. The contenders
    meet ``on_classic_sets`` too, if that is true.
    """

    method: str
    instances: Sequence[str]
    growth: Mapping[str, int]
    unit: str
    largest: int
    small: Sequence[str]
    limit: float = 30
    gap: float = 1e-4
    seeds: Sequence[int] = (0, 1)
    options: Mapping[str, Any] = field(default_factory=dict)
    public_peers: Sequence[str] = ()
    on_classic_sets: bool = False

    def at_small_sizes(self) -> Self:
        """Return the contest of the quick profile."""
        return replace(self, instances=self.small, seeds=self.seeds[:1], limit=QUICK_LIMIT)

    def seeds_under(self, settings: Settings) -> list[int]:
        """Return the contest's seeds, moved by ``seed``. ``seed_count`` sets their number."""
        first, count = settings.seeds(1)[0], settings.seed_count
        offsets = range(self.seeds[0], self.seeds[0] + count) if count else self.seeds
        return [first + offset for offset in offsets]

    def options_of(self, method: str) -> Mapping[str, Any]:
        """Return the options with which a contender runs."""
        return self.options if method == self.method else {}


def design(paper: str) -> Design:
    """Return a paper's part in the benchmark."""
    found: Design = registry.part(paper, "benchmark").DESIGN
    return found


def contenders(paper: str, settings: Settings) -> list[str]:
    """Return the methods of the main contest. New runs leave out a peer that is not installed."""
    chosen = design(paper)
    peers = [name for name in registry.paper(paper).peers if name not in chosen.public_peers]
    return _with_the_users(paper, ["best", chosen.method, "mip", *peers], settings)


def _with_the_users(paper: str, methods: Iterable[str], settings: Settings) -> list[str]:
    added = map(registry.paper(paper).named, settings.added_methods)
    return list(dict.fromkeys([*public.installed(paper, methods, settings), *added]))


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment. Quick takes only the small instances."""
    if not registry.has_part(paper, "benchmark"):
        return {}
    chosen = design(paper).at_small_sizes() if settings.quick else design(paper)
    parts, general, licence = registry.paper(paper), contenders(paper, settings), _licence(settings)

    def runs(names: Iterable[str], seeds: Iterable[int], usual: float, gurobi: bool) -> list[Run]:
        entries = [(method, settings.study_solver) for method in general]
        entries += [("mip", each) for each in (("highs", "gurobi") if gurobi else ("highs",))]
        limit = settings.limit(QUICK_LIMIT if settings.quick else usual)
        return [
            Run(
                paper,
                name,
                seed,
                method,
                limit,
                chosen.gap,
                solver if parts.method(method).uses_solver else None,
                chosen.options_of(method),
            )
            for name in names
            for seed in seeds
            for method, solver in dict.fromkeys(entries)
        ]

    seeds, full = chosen.seeds_under(settings), licence == "full"
    small = runs(chosen.small, seeds, GROWTH_LIMIT, licence != "none")
    growing = list(chosen.growth)[: 2 if settings.quick else None]
    return {
        "small": small,
        "contest": small if settings.quick else runs(chosen.instances, seeds, chosen.limit, full),
        "growth": runs(growing, seeds[:1], GROWTH_LIMIT, full),
        **_on_public_sets(paper, settings),
    }


def _on_public_sets(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """The classic sets form one experiment, and each set with a ``contest`` one of its own."""
    chosen, sets, listed = design(paper), public.names(paper, settings), {}
    classic = [name for key in public.CLASSIC for name in sets.get(key, ())]
    if classic and chosen.on_classic_sets:
        methods = [*contenders(paper, settings), *chosen.public_peers]
        listed["public"] = [r for m in methods for r in public.runs(paper, classic, m, settings)]
    solvers_and_ours = _with_the_users(
        paper, ["best", "mip", *registry.paper(paper).peers], settings
    )
    for key in public.CONTESTED:
        wanted = {f"{key}/{name}" for name in public.SETS[key].contest}
        names = [name for name in sets.get(key, ()) if name in wanted]
        if names:
            listed[key] = [
                run
                for method in solvers_and_ours
                for run in public.runs(paper, names, method, settings, PUBLIC_LIMIT)
            ]
    return listed


def _licence(settings: Settings) -> str:
    """Return how far Gurobi joins. Even asking for its licence solves a model on it."""
    if not settings.solves_anew:
        return "limited"  # as it was for the recorded runs, which are only shown
    return "none" if settings.solver == "highs" else solvers.gurobi_licence()[0]
