"""The benchmark's runs: every contender gets the same instances, limit and gap."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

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
    fit Gurobi's size-limited licence. ``public_peers`` take only the public instances.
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


def design(paper: str) -> Design:
    """Return a paper's part in the benchmark."""
    found: Design = registry.part(paper, "benchmark").DESIGN
    return found


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment. Quick takes only the small instances."""
    if not registry.has_part(paper, "benchmark"):
        return {}
    own, parts = design(paper), registry.paper(paper)
    licence = solvers.gurobi_licence()[0] if settings.solves_anew else "limited"
    peers = [
        name
        for name, peer in parts.peers.items()
        if not (settings.solves_anew and peer.needs) or find_spec(str(peer.needs))
    ]
    general = ["best", own.method, "mip", *(p for p in peers if p not in own.public_peers)]
    general = list(dict.fromkeys([*general, *map(parts.named, settings.added_methods)]))

    def runs(names: Iterable[str], seeds: Iterable[int], usual: float, gurobi: bool) -> list[Run]:
        entries = [(method, settings.study_solver) for method in general]
        entries += [("mip", each) for each in ("highs", "gurobi")[: 1 + gurobi]]
        limit = settings.limit(QUICK_LIMIT if settings.quick else usual)
        return [
            Run(
                paper,
                name,
                settings.seeds(seed + 1)[-1],
                method,
                limit,
                own.gap,
                solver if parts.method(method).uses_solver else None,
                own.options if method == own.method else {},
            )
            for name in names
            for seed in seeds
            for method, solver in dict.fromkeys(entries)
        ]

    few, full = own.seeds[:1], licence == "full"
    small = runs(own.small, few if settings.quick else own.seeds, GROWTH_LIMIT, licence != "none")
    listed = {
        "small": small,
        "contest": small if settings.quick else runs(own.instances, own.seeds, own.limit, full),
        "growth": runs(list(own.growth)[: 2 if settings.quick else None], few, GROWTH_LIMIT, full),
    }
    sets = public.names(paper, settings) if own.public_peers else {}
    usual = public.SETS.keys() - public.HARDER
    if files := [name for key, names in sets.items() if key in usual for name in names]:
        methods = [*general, *own.public_peers]
        listed["public"] = [r for m in methods for r in public.runs(paper, files, m, settings)]
    return listed
