"""The benchmark's runs: every contender gets the same instances, limit and gap."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Any, Self

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.study import public
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

GROWTH_LIMIT, QUICK_LIMIT = 30, 0.3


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
    own, parts = design(paper), registry.paper(paper)
    peers = [
        name
        for name, peer in parts.peers.items()
        if not (settings.solves_anew and peer.needs) or find_spec(str(peer.needs))
    ]
    usual = ["best", own.method, "mip", *(p for p in peers if p not in own.public_peers)]
    return list(dict.fromkeys([*usual, *map(parts.named, settings.added_methods)]))


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment. Quick takes only the small instances."""
    if not registry.has_part(paper, "benchmark"):
        return {}
    own = design(paper).at_small_sizes() if settings.quick else design(paper)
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
                own.gap,
                solver if parts.method(method).uses_solver else None,
                own.options_of(method),
            )
            for name in names
            for seed in seeds
            for method, solver in dict.fromkeys(entries)
        ]

    seeds, full = own.seeds_under(settings), licence == "full"
    small = runs(own.small, seeds, GROWTH_LIMIT, licence != "none")
    growing = list(own.growth)[: 2 if settings.quick else None]
    listed = {
        "small": small,
        "contest": small if settings.quick else runs(own.instances, seeds, own.limit, full),
        "growth": runs(growing, seeds[:1], GROWTH_LIMIT, full),
    }
    sets = public.names(paper, settings) if own.on_classic_sets else {}
    usual = public.SETS.keys() - public.HARDER
    if files := [name for key, names in sets.items() if key in usual for name in names]:
        methods = [*general, *own.public_peers]
        listed["public"] = [r for m in methods for r in public.runs(paper, files, m, settings)]
    return listed


def _licence(settings: Settings) -> str:
    """Return how far Gurobi joins. Even asking for its licence solves a model on it."""
    if not settings.solves_anew:
        return "limited"  # as it was for the recorded runs, which are only shown
    return "none" if settings.solver == "highs" else solvers.gurobi_licence()[0]
