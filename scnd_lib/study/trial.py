"""A study that a user designs: some methods, theirs or ours, on generated or own instances."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.arguments import require_count, require_gap, require_time_limit
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.own import Choice, Own
from scnd_lib.core.paper import Paper
from scnd_lib.core.tables import Source
from scnd_lib.study import benchmark, known, paired, supplied
from scnd_lib.study.plan import Plan
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.statistics import excess_over
from scnd_lib.study.study import Study

_FEWEST = 6  # pairs with which a two-sided signed-rank test can reach 5%


@dataclass(frozen=True, eq=False)
class Trial(Study):
    """The ``Study`` that ``compare_methods`` returns, whose proofs are to the relative ``gap``.

    Its ``runs`` also have their instance's ``digest``, its ``best_known`` cost and ``best_bound``,
    where that cost is from (``best_known_from``), and the run's ``excess`` over it in per cent.
    """

    gap: float = 0.0

    @property
    def best_known(self) -> pd.Series:
        """The least cost in these runs, the library and our records, by instance and seed."""
        return self.runs.groupby(["instance", "seed"])["best_known"].min()

    def measured(self, experiment: str, method: str) -> pd.DataFrame:
        """Return one method's runs, as ``Study.measured`` does."""
        excess = self.of(experiment, method)["excess"]  # which has the right sign at any cost
        return super().measured(experiment, method).assign(excess=excess)

    def summary(self, against: str | None = None) -> pd.DataFrame:
        """Return a row for each method: its mean and worst excess, its times, and paired tests.

        Parameters
        ----------
        against : str, optional
            The method against which the others are tested. By default it is the first.

        Returns
        -------
        DataFrame
            What ``write_summary`` writes as ``summary.csv``.

        Examples
        --------
        >>> from scnd_lib import compare_methods
        >>> trial = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
        >>> trial.summary()["method"].tolist()
        ['mip']
        """
        methods = self.runs["method"].unique().tolist()
        require_choice("method", against := against or methods[0], methods)
        return paired.summary(self.runs, against)

    @property
    def doubts(self) -> list[str]:
        """What a reader of the summary must know about its instances, in sentences."""
        instances, found = self.runs.drop_duplicates("digest"), []
        priced = instances.dropna(subset="best_known")
        shortfall = -excess_over(priced["best_bound"], priced["best_known"])
        if unproven := (~(shortfall <= 100 * self.gap + 1e-7)).sum():
            found.append(
                f"On {unproven:,} of the {len(instances):,} instances the best known cost is not "
                "proven optimal, so the excess over the optimum may be greater."
            )
        alone = (priced["best_known_from"] == known.STUDY).sum()
        if alone and self.runs["method"].nunique() == 1:
            found.append(
                f"On {alone:,} of them the method is measured against its own plan; add a method "
                "to compare it with, such as best."
            )
        if len(self.runs[["digest", "seed"]].drop_duplicates()) < len(self.best_known):
            found.append("Some instances have the same tables under two names, and count once.")
        if blank := (self.runs["seconds"].isna() & (self.runs["status"] != "failed")).sum():
            found.append(f"The times of {blank:,} runs on another machine are left out.")
        if len(instances) < _FEWEST and self.runs["method"].nunique() > 1:
            found.append(f"With fewer than {_FEWEST} instances, no paired test can reach 5%.")
        return found


def compare_methods(
    key: str,
    methods: Iterable[Choice] | Mapping[str, Choice],
    instances: "Source | Iterable[Source] | Mapping[str, Source] | None" = None,
    seeds: Iterable[int] | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    settings: Settings | None = None,
) -> Trial:
    """Run each method on each instance and seed, and audit the runs.

    What is left out is as in the benchmark's main contest, and so is the experiment's name,
    "contest". An exception, a plan that fails the check or a false bound gives its run the status
    "failed", and an ``error``.

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".
    methods : iterable or mapping
        Each is a name, your function or its address. A dict gives functions other names.
    instances : optional
        Each is a name for ``generate``, or your own tables in any form that ``read`` takes. A dict
        gives them labels.
    seeds : iterable of int, optional
        Your own tables are solved once, unless you ask for seeds, which then go only to the
        methods.
    time_limit, gap : float, optional
        As in ``solve``, for each run.
    settings : Settings, optional
        The solver, the ``levels``, the folder ``out`` for the records, and the ``jobs`` or the Dask
        ``scheduler``. A run that is already in that folder is not solved again, unless its function
        or its tables have changed.

    Returns
    -------
    Trial
        The audited runs, and their summary.

    Examples
    --------
    >>> from scnd_lib import compare_methods
    >>> trial = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
    >>> trial.runs["status"].tolist()
    ['optimal']
    """
    paper, design, settings = registry.paper(key), benchmark.design(key), settings or Settings()
    if not isinstance(settings, Settings):
        raise InputError("settings must be an api.Settings, such as Settings(jobs=1)")
    if settings.quick:
        design = design.at_small_sizes()
    names = _names(paper, methods)
    limit = settings.limit(design.limit) if time_limit is None else time_limit
    require_time_limit(limit)
    require_gap(gap := design.gap if gap is None else gap)
    chosen = design.instances if instances is None else instances
    given = supplied.gathered(paper, chosen, settings.levels_of(key))
    digests = _digests(paper, given, seeds, design, settings)
    if not (names and digests):
        raise InputError("a study needs at least one method, one instance and one seed")
    solvers = {
        name: settings.study_solver if paper.method(name).uses_solver else None for name in names
    }
    runs = [
        Run(key, instance, seed, name, float(limit), gap, solvers[name], design.options_of(name))
        for instance, seed in digests
        for name in names
    ]
    copies = {each.name: each.keep(settings.runs_folder) for each in given if each.tables}
    planned = Plan({"contest": runs}, {}, frozenset(), [], copies)
    study = Trial.carry_out(key, planned, replace(settings, levels=None))  # the names carry those
    frame = study.runs.assign(digest=[digests[run.instance, run.seed] for run in runs])
    frame = known.beside_best_known(key, frame)
    frame["instance"] = frame["instance"].map({each.name: each.label for each in given})
    return replace(study, runs=frame, gap=gap)


def _names(paper: Paper[Any, Any], methods: Any) -> list[str]:
    if isinstance(methods, Mapping):
        ours = {*paper.methods, *paper.peers}
        names = [_renamed(paper.named(method), label, ours) for label, method in methods.items()]
    else:
        names = [paper.named(each) for each in _listed(methods)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two methods are called {twice[0]}; give it once, or name them by a dict")
    return names


def _digests(
    paper: Paper[Any, Any],
    given: list[supplied.Given],
    seeds: Iterable[int] | None,
    design: benchmark.Design,
    settings: Settings,
) -> dict[tuple[str, int], str]:
    """Return the digest of the tables for each instance and seed that is to be solved."""
    if isinstance(seeds, Integral):
        raise InputError(f"seeds is a list: give [{seeds}] for that seed, or range({seeds})")
    listed = design.seeds_under(settings) if seeds is None else _listed(seeds)
    for seed in listed:
        require_count("a seed", seed)
    asked = seeds is not None or settings.seed_count is not None
    digests = {}
    for each in given:
        for seed in listed if asked or each.tables is None else listed[:1]:
            digests[each.name, int(seed)] = (
                each.tables or paper.generate(each.name, seed)
            ).digest()
    return digests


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
