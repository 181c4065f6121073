"""How two studies differ: in their verdicts, in what their runs prove, and in their times."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib import sources
from scnd_lib.core.errors import InputError
from scnd_lib.core.result import exceeds
from scnd_lib.study import store, verdicts
from scnd_lib.study.run import Record

RECORDED = "recorded"
_SHIFT = 0.01  # seconds, added to both times of a ratio


class Side(NamedTuple):
    """One study. ``unread`` names its damaged files, and ``failed`` its runs with no result."""

    name: str
    records: list[Record]
    claims: pd.DataFrame
    unread: list[str]
    failed: list[str]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two studies, A and B, and what differs between them.

    ``verdicts`` has each claim that both judge, and ``times`` B's times over A's, by method.
    ``shared`` instances were solved by both; the ``redrawn`` have one name but other digests.
    """

    sides: tuple[Side, Side]
    verdicts: pd.DataFrame
    contradictions: list[str]
    times: pd.DataFrame
    shared: int
    redrawn: list[str]

    @property
    def changed(self) -> pd.DataFrame:
        """The claims that are judged differently, with ``judged A`` and ``judged B`` to say how.

        Those are the findings where both studies have one and they differ, and else the verdicts.
        """
        both = self.verdicts
        a, b = both["finding A"], both["finding B"]
        by_finding = (a != b) & (a != "") & (b != "")
        judged = {
            f"judged {side}": both[f"finding {side}"].where(by_finding, both[f"verdict {side}"])
            for side in "AB"
        }
        return both.assign(**judged)[judged["judged A"] != judged["judged B"]]


def compare(a: str | os.PathLike[str], b: str | os.PathLike[str] = RECORDED) -> Comparison:
    """Compare two studies.

    Parameters
    ----------
    a, b : path
        Output folders. Either may be "recorded", which is the project's own study.

    Returns
    -------
    Comparison
        Their findings, contradictions and times.

    Examples
    --------
    >>> from scnd_lib import compare, compare_methods
    >>> trial = compare_methods("tei", ["mip"], ["tiny-tight-high"], seeds=[0])
    >>> compare("_build", "_build").contradictions
    []
    """
    sides = _side(a), _side(b)
    groups: dict[tuple[str, str, int], tuple[list[Record], ...]] = defaultdict(lambda: ([], []))
    for number, side in enumerate(sides):
        for record in side.records:
            groups[record.run.paper, record.run.instance, record.run.seed][number].append(record)
    found = [
        f"{letter}: {record.run}: its record has been edited since it was written"
        for letter, side in zip("AB", sides, strict=True)
        for record in side.records
        if record.edited
    ]
    redrawn, both = [], {key: by_side for key, by_side in groups.items() if all(by_side)}
    for (paper, instance, seed), (ours, theirs) in both.items():
        pairs = [pair for pair in product(ours, theirs) if pair[0].digest == pair[1].digest]
        if not pairs:
            redrawn.append(f"{paper} {instance}, seed {seed}")
        found += (text for pair in pairs for text in _conflicts(*pair))
    judged = sides[0].claims.merge(sides[1].claims, on=["paper", "claim"], suffixes=(" A", " B"))
    shared = len(both) - len(redrawn)
    return Comparison(sides, judged, list(dict.fromkeys(found)), _times(sides), shared, redrawn)


def _side(name: str | os.PathLike[str]) -> Side:
    folder = sources.RESULTS if name == RECORDED and not Path(name).exists() else Path(name)
    if not folder.is_dir():
        raise InputError(f"{name} is no folder; give one that scnd wrote, or the word {RECORDED}")
    packs = {file.parent.relative_to(folder) for file in folder.rglob("*.jsonl.xz")}
    records = [r for each in sorted(packs) for r in store.unpack(folder, str(each)).values()]
    unread, latest = [], {}  # a run that was solved again by other code counts once
    files = [*folder.glob("runs/*.json"), *folder.glob("runs/failed/*.json")]
    for file in sorted(files, key=lambda file: (file.stat().st_mtime, file)):
        try:
            record = store.read(file)
            latest[record.run, record.method_version, record.result is None] = record
        except InputError:
            raise
        except ValueError as cause:
            unread.append(f"{file.name}: {cause}")
    records += sorted(latest.values(), key=lambda record: str(record.run))
    claims = verdicts.read(folder)
    if not records and claims.empty and not (folder / "claims.csv").exists():
        raise InputError(f"{name} has neither records under runs nor a claims.csv")
    title = RECORDED if folder == sources.RESULTS else folder.resolve().name
    finished = [each for each in records if each.result]
    failed = {each.run for each in records} - {each.run for each in finished}
    return Side(title, finished, claims, unread, sorted(map(str, failed)))


def _conflicts(a: Record, b: Record) -> Iterator[str]:
    """What one run proves of every solution must hold for the other's."""
    for (one, prover), (other, finder) in ((("A", a), ("B", b)), (("B", b), ("A", a))):
        assert prover.result and finder.result
        status, objective, bound = (
            prover.result[name] for name in ("status", "objective", "bound")
        )
        if (cost := finder.result["objective"]) is None:
            continue
        if status == "infeasible":
            claim = "proves that there is no solution"
        elif bound is not None and exceeds(bound, cost):
            claim = f"proves a bound of {bound:,.10g}"
        elif status == "optimal" and exceeds((objective or 0) * (1 - prover.run.gap), cost):
            claim = f"proves an optimum of {objective:,.10g}"
        else:
            continue
        found = f"{other}'s {finder.run.method} has a solution of cost {cost:,.10g}"
        yield f"{one}: {prover.run} {claim}, but {found}"


def _times(sides: tuple[Side, Side]) -> pd.DataFrame:
    """Pair runs of one setting: on one seed and solver where both have it, and else on any."""
    setting = ["paper", "method", "instance", "options", "gap"]
    columns = [*setting, "seed", "solver", "seconds", "stopped"]
    a, b = (pd.DataFrame(map(_row, side.records), columns=columns) for side in sides)
    means = []
    a, b = (each.astype({"gap": float, "seed": int}) for each in (a, b))
    pairs = a.merge(b, on=setting, suffixes=(" A", " B"))
    for name in ("solver", "seed"):
        same = pairs[f"{name} A"] == pairs[f"{name} B"]
        pairs = pairs[same | ~same.groupby([pairs[each] for each in setting]).transform("any")]
    for key, alike in pairs.groupby(["paper", "method", "solver A", "solver B"]):
        cut = (alike[[f"seed {s}", f"stopped {s}", *setting]].drop_duplicates() for s in "AB")
        ended = alike[~(alike["stopped A"] | alike["stopped B"])]
        logs = np.log((ended["seconds B"] + _SHIFT) / (ended["seconds A"] + _SHIFT))
        ratios = np.exp(logs.groupby([ended[each] for each in setting]).mean())
        seeds = (alike["seed A"] == alike["seed B"]).all()
        summary = np.exp(np.log(ratios).mean()), ratios.min(), ratios.max()
        means.append([*key, bool(seeds), len(ratios), *summary, *(c.iloc[:, 1].sum() for c in cut)])
    names = "paper,method,solver A,solver B,same seeds,settings,ratio,least,most,cut A,cut B"
    return pd.DataFrame(means, columns=names.split(","))


def _row(record: Record) -> list[object]:
    run, result = record.run, record.result or {}
    setting = [run.paper, run.method, run.instance, str(sorted(run.options.items())), run.gap]
    return [*setting, run.seed, run.solver or "", result["seconds"], bool(result["stopped"])]
