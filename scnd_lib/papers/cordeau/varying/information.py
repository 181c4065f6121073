"""What it is worth to plan for scenarios, and what it would be worth to know which comes."""

import math
from collections.abc import Callable

import pandas as pd

from scnd_lib.core.errors import InputError
from scnd_lib.core.result import Result
from scnd_lib.core.tables import Source
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.varying import given, tables

_MEANINGS = {
    "RP": "the best design for all the scenarios",
    "EV": "the best design for the mean demand, under that demand",
    "EEV": "that design, under the scenarios",
    "WS": "a design for each scenario, chosen once it is known",
    "VSS": "the value of the stochastic solution, EEV − RP",
    "EVPI": "the expected value of perfect information, RP − WS",
}


def stochastic_values(
    instance: Source, solve: Callable[[Instance], Result[Solution]]
) -> pd.DataFrame:
    """Solve the problems that the two values compare. The package's function says what they are."""
    whole = Instance.read(instance).in_full()
    if "scenario" not in tables.axes(whole):
        raise InputError("scenarios: the table is missing, and these values compare scenarios")
    mean = solve(given.mean_demand(whole))
    found = {"RP": _costs(solve(whole)), "EV": _costs(mean)}
    found["EEV"] = found["EV"].where(found["EV"] == math.inf)
    if mean.solution is not None:
        found["EEV"] = _costs(solve(given.with_design(whole, mean.solution)))
    found["WS"] = sum(
        chance * _costs(solve(given.blended(whole, pd.Series({label: 1.0}))))
        for label, chance in tables.probabilities(whole).items()
        if chance > 0
    )
    found["VSS"] = _difference(found["EEV"], found["RP"])
    found["EVPI"] = _difference(found["RP"], found["WS"])
    frame = pd.DataFrame(found).T.rename_axis("measure")
    return pd.Series(_MEANINGS, name="meaning").rename_axis("measure").to_frame().join(frame)


def _costs(result: Result[Solution]) -> pd.Series:
    """A run that found no plan, and proved nothing, has no value."""
    value, least = result.objective, result.bound
    if result.status == "infeasible":
        value = least = math.inf
    ends = {
        "least": -math.inf if least is None else least,
        "most": math.inf if value is None else value,
    }
    return pd.Series({"value": value} | ends, dtype=float)


def _difference(dearer: pd.Series, cheaper: pd.Series) -> pd.Series:
    """Neither value of information can be negative."""
    return (dearer - cheaper[["value", "most", "least"]].to_numpy()).clip(lower=[-math.inf, 0, 0])
