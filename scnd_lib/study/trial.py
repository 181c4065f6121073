"""A study that a user designs: some methods, theirs or ours, on some generated instances."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from scnd_lib import registry
from scnd_lib.core.arguments import require_count, require_gap, require_time_limit
from scnd_lib.core.errors import InputError
from scnd_lib.core.own import Choice, Own
from scnd_lib.study import benchmark
from scnd_lib.study.plan import Plan
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study


def compare_methods(
    key: str,
    methods: Iterable[Choice] | Mapping[str, Choice],
    instances: Iterable[str] | None = None,
    seeds: Iterable[int] | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    settings: Settings | None = None,
) -> Study:
    """Run each method on each generated instance and seed, and audit the runs.

    A method is a name, your function or its address; a dict gives functions other names. What is
    left out is as in the benchmark's main contest, and so is the experiment's name, "contest".
    ``settings`` give the solver, the folder ``out`` for the records, and the ``jobs`` or the Dask
    ``scheduler``. A run that is already in that folder is not solved again, unless its function
    has changed. An exception, a plan that fails the check or a false bound gives its run the status
    "failed", and an ``error``.
    """
    paper, design, settings = registry.paper(key), benchmark.design(key), settings or Settings()
    if not isinstance(settings, Settings):
        raise InputError("settings must be an api.Settings, such as Settings(jobs=1)")
    if isinstance(seeds, Integral):
        raise InputError(f"seeds is a list: give [{seeds}] for that seed, or range({seeds})")
    if isinstance(methods, Mapping):
        ours = {*paper.methods, *paper.peers}
        names = [_renamed(paper.named(own), label, ours) for label, own in methods.items()]
    else:
        names = [paper.named(each) for each in _listed(methods)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two methods are called {twice[0]}; name them by a dict")
    limit = settings.limit(design.limit) if time_limit is None else time_limit
    require_time_limit(limit)
    require_gap(gap := design.gap if gap is None else gap)
    instances = list(dict.fromkeys(_listed(design.instances if instances is None else instances)))
    seeds = list(dict.fromkeys(_listed(design.seeds if seeds is None else seeds)))
    if not all(isinstance(each, str) for each in instances):
        raise InputError("instances are names for generate; for your own tables, call solve")
    for seed in seeds:
        require_count("a seed", seed)
    if not (names and instances and seeds):
        raise InputError("a study needs at least one method, one instance and one seed")
    runs = [
        Run(
            key,
            instance,
            int(seed),
            name,
            float(limit),
            gap,
            settings.study_solver if paper.method(name).uses_solver else None,
            design.options if name == design.method else {},
        )
        for instance in instances
        for seed in seeds
        for name in names
    ]
    return Study.carry_out(key, Plan({"contest": runs}, {}, frozenset(), []), settings)


def _listed(values: Any) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _renamed(name: str, label: str, ours: set[str]) -> str:
    if label == name:
        return name
    if not isinstance(name, Own) or label in ours:
        raise InputError(f"{name} cannot be called {label}: our own methods keep their names")
    return Own(label, name.function)
