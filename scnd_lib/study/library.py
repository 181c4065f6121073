"""The instance library: the benchmark's instances, with the best known plan and bound of each.

``results/library.csv`` lists them, with the version that added each and the digest of its tables.
A released row never changes. To add instances, append rows with the next version.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from scnd_lib import registry, sources
from scnd_lib.core.errors import Disagreement, require_choice
from scnd_lib.core.result import exceeds, relative_gap
from scnd_lib.core.tables import Tables
from scnd_lib.study import catalogue
from scnd_lib.study.audit import contradictions
from scnd_lib.study.run import Record

#: An instance is closed once its bound is within this share of its best known cost.
CLOSED = 1e-4


class Entry(NamedTuple):
    """One instance. ``best`` is the record of its cheapest plan, if any run found one."""

    paper: str
    instance: str
    seed: int
    digest: str
    since: int
    best: Record | None
    bound: float | None

    @property
    def cost(self) -> float | None:
        """The best known cost."""
        return self.best.result["objective"] if self.best and self.best.result else None

    @property
    def gap(self) -> float:
        """How far the bound lies below the cost, as a share of that; infinite without both."""
        known = self.cost is not None and self.bound is not None
        return relative_gap(self.cost or 0, self.bound or 0) if known else math.inf

    @property
    def status(self) -> str:
        """Whether it is "closed" or still "open"."""
        return "closed" if self.gap <= CLOSED + 1e-9 else "open"

    def contents(self) -> tuple[Tables, Tables | None]:
        """Draw the instance, and check the plan. Raise ``Disagreement`` if either has changed."""
        paper, name = registry.paper(self.paper), f"{self.instance}, seed {self.seed}"
        instance = paper.generate(self.instance, self.seed)
        if instance.digest() != self.digest:
            raise Disagreement(
                f"{name} is drawn here with the digest {instance.digest()}, and the library's is "
                f"{self.digest}. Install the versions in requirements.lock, and try again"
            )
        if (solution := self.best.solution_tables() if self.best else None) is not None:
            found, stated = paper.price(instance, solution).objective, self.cost or 0
            if found is None or exceeds(found, stated) or exceeds(stated, found):
                raise Disagreement(
                    f"{name}: its record states {stated}, and the check finds {found}"
                )
        return instance, solution


def listed() -> pd.DataFrame:
    """Return the library's list: ``paper``, ``instance``, ``seed``, ``digest`` and ``since``."""
    return pd.read_csv(sources.RESULTS / "library.csv", dtype={"digest": str, "instance": str})


def version() -> int:
    """Return the library's version. It rises only when instances are added."""
    return int(listed()["since"].max())


def entries(paper: str) -> Iterator[Entry]:
    """Yield a paper's instances, with the best that any recorded run found for each."""
    require_choice("paper", paper, (every := listed())["paper"].unique())
    records = defaultdict(list)
    for record in catalogue.witnesses(paper, set(every["instance"])):
        if record.result:
            records[record.run.instance, record.run.seed, record.digest].append(record)
    for row in every[every["paper"] == paper].itertuples():
        own = records[row.instance, row.seed, row.digest]
        if faults := [*contradictions(own)]:
            raise Disagreement(faults[0])
        best = min(filter(_has_plan, own), key=_merit, default=None)
        bounds = (each.result["bound"] for each in own if each.result)
        bound = max((each for each in bounds if each is not None), default=None)
        if best and bound is not None:
            bound = min(bound, _merit(best)[0])  # they may cross by a rounding error
        yield Entry(paper, row.instance, int(row.seed), row.digest, int(row.since), best, bound)


def _has_plan(record: Record) -> bool:
    return record.solution is not None


def _merit(record: Record) -> tuple[float, bool]:
    assert record.result is not None
    return record.result["objective"], record.run.method != "best"
