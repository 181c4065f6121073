"""The runs on which a claim about the Lagrangian procedure is tested, under each reading."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from scnd_lib.papers.cheong.chapter import measures
from scnd_lib.study.cells import Cell, cells_frame
from scnd_lib.study.intervals import Measured
from scnd_lib.study.study import Study

#: The experiments on each kind of data.
DATA = {"fitted": measures.FITTED, "calibrated": measures.CALIBRATED, "untuned": ("untuned",)}
#: The options for each reading of "no improvement".
HALVINGS: dict[str, dict[str, str]] = {"previous": {}, "best": {"halving": "best"}}


class Trial(NamedTuple):
    """The Lagrangian procedure's runs on one kind of data, under one rule for halving."""

    name: str
    lagrangian: pd.DataFrame
    experiments: tuple[str, ...]
    reach: bool

    def lp(self, study: Study) -> pd.DataFrame:
        """Return the LP procedure's runs on the same instances, in the same order."""
        return measures.runs(study, "lp-rounding", *self.experiments).loc[self.lagrangian.index]


def trials(study: Study) -> Iterator[Trial]:
    """Yield a trial for each kind of data, and each rule for halving that was run on it."""
    for data, experiments in DATA.items():
        for rule, options in HALVINGS.items():
            runs = measures.runs(study, "lagrangian", *experiments, **options)
            if len(runs):
                name = f"{data} instances, with the step halved unless the {rule} bound is beaten"
                yield Trial(name, runs, experiments, reach=data == "untuned")


def for_one_new_seed(differences: Measured) -> tuple[float, float]:
    """The cells' prediction interval. A difference varies by points, as a percentage does."""
    cell = Cell("", "", "", 0, "predicted", "percent", differences)
    found = cells_frame("cheong", [cell]).iloc[0]
    return found["low"], found["high"]
