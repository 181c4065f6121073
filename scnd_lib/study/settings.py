"""The parameters that every chapter takes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.arguments import require_count, require_time_limit, require_truth
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.levels import as_text, from_text, validated
from scnd_lib.study import allowance

PROFILES = ("paper", "quick")
_SEEDS_APART = 1000
_TRUTHS = {"true": True, "false": False}
_TEXTS = dict.fromkeys(("out", "instance", "public"), "a path") | {
    "scheduler": "an address",
    "papers": "some keys",
    "method": "some names, or addresses such as MODULE:FUNCTION",
    "levels": "a dict, or text such as NAME=VALUE",
}


@dataclass(frozen=True)
class Settings:
    """A notebook's parameters, validated.

    Parameters
    ----------
    profile : {"paper", "quick"}
        The papers' sizes, or small ones that are all solved now.
    seed : int
        Another value draws other instances.
    solver : {"auto", "highs", "gurobi"}
        For the live solves, and for new runs.
    time_limit : float, optional
        The seconds for each run, in place of the study's own.
    instance : path, optional
        Your own tables, on which a chapter runs every method.
    fresh : bool
        Whether to solve the whole study again.
    out : path
        The folder for the book and for new records.
    jobs : int, optional
        The number of processes. By default there is one for each core.
    retry_failed : bool
        Whether a run that failed is tried again.
    scheduler : str, optional
        The address of a Dask cluster on which to solve.
    public : path, optional
        A folder with the files of the public sets.
    papers : str, optional
        The keys of the papers on a page that has several.
    method : str, optional
        The methods that join the benchmark, parted by commas.
    levels : str or mapping, optional
        Values for some of a generator's levels.
    seed_count : int, optional
        The number of seeds for each instance, in place of the study's own.
    """

    profile: str = "paper"
    seed: int = 0
    solver: str = "auto"
    time_limit: float | None = None
    instance: str | None = None
    fresh: bool = False
    out: str = "_build"
    jobs: int | None = None
    retry_failed: bool = True
    scheduler: str | None = None
    public: str | None = None
    papers: str | None = None
    method: str | None = None
    levels: str | None = None
    seed_count: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.levels, Mapping):
            object.__setattr__(self, "levels", as_text(self.levels) or None)
        require_choice("profile", self.profile, PROFILES)
        require_choice("solver", self.solver, solvers.CHOICES)
        require_count("the seed", self.seed)
        require_time_limit(self.time_limit)
        if self.jobs is not None:
            require_count("jobs", self.jobs, least=1)
        if self.seed_count is not None:
            require_count("the number of seeds", self.seed_count, least=1)
            if self.seed_count > _SEEDS_APART:
                raise InputError(f"give at most {_SEEDS_APART:,} seeds, not {self.seed_count:,}")
        for name in ("fresh", "retry_failed"):
            require_truth(name, getattr(self, name))
        for name, kind in _TEXTS.items():
            value = getattr(self, name)
            if not isinstance(value, str | os.PathLike) and (value is not None or name == "out"):
                raise InputError(
                    f"{name} must be {kind}, not {value!r}; papermill keeps it as text with -r"
                )
        for key in self.chosen_papers:
            require_choice("paper", key, registry.KEYS)

    @classmethod
    def names(cls) -> list[str]:
        """The names of the parameters."""
        return [field.name for field in fields(cls)]

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        """Make settings from values that may still be text, as a command line gives them."""
        for name in values:
            require_choice("parameter", name, cls.names())
        return cls(**{name: _typed(name, value) for name, value in values.items()})

    @property
    def quick(self) -> bool:
        """Whether everything is solved now, at small sizes."""
        return self.profile == "quick"

    @property
    def solves_anew(self) -> bool:
        """Whether no recorded run is shown."""
        other = self.seed or self.time_limit is not None or self.solver == "gurobi" or self.method
        return bool(self.fresh or self.quick or other or self.levels or self.seed_count)

    @property
    def chosen_papers(self) -> list[str]:
        """The papers on a page that has several."""
        return list(dict.fromkeys((self.papers or "").replace(",", " ").split() or registry.KEYS))

    @property
    def added_methods(self) -> list[str]:
        """The methods that join the benchmark's own contenders."""
        return list(dict.fromkeys(filter(None, map(str.strip, (self.method or "").split(",")))))

    def levels_of(self, key: str) -> dict[str, Any]:
        """Return the levels, or raise ``InputError`` if they are not that paper's."""
        return validated(registry.paper(key).levels, from_text(self.levels or ""))

    @property
    def runs_folder(self) -> Path:
        """Where new runs are recorded."""
        return Path(self.out) / "runs"

    @property
    def workers(self) -> int:
        """How many runs go side by side: ``jobs``, or as many as the machine allows."""
        return self.jobs or allowance.jobs()

    @property
    def study_solver(self) -> str:
        """The solver of the study's runs. Left to "auto", a recorded study stays on HiGHS."""
        recorded = self.solver == "auto" and not (self.fresh or self.quick)
        return "highs" if recorded else solvers.resolve(self.solver)

    def seeds(self, count: int) -> range:
        """Return the seeds of ``count`` instances, or of ``seed_count`` if that is set.

        Two values of ``seed`` share none.
        """
        first = self.seed * _SEEDS_APART
        return range(first, first + (self.seed_count or count))

    def limit(self, usual: float) -> float:
        """Return the time limit of a run: ``time_limit`` if it is set, else the usual one."""
        return float(usual if self.time_limit is None else self.time_limit)


def _typed(name: str, value: Any) -> Any:
    """Convert text to the parameter's type. What will not convert is left for the validation."""
    if not isinstance(value, str) or name in ("profile", "solver", "out"):
        return value
    if value.lower() in ("", "none", "null") and getattr(Settings, name) is None:
        return None
    if name in ("fresh", "retry_failed"):
        return _TRUTHS.get(value.lower(), value)
    try:
        return {"seed": int, "jobs": int, "seed_count": int, "time_limit": float}.get(name, str)(
            value
        )
    except ValueError:
        return value
