"""A comparison of methods, as the tables and the figure of a paper. It starts no notebook."""

import os
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import pandas as pd

from scnd_lib.core.errors import InputError
from scnd_lib.core.files import require_writable
from scnd_lib.core.ledger import Ledger
from scnd_lib.core.writing import csv_bytes
from scnd_lib.report import figures
from scnd_lib.report.latex import latex
from scnd_lib.report.pages import profiles
from scnd_lib.report.tables import captioned, table
from scnd_lib.study import benchmark, library
from scnd_lib.study.known import LIBRARY
from scnd_lib.study.settings import Settings
from scnd_lib.study.trial import Trial, compare_methods

FILES = ("runs.csv", "summary.csv", "summary.tex", "profile.pdf")
_RUNS = (
    *("instance", "seed", "method", "solver", "status", "objective", "bound", "excess", "seconds"),
    *("best_known", "best_known_from", "best_bound", "time_limit", "timed_out", "megabytes"),
    *("digest", "machine", "solver_version", "commit", "error"),
)
_FIGURES = {
    "method": ("", "Method"),
    "runs": ("Runs", "All"),
    "failed": ("Runs", "Failed"),
    "with_plan": ("Runs", "Plan"),
    "proven": ("Runs", "Proof"),
    "mean_excess": ("Excess, %", "Mean"),
    "worst_excess": ("Excess, %", "Worst"),
    "mean_seconds": ("Seconds", "Mean"),
    "geometric_seconds": ("Seconds", "Geom."),
    "worst_seconds": ("Seconds", "Worst"),
}
_TESTS = {
    "method": ("", "Method"),
    "cheaper": ("Cost", "Cheaper"),
    "same_cost": ("Cost", "Same"),
    "dearer": ("Cost", "Dearer"),
    "p_excess_holm": ("Cost", "p"),
    "faster": ("Time", "Faster"),
    "slower": ("Time", "Slower"),
    "p_seconds_holm": ("Time", "p"),
}


def benchmark_tables(
    key: str, methods: Sequence[str], instances: Sequence[str], settings: Settings
) -> Trial:
    """Run some methods, or the usual contenders, and write their tables in ``settings.out``."""
    _ledger(settings.out).require_free(FILES)
    contenders = methods or benchmark.contenders(key, settings)
    trial = compare_methods(key, contenders, instances or None, settings=settings)
    write_summary(trial, settings.out)
    return trial


def write_summary(trial: Trial, out: str | os.PathLike[str], against: str | None = None) -> None:
    """Write ``runs.csv``, ``summary.csv``, ``summary.tex`` and ``profile.pdf`` in a folder.

    Parameters
    ----------
    trial : Trial
        What ``compare_methods`` returned.
    out : path
        The folder. A file is replaced only if it is as an earlier call left it.
    against : str, optional
        As in ``Trial.summary``.

    Examples
    --------
    >>> from scnd_lib import compare_methods, write_summary
    >>> trial = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
    >>> write_summary(trial, "table")
    """
    if not isinstance(trial, Trial):
        raise InputError(f"expected what compare_methods returns, not {type(trial).__name__}")
    summary = trial.summary(against)
    with mpl.rc_context({"pdf.fonttype": 42}):  # as publishers refuse fonts of Type 3
        profile = figures.image(profiles.of_trial(trial), "pdf")
    runs = csv_bytes(trial.runs[list(_RUNS)])
    contents = runs, csv_bytes(summary), _latex(trial, summary).encode(), profile
    ledger = _ledger(out)
    with ledger.locked():
        ledger.write(dict(zip(FILES, contents, strict=True)))


def text(trial: Trial) -> str:
    """Return the same tables for a terminal."""
    parts = [
        caption + "\n" + frame.to_string(index=False, na_rep="-", float_format="{:,.3f}".format)
        for caption, frame in _tables(trial, trial.summary()).values()
    ]
    return "\n\n".join(parts)


def _ledger(out: str | os.PathLike[str]) -> Ledger:
    require_writable(Path(out))
    return Ledger(Path(out), "benchmark")


def _tables(trial: Trial, summary: pd.DataFrame) -> dict[str, tuple[str, pd.DataFrame]]:
    """Return the caption and the cells of each table, by the end of its label."""
    count, limit = summary["instances"].max(), trial.runs["time_limit"].max()
    instances = "one instance" if count == 1 else f"{count:,} instances"
    caption = f"Each method on {instances}, with at most {limit:g} s a run."
    tables = {"summary": (caption, _headed(summary, _FIGURES))}
    if len(tested := summary.dropna(subset="against")):
        caption = f"Each method against {tested['against'].iloc[0]}, instance by instance."
        shown = {name: tested[name].map(_p_value) for name in ("p_excess_holm", "p_seconds_holm")}
        tables["tests"] = caption, _headed(tested.assign(**shown), _TESTS)
    return tables


def _headed(summary: pd.DataFrame, headers: dict[str, tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame({header: summary[name] for name, header in headers.items()})


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def _latex(trial: Trial, summary: pd.DataFrame) -> str:
    cited = ""
    if (trial.runs["best_known_from"] == LIBRARY).any():
        cited = f", including that of the scnd instance library, version {library.version()}"
    versions = trial.runs[["solver", "solver_version"]].dropna().drop_duplicates().to_numpy()
    equipment = [trial.runs["machine"].mode()[0], *map(" ".join, versions)]
    notes = {
        "summary": f"""The excess is a plan's cost above the best known cost{cited}. It leaves out
            the runs without a plan. A proof is to a gap of {100 * trial.gap:g}%. The geometric
            mean is shifted by 1 s, and a failed run counts at its limit.
            {" ".join(trial.doubts)} Each run had one thread of {"; ".join(equipment)}.""",
        "tests": """Each p is from Wilcoxon's two-sided signed-rank test, on the differences in
            excess or the logarithms of the ratios of times, with Holm's adjustment within its
            column. Having no plan counts as dearer than any plan.""",
    }
    return "\n".join(
        latex(
            captioned(table(frame, {"Seconds": ",.3f"}, notes[name]), caption),
            label=f"tab:{trial.paper}-{name}",
        )
        for name, (caption, frame) in _tables(trial, summary).items()
    )
