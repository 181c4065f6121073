"""The public benchmark sets: their published values, their files in a user's folder, their runs."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.errors import InputError
from scnd_lib.core.result import TOLERANCE
from scnd_lib.core.tables import Tables
from scnd_lib.study import printed, supplied
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

LIMIT, QUICK_LIMIT, GAP = 60, 1, 1e-7


class PublicSet(NamedTuple):
    """``files`` matches the names of its files. Its values may be rounded by ``rounding``.

    A *harder* set names the ``papers`` that are run on it; any other takes all that read it.
    """

    title: str
    format: str
    files: str
    rounding: float = 0.0
    papers: tuple[str, ...] = ()
    seconds: float = LIMIT


_NUMBERED, _BRIEF = r"p\d+(\.txt)?", 10
_CHAINS, _BOTH = ("cordeau",), ("cheong", "cordeau")
SETS = {
    "orlib": PublicSet("OR-Library", "orlib", r"cap\d+(\.txt)?", 0.002),
    "holmberg": PublicSet("Holmberg", "holmberg", _NUMBERED),
    "prins": PublicSet("Prins", "prodhon", r"coord\d[\w-]*\.dat"),
    "barreto": PublicSet("Barreto", "prodhon", r"coord(?!P\d)[A-Z]\w*\.dat", 0.05),
    "fernandes": PublicSet("Fernandes", "twostage", r"PSC\d-C\d-\d+\.txt", 0.5, _CHAINS, _BRIEF),
    "mauri": PublicSet("Mauri", "twostage", r"PSC\d-C\d-\d+-\d+\.txt", 0.5, _CHAINS, _BRIEF),
    "large-split": PublicSet(
        "OR-Library, large, split", "holmberg-split", r"cap[abc]\d", 0.002, _CHAINS, _BRIEF
    ),
    "large": PublicSet("OR-Library, large", "holmberg", r"cap[abc]\d", 0.05, _CHAINS, _BRIEF),
    "yang": PublicSet("Yang", "holmberg", _NUMBERED, 0, _BOTH, _BRIEF),
    "diaz": PublicSet("Díaz", "diaz", _NUMBERED, 0, _BOTH, _BRIEF),
    "avella": PublicSet("Avella and Boccia", "avella", r"i\d+_\d+\.plc", 0.01, ("cheong",)),
    "tuzun": PublicSet("Tuzun and Burke", "prodhon", r"coordP\d+\.dat", 0.01, ("lee",)),
    "schneider": PublicSet(
        "Schneider and Löffler", "schneider", r"\d+-\d+-\d\w\.json", 0, ("lee",)
    ),
}
HARDER = [key for key, own in SETS.items() if own.papers]


@cache
def published() -> pd.DataFrame:
    """Return each instance's ``set``, ``sites``, ``customers``, ``value`` and ``proven``."""
    frame = printed.read(Path(__file__).with_name("published") / "public.csv")
    return frame.set_axis((frame["set"] + "/" + frame.pop("file")).rename("instance"))


@cache
def published_methods() -> pd.DataFrame:
    """Return what others report for a ``set``: their ``method``, ``excess`` and ``seconds``."""
    return printed.read(Path(__file__).with_name("published") / "methods.csv")


def is_public(run: Run) -> bool:
    """Tell a run on a public file, such as ``holmberg/p1``, from one on a generated instance."""
    return run.instance.partition("/")[0] in SETS


def files(folder: str | None) -> dict[str, Path]:
    """Return the public files anywhere in a folder, by the name of their instance."""
    if folder is None:
        return {}
    if not Path(folder).is_dir():
        raise InputError(f"public: {folder} is not a folder")
    found = {
        f"{name}/{file.stem}": file
        for file in sorted(Path(folder).rglob("*"), reverse=True)
        for name, own in SETS.items()
        if re.fullmatch(own.files, file.name) and file.is_file()
        if own.files != _NUMBERED or name == _set_of_numbered(file)
    }
    if not found:
        raise InputError(f"public: {folder} has no file like cap41.txt, p1 or coord20-5-1.dat")
    return dict(sorted(found.items(), key=lambda item: _natural(item[0])))


def _set_of_numbered(file: Path) -> str:
    """Three sets call their files p1, p2 and so on. The sizes at the top tell them apart.

    Díaz's have the customers first. Holmberg's have under 200 customers until p56, and Yang's
    twenty have at least that many.
    """
    with file.open("rb") as opened:
        first, second, *_ = [*map(int, re.findall(rb"\d+", opened.read(100))), 0, 0]
    if first > second:
        return "diaz"
    return "yang" if second >= 200 and int(file.stem[1:]) <= 20 else "holmberg"


def read(run: Run, file: Path) -> Tables:
    """Read a public file, or the copy of a user's tables, as an instance of the run's paper."""
    if supplied.is_supplied(run):
        return supplied.read(run.paper, file)
    return registry.paper(run.paper).read(file, SETS[run.instance.partition("/")[0]].format)


def names(paper: str, settings: Settings) -> dict[str, list[str]]:
    """Return the instances of each set that a paper reads: the recorded ones, or a user's own.

    Files that are not among the recorded ones form a set of their own.
    """
    recorded = [] if settings.solves_anew else list(published().index)
    own = [name for name in files(settings.public) if name not in recorded]
    groups = {
        key + suffix: [name for name in listed if name.startswith(f"{key}/")]
        for suffix, listed in (("", recorded or own), (", further", own if recorded else []))
        for key in SETS
        if paper in SETS[key].papers
        or (key not in HARDER and SETS[key].format in registry.paper(paper).formats)
    }
    return {key: listed for key, listed in groups.items() if listed}


def runs(paper: str, listed: list[str], method: str, settings: Settings) -> list[Run]:
    """Return a method's runs on some public instances."""
    solver = settings.study_solver if registry.paper(paper).method(method).uses_solver else None

    def limit(name: str) -> float | None:
        return settings.limit(
            QUICK_LIMIT if settings.quick else SETS[name.partition("/")[0]].seconds
        )

    return [Run(paper, n, settings.seeds(1)[0], method, limit(n), GAP, solver) for n in listed]


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of ``best`` on each set."""
    return {key: runs(paper, own, "best", settings) for key, own in names(paper, settings).items()}


def tolerance(instance: str) -> float:
    """Return how far a published value may lie from the cost that it stands for."""
    row = published().loc[instance]
    return float(SETS[row["set"]].rounding + TOLERANCE / 10 * row["value"])


def contradictions(instance: str, objective: float | None, bound: float | None) -> Iterator[str]:
    """No bound may exceed a published value, and no cost may lie below a proven one."""
    if instance in published().index:
        row, slack = published().loc[instance], tolerance(instance)
        if bound is not None and bound > row["value"] + slack:
            yield f"its bound {bound} lies above the published value {row['value']}"
        if objective is not None and row["proven"] and objective < row["value"] - slack:
            yield f"its cost {objective} lies below the published optimum {row['value']}"


def _natural(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
