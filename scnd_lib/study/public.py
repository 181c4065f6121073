"""The public benchmark sets: their published values, their files in a user's folder, their runs."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scnd_lib import registry
from scnd_lib.core import levels
from scnd_lib.core.errors import InputError
from scnd_lib.core.result import TOLERANCE
from scnd_lib.core.tables import Tables
from scnd_lib.study import printed, supplied
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

LIMIT, QUICK_LIMIT, GAP = 60, 1, 1e-7


class PublicSet(NamedTuple):
    """``files`` matches the names of its files, and is empty if its instances are drawn by name.

    Its values may be rounded by ``rounding``. A *classic* set is run as every paper that reads it,
    and any other names its ``papers``. The recorded instances are its ``sample``, or else all that
    have a published value. The benchmark gives those in ``contest`` to the general solvers too.

    A file that holds only part of an instance is completed by each of some ``variants``, which are
    levels of the paper's ``classic.from_cities``. Such a set has no published values, and the
    validation runs its ``rivals`` instead.
    """

    title: str
    format: str
    files: str
    rounding: float = 0.0
    papers: tuple[str, ...] = ()
    seconds: float = LIMIT
    gap: float = GAP
    sample: tuple[str, ...] = ()
    contest: tuple[str, ...] = ()
    variants: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()


_NUMBERED, _BRIEF = r"p\d+(\.txt)?", 10
_CHAINS, _BOTH = ("cordeau",), ("cheong", "cordeau")
_ONE_OF_EACH_SIZE_AND_CLASS = (
    *("ga250a-1", "gs250b-1", "ga250c-1"),
    *("gs500a-1", "ga500b-1", "gs500c-1"),
    *("ga750a-1", "gs750b-1", "ga750c-1"),
)
#: Stock that hardly matters, and stock that does.
_WEIGHTS = ("@holding=0.1,transport=0.001", "@holding=20,transport=0.005")
_CITIES = tuple(f"cities{count}{weights}" for count in (49, 88, 150) for weights in _WEIGHTS)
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
    "pmed": PublicSet(
        "OR-Library, p-median",
        "pmed",
        r"pmed\d+\.txt",
        papers=_CHAINS,
        contest=("pmed1", "pmed11", "pmed26", "pmed38"),
    ),
    "ghosh": PublicSet(
        "Körkel and Ghosh",
        "",
        "",
        papers=_CHAINS,
        seconds=30,
        sample=_ONE_OF_EACH_SIZE_AND_CLASS,
        contest=("ga250c-1", "ga500b-1", "ga750a-1"),
    ),
    "daskin": PublicSet(
        "Daskin's cities",
        "",
        r"cities\d+\.csv",
        papers=("tei",),
        seconds=30,
        gap=1e-4,
        sample=_CITIES,
        contest=_CITIES,
        variants=_WEIGHTS,
        rivals=("mip", "scip"),
    ),
}
CLASSIC = [key for key, each in SETS.items() if not each.papers]
CONTESTED = [key for key, each in SETS.items() if each.contest]
HARDER = [key for key in SETS if key not in CLASSIC + CONTESTED]


@cache
def published() -> pd.DataFrame:
    """Return each instance's ``set``, ``sites``, ``customers``, ``value`` and ``proven``."""
    frame = printed.read(Path(__file__).with_name("published") / "public.csv")
    return frame.set_axis((frame["set"] + "/" + frame.pop("file")).rename("instance"))


@cache
def published_methods() -> pd.DataFrame:
    """Return what others report for a ``set``: their ``method``, ``excess`` and ``seconds``."""
    return printed.read(Path(__file__).with_name("published") / "methods.csv")


@cache
def sources() -> dict[str, str]:
    """Return where each set's published values were taken from."""
    frame = printed.read(Path(__file__).with_name("published") / "sources.csv")
    return dict(zip(frame["set"], frame["source"], strict=True))


def is_public(run: Run) -> bool:
    """Tell a run on a public instance, such as ``holmberg/p1``, from one on a generated one."""
    return run.instance.partition("/")[0] in SETS


def needs_file(run: Run) -> bool:
    """Tell whether a run's instance can come only from a file in the user's folder."""
    return is_public(run) and bool(_set_of(run.instance).files)


def _set_of(instance: str) -> PublicSet:
    return SETS[instance.partition("/")[0]]


def files(folder: str | None) -> dict[str, Path]:
    """Return the public files anywhere in a folder, by the name of their instance."""
    if folder is None:
        return {}
    if not Path(folder).is_dir():
        raise InputError(f"public: {folder} is not a folder")
    found = {
        f"{key}/{file.stem}{variant}": file
        for file in sorted(Path(folder).rglob("*"), reverse=True)
        for key, each in SETS.items()
        if re.fullmatch(each.files, file.name) and file.is_file()
        if each.files != _NUMBERED or key == _set_of_numbered(file)
        for variant in each.variants or [""]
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
    if _set_of(run.instance).variants:
        weights = {name: float(value) for name, value in levels.split(run.instance)[1].items()}
        return registry.part(run.paper, "classic").from_cities(file, **weights)
    return registry.paper(run.paper).read(file, _set_of(run.instance).format)


def instance(run: Run, at_hand: Mapping[str, Path]) -> Tables | None:
    """Return a run's instance if its file is at hand, or if it is a public one that is drawn."""
    if run.instance in at_hand:
        return read(run, at_hand[run.instance])
    if is_public(run) and not needs_file(run):
        return registry.paper(run.paper).generate(run.instance.partition("/")[2], 0)
    return None


def names(paper: str, settings: Settings) -> dict[str, list[str]]:
    """Return the instances of each set that a paper reads: the recorded ones, or a user's own.

    Files that are not among the recorded ones form a set of their own. New runs take the sets
    that are drawn only together with a folder of files, and not in the quick profile.
    """
    found, groups, further = files(settings.public), {}, {}
    for key, each in SETS.items():
        if paper not in each.papers and not (
            key in CLASSIC and each.format in registry.paper(paper).formats
        ):
            continue
        at_hand, recorded = [name for name in found if name.startswith(f"{key}/")], _recorded(key)
        if not settings.solves_anew:
            groups[key] = recorded
            further[f"{key}, further"] = [name for name in at_hand if name not in recorded]
        elif each.files:
            groups[key] = at_hand
        elif found and not settings.quick:
            groups[key] = recorded
    return {key: listed for key, listed in (groups | further).items() if listed}


def _recorded(key: str) -> list[str]:
    listed = published().index[published()["set"] == key]
    return [f"{key}/{name}" for name in SETS[key].sample] or listed.tolist()


def installed(paper: str, methods: Iterable[str], settings: Settings) -> list[str]:
    """Return some methods, but for a peer whose package new runs would need, and lack."""
    needs = {name: peer.needs for name, peer in registry.paper(paper).peers.items()}
    if not settings.solves_anew:
        return list(methods)
    return [name for name in methods if not needs.get(name) or find_spec(str(needs[name]))]


def runs(
    paper: str, listed: list[str], method: str, settings: Settings, most: float = LIMIT
) -> list[Run]:
    """Return a method's runs on some public instances, each of at ``most`` so many seconds."""
    solver = settings.study_solver if registry.paper(paper).method(method).uses_solver else None
    seed, made = settings.seeds(1)[0], []
    for name in listed:
        seconds = QUICK_LIMIT if settings.quick else min(_set_of(name).seconds, most)
        limit, gap = settings.limit(seconds), _set_of(name).gap
        made.append(Run(paper, name, seed, method, limit, gap, solver))
    return made


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of ``best`` on each set, and of its rivals there."""
    return {
        key: [
            run
            for method in installed(paper, ["best", *_set_of(listed[0]).rivals], settings)
            for run in runs(paper, listed, method, settings)
        ]
        for key, listed in names(paper, settings).items()
    }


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
