"""The numbers of rows and variables of the two models, from the paper's own index sets."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import pandas as pd

from scnd_lib.papers.lee.experiments import printed

_FLEETS = range(2, 101)  # vehicles in both echelons together
#: The rows of (23) for one vehicle, by stops and sites, under each reading of its index g.
_ORDERS: dict[str, Callable[[int, int], int]] = {
    "any site": lambda stops, sites: stops * sites,
    "another site": lambda stops, sites: stops * (sites - 1),
    "any stop": lambda stops, _: stops * stops,
    "another stop": lambda stops, _: stops * (stops - 1),
}


class Size(NamedTuple):
    """A model's rows and variables."""

    constraints: int
    variables: int


def of_scnd(stops: int, depots: int) -> Size:
    """(1)-(14), with as many stops and depots in each echelon."""
    lanes = 2 * stops * depots + depots**2
    return Size(3 * stops + 6 * depots + lanes, 2 * lanes + 2 * depots)


def of_scndr(
    stops: int, depots: int, vehicles: int, order: str = "any site", loops: bool = True
) -> Size:
    """(15)-(36), with some vehicles in all. ``loops`` counts the arcs from a site to itself."""
    sites = stops + depots
    rows = 2 + sites + stops * depots + _ORDERS[order](stops, sites)  # (17), (19)-(20), (22)-(23)
    shared = 2 * (stops + 1 + depots) + 2 * depots + depots**2  # (16), (18), (21), (24)-(26)
    arcs = sites * (sites - 1 + loops)
    others = 2 * (stops * depots + depots + depots**2)
    return Size(vehicles * rows + shared, vehicles * (arcs + sites) + others)


def nonzeros_of_scnd(stops: int, depots: int) -> int:
    """The nonzero coefficients of (2)-(13)."""
    return 12 * stops * depots + 5 * depots**2 + 2 * depots


def nonzeros_of_scndr(stops: int, depots: int, vehicles: int, order: str) -> int:
    """Those of (16)-(34), without (18) and (29), and without arcs from a site to itself.

    ``order`` is the reading of the index g in (23): "another site" or "another stop".
    """
    sites, pairs = stops + depots, stops * depots
    arcs_out = sites - 1
    of_a_vehicle = (
        2 * stops * arcs_out  # (16), (17)
        + 2 * sites * arcs_out  # (19)
        + pairs  # (20)
        + pairs * (2 * arcs_out + 1)  # (22)
        + 3 * _ORDERS[order](stops, sites)  # (23)
    )
    capacities, trunk = 2 * (pairs + depots), 2 * pairs + 4 * depots**2  # (21); (24)-(26)
    return vehicles * of_a_vehicle + capacities + trunk


def nearest_reading(model: str) -> pd.DataFrame:
    """The rows, variables and nonzeros of "SCND" or "SCNDR" at each of Table 1's sizes.

    This reading was chosen to resemble Table 2. SCNDR has a vehicle for each candidate, and lacks
    (18) and (29). It has a row of (23) for any two stops, which is empty if they are the same.
    """
    lines = {}
    for stops, depots in _shapes():
        if model == "SCND":
            rows, variables = of_scnd(stops, depots)
            nonzeros = nonzeros_of_scnd(stops, depots)
        else:
            rows, variables = of_scndr(stops, depots, 2 * depots, "any stop", loops=False)
            rows -= 2  # (18) and (29)
            nonzeros = nonzeros_of_scndr(stops, depots, 2 * depots, "another stop")
        lines[f"{stops}x{depots}x{depots}x{stops}"] = rows, variables, nonzeros
    return pd.DataFrame(lines.values(), list(lines), ["rows", "variables", "nonzeros"])


def farthest(model: str, printed_as: str, counted: str) -> float:
    """Return the greatest distance of a count from a printed column, in per cent of the latter."""
    theirs = printed(2)[f"{model.lower()}_{printed_as}"].to_numpy()
    return 100 * abs(nearest_reading(model)[counted].to_numpy() / theirs - 1).max()


def of_table_1() -> pd.DataFrame:
    """Both models' sizes, printed and counted, with one vehicle for each candidate facility."""
    lines = []
    for (stops, depots), (_, row) in zip(_shapes(), printed(2).iterrows(), strict=True):
        line = {}
        counted = {"SCND": of_scnd(stops, depots), "SCNDR": of_scndr(stops, depots, 2 * depots)}
        for (model, size), kind in product(counted.items(), Size._fields):
            line[f"{model} {kind}", "printed"] = int(row[f"{model.lower()}_{kind}"])
            line[f"{model} {kind}", "counted"] = getattr(size, kind)
        lines.append(line)
    return pd.DataFrame(lines, printed(1)["instance"])


def matches() -> tuple[int, int]:
    """Return how many of SCNDR's printed counts some fleet and reading gives, and of how many."""
    found = []
    for (stops, depots), (_, row) in zip(_shapes(), printed(2).iterrows(), strict=True):
        readings = product(_FLEETS, _ORDERS, (True, False))
        every = pd.DataFrame(of_scndr(stops, depots, *each) for each in readings)
        found += [(every[kind] == row[f"scndr_{kind}"]).any() for kind in Size._fields]
    return sum(found), len(found)


def growth() -> pd.DataFrame:
    """SCNDR's size as the stops double, with ten facilities an echelon and a vehicle a stop."""
    stops = [30, 60, 120, 240, 480]
    return pd.DataFrame([of_scndr(each, 10, 2 * each) for each in stops], stops)


def _shapes() -> list[list[int]]:
    return printed(1)[["suppliers", "manufacturers"]].to_numpy().tolist()
