"""A paper's study, ready to be shown: completed, audited, and laid out as one frame."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from scnd_lib import registry
from scnd_lib.core.errors import Disagreement, InputError, ScndError
from scnd_lib.core.levels import joined
from scnd_lib.core.own import Own
from scnd_lib.core.result import Check
from scnd_lib.study import catalogue
from scnd_lib.study.audit import audit, refuted
from scnd_lib.study.claims import Claim
from scnd_lib.study.intervals import Measured
from scnd_lib.study.plan import Plan, complete, plan
from scnd_lib.study.run import Record
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder

_NUMBERS = ("objective", "bound", "seconds", "megabytes")


@dataclass(frozen=True, eq=False)
class Study:
    """``runs`` has a row for each run of each experiment.

    Its columns are the run, the result, the method's effort and phases, and the check's costs and
    counts. A run is ``cut_short`` if it ``timed_out`` or ``failed``; one that left no result has
    the status "failed". Times are blank for any run that was not made on its experiment's usual
    machine, so that no table compares times from two machines.
    """

    paper: str
    settings: Settings
    runs: pd.DataFrame
    recorded: frozenset[str]
    solved_again: int

    @classmethod
    def open(cls, paper: str, settings: Settings) -> Self:
        """Solve what is missing, and audit every record. Raise ``Disagreement`` if one fails.

        Parameters
        ----------
        paper : str
            A key, or the study of a page, such as "benchmark/lee".
        settings : Settings
            They say which runs are wanted, and where new ones are kept.

        Returns
        -------
        Study
            The audited runs.

        Examples
        --------
        >>> from scnd_lib import Settings, Study
        >>> "objective" in Study.open("validation/tei", Settings()).runs
        True
        """
        return cls.carry_out(paper, plan(paper, settings), settings)

    @classmethod
    def carry_out(cls, paper: str, planned: Plan, settings: Settings) -> Self:
        """The same for any plan. A false bound of a user's method is only that run's failure."""
        folder = Folder(settings.runs_folder)
        complete([planned], settings)
        made_here = {run: found for run in planned.own_runs if (found := folder.load(run))}
        if len(made_here) < len(planned.own_runs):
            raise ScndError("the library was edited while the study ran; run it again")
        if users := [run for run in made_here if isinstance(run.method, Own)]:
            names = {run.instance for run in users}
            known = [*made_here.values(), *catalogue.witnesses(catalogue.paper_of(paper), names)]
            made_here |= {
                run: made_here[run] if made_here[run].edited else refuted(made_here[run], known)
                for run in users
            }
        shown = [
            (name, (planned.archive if name in planned.recorded else made_here)[run])
            for name, runs in planned.experiments.items()
            for run in runs
        ]
        again = [made_here[run] for run in planned.sample]
        records = [*(record for _, record in shown), *again]
        checks = audit(records, planned.files, paper, settings.out)
        runs = _frame([_row(*pair, check) for pair, check in zip(shown, checks, strict=False)])
        if settings.levels and paper in registry.KEYS:
            runs["instance"] = _as_listed(paper, settings, shown)
        return cls(paper, settings, runs, planned.recorded, sum(not r.error for r in again))

    def generate(self, name: str, seed: int) -> Any:
        """Draw an instance at the study's levels."""
        key = catalogue.paper_of(self.paper)
        return registry.paper(key).generate(joined(name, self.settings.levels_of(key)), seed)

    @property
    def best_known(self) -> pd.Series:
        """The least cost that any run found, by instance and seed."""
        return self.runs.groupby(["instance", "seed"])["objective"].min()

    def at_full_size(self, claim: Claim) -> Claim:
        """Return a claim about the paper's sizes; without its findings, if this study is quick."""
        return claim.untested() if self.settings.quick else claim

    def variant(self, **options: Any) -> Self:
        """Return the part of the study whose runs have just these options."""
        return replace(self, runs=self.runs[[given == options for given in self.runs["options"]]])

    def of(self, experiment: str, method: str) -> pd.DataFrame:
        """Return one method's runs in one experiment.

        Parameters
        ----------
        experiment, method : str
            Their names, as in ``runs``.

        Returns
        -------
        DataFrame
            Those rows of ``runs``, indexed by instance and seed.

        Examples
        --------
        >>> from scnd_lib import compare_methods
        >>> study = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
        >>> study.of("contest", "mip").index.tolist()
        [('tiny-tight-high', 0)]
        """
        chosen = (self.runs["experiment"] == experiment) & (self.runs["method"] == method)
        return self.runs[chosen].set_index(["instance", "seed"])

    def measured(self, experiment: str, method: str) -> pd.DataFrame:
        """Return ``of``, with whether each run is ``proven``, and three measures in per cent.

        Parameters
        ----------
        experiment, method : str
            Their names, as in ``runs``.

        Returns
        -------
        DataFrame
            ``excess`` is how far a run's plan lies above the best known one, ``shortfall`` how far
            its bound lies below that, and ``gap`` how far its bound lies below its own plan.

        Examples
        --------
        >>> from scnd_lib import compare_methods
        >>> study = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
        >>> study.measured("contest", "mip")["proven"].tolist()
        [True]
        """
        runs = self.of(experiment, method)
        known = self.best_known.reindex(runs.index)
        return runs.assign(
            proven=runs["status"] == "optimal",
            excess=100 * (runs["objective"] / known - 1),
            shortfall=100 * (1 - runs["bound"] / known),
            gap=100 * (1 - runs["bound"] / runs["objective"]),
        )

    def column(self, experiment: str, method: str, name: str) -> pd.Series:
        """Return one column of ``of``, blank if no run got far enough to report it."""
        return self.of(experiment, method).reindex(columns=[name])[name]

    def seconds(self, experiment: str, method: str) -> pd.Series:
        """Return the times of ``of``, with a run that met its limit counted at that limit."""
        runs = self.of(experiment, method)
        return runs["seconds"].clip(upper=runs["time_limit"].where(runs["timed_out"]))

    def effort(self, experiment: str, method: str, name: str = "seconds") -> Measured:
        """Return each run's time or one of its counts, as a lower limit if it was cut short."""
        cut_short = self.column(experiment, method, "cut_short")
        if name == "seconds":
            return Measured.rising(self.seconds(experiment, method), cut_short)
        return Measured.rising(self.column(experiment, method, name), cut_short)

    def origin(self, *experiments: str) -> str:
        """Say where the runs of some experiments came from."""
        runs = self.runs[self.runs["experiment"].isin(experiments)]
        sources = {
            "the project's recorded study" if name in self.recorded else "this build's own study"
            for name in experiments
        }
        solvers = runs[["solver", "solver_version"]].dropna().drop_duplicates().to_numpy()
        parts = [
            f"{len(runs):,} runs of {' and '.join(sorted(sources))}",
            *(f"one thread of {machine}" for machine in runs["machine"].unique()),
            *(f"{solver} {version}" for solver, version in solvers),
        ]
        if commits := sorted(runs["commit"].dropna().unique()):
            parts.append(f"commit {', '.join(commits)}")
        return "; ".join(parts + _mishaps(runs)) + "."

    def endings(self, *experiments: str) -> str:
        """Count the runs of some experiments, and those that did not end in the ordinary way."""
        runs = self.runs[self.runs["experiment"].isin(experiments)]
        return "; ".join([f"{len(runs):,} runs", *_mishaps(runs)]) + "."


def recorded_runs(study: str) -> pd.DataFrame:
    """Return the project's recorded runs at once. Nothing is solved, and no plan is checked again.

    Parameters
    ----------
    study : str
        A paper's key, ``"benchmark/KEY"`` or ``"validation/KEY"``.

    Returns
    -------
    DataFrame
        The columns of ``Study.runs``, apart from the check's costs and counts, which ``Study.open``
        has. A run that two experiments share has a row in each.

    Examples
    --------
    >>> from scnd_lib import recorded_runs
    >>> sorted(set(recorded_runs("tei")["method"]))
    ['best', 'lagrangian', 'mip']
    """
    experiments = isinstance(study, str) and catalogue.experiments(study, Settings())
    if not experiments:
        raise InputError(f"there is no recorded study {study!r}; give a paper's key, as text")
    archive = catalogue.archive(study)
    shown = [(name, archive.get(run), run) for name, runs in experiments.items() for run in runs]
    if bad := [run for _, record, run in shown if record is None or record.edited]:
        raise Disagreement(f"the record of {bad[0]} is missing or edited; restore results")
    return _frame([_row(name, archive[run], None) for name, _, run in shown])


def _as_listed(paper: str, settings: Settings, shown: list[tuple[str, Record]]) -> list[str]:
    """Return the instances' names without the study's levels, as the chapter knows them."""
    levels = settings.levels_of(paper)
    listed = {
        (experiment, joined(run.instance, levels)): run.instance
        for experiment, runs in registry.experiments(paper, settings).items()
        for run in runs
    }
    return [listed[experiment, record.run.instance] for experiment, record in shown]


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    if not rows:
        return pd.DataFrame(columns=["experiment", "instance", "seed", "method", *_NUMBERS])
    runs = pd.DataFrame(rows).astype(dict.fromkeys(_NUMBERS, float))
    usual = runs.groupby("experiment")["machine"].transform(lambda names: names.mode()[0])
    runs.loc[runs["machine"] != usual, runs.columns.str.endswith("seconds")] = np.nan
    return runs


def if_ended(runs: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Return some runs with these columns infinite wherever a run was cut short.

    A mean or an extreme over such a run is then not finite either, and a table leaves it blank.
    """
    cut_short = runs["cut_short"].astype(bool)
    return runs.assign(
        **{name: runs[name].astype(float).mask(cut_short, np.inf) for name in columns}
    )


def _row(experiment: str, record: Record, check: Check | None) -> dict[str, Any]:
    run, result = record.run, record.result or {"status": "failed"}
    return {
        "experiment": experiment,
        **{name: getattr(run, name) for name in ("instance", "seed", "method", "solver")},
        **{
            name: getattr(record, name) for name in ("solver_version", "machine", "commit", "error")
        },
        **{name: result.get(name) for name in ("status", *_NUMBERS, "history")},
        "time_limit": run.time_limit,
        "options": run.options,
        "checked": check is not None,
        "timed_out": result.get("stopped") == "time_limit",
        "cut_short": result["status"] == "failed" or bool(result["stopped"]),
        "failed": result["status"] == "failed" or result["stopped"] == "solver_failure",
        **result.get("effort", {}),
        **{f"{name}_seconds": end for name, end in result.get("phases", {}).items()},
        **({"objective": check.objective, **check.costs, **check.counts} if check else {}),
    }


def _mishaps(runs: pd.DataFrame) -> list[str]:
    parts = []
    if blank := (runs["seconds"].isna() & runs["error"].isna()).sum():
        parts.append(f"{blank:,} times from another machine are left out")
    if late := runs["timed_out"].sum():
        parts.append(f"{late:,} reached their time limit")
    if broken := (runs["failed"] & runs["error"].isna()).sum():
        parts.append(f"{broken:,} were ended by a failure of the solver")
    for error, count in Counter(runs["error"].dropna()).most_common(1):
        parts.append(f"{runs['error'].count():,} failed, {count:,} of them with: {error}")
    return parts
