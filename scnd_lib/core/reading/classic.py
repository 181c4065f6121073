"""The files of public benchmark sets, as they are distributed: numbers parted by white space."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.errors import InputError
from scnd_lib.core.reading import limits

Floats = NDArray[np.float64]


class Location(NamedTuple):
    """Capacitated facility location."""

    capacity: Floats
    fixed: Floats
    demand: Floats
    cost: Floats  # sites × customers, for the customer's whole demand
    single_sourcing: bool

    def behind_a_plant(
        self, stage: str, word: str
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Return the sites, lanes and demand of a network in which one free plant feeds each site.

        The sites' column ``stage`` says "plant", or else ``word``. The one product is "goods".
        """
        sites, customers = map(numbered, ("site", "customer"), self.cost.shape)
        pairs = pd.MultiIndex.from_product([sites, customers], names=["origin", "destination"])
        lanes = [
            pd.DataFrame({"origin": "plant", "destination": sites, "unit_cost": 0.0}),
            pairs.to_frame(index=False).assign(unit_cost=(self.cost / self.demand).ravel()),
        ]
        stages = {
            "site": ["plant", *sites],
            stage: ["plant", *[word] * len(sites)],
            "fixed_cost": np.append(0, self.fixed),
            "capacity": np.append(np.nan, self.capacity),
        }
        demand = {"customer": customers, "product": "goods", "quantity": self.demand}
        return pd.DataFrame(stages), pd.concat(lanes), pd.DataFrame(demand)


class Routing(NamedTuple):
    """Capacitated location-routing."""

    depots: Floats  # x and y
    customers: Floats
    vehicle: float
    capacity: Floats
    demand: Floats
    fixed: Floats
    route_cost: float
    rounded: bool  # an edge costs 100 times its length, rounded up


def numbered(word: str, count: int) -> list[str]:
    """Return labels that count from 1, in a file's order."""
    return [f"{word}{n + 1}" for n in range(count)]


def orlib(path: Path, capacity: float | None = None) -> Location:
    """Read OR-Library's format. Its largest files have a word in place of each ``capacity``."""
    file = _Numbers(path, "orlib")
    sites, customers = file.count("sites"), file.count("customers")
    file.expect(2 * sites + customers * (1 + sites))
    if (first := file.words[2]).isalpha():
        if capacity is None:
            raise file.refusal(
                f"it has {first!r} in place of the capacities; give one, with --capacity"
            )
        file.words[2 : 2 + 2 * sites : 2] = [repr(float(capacity))] * sites
    elif capacity is not None:
        raise file.refusal("it has its own capacities; give none")
    terms, rest = file.take(sites, 2), file.take(customers, 1 + sites)
    return Location(terms[:, 0], terms[:, 1], file.demands(rest[:, 0]), rest[:, 1:].T, False)


def holmberg(path: Path) -> Location:
    """Read Holmberg, Rönnqvist and Yuan's format."""
    file = _Numbers(path, "holmberg")
    sites, customers = file.count("sites"), file.count("customers")
    file.expect(2 * sites + customers * (1 + sites))
    terms, demand = file.take(sites, 2), file.demands(file.take(customers))
    return Location(terms[:, 0], terms[:, 1], demand, file.take(sites, customers), True)


def prodhon(path: Path) -> Routing:
    """Read the format of Prins's and Barreto's sets."""
    file = _Numbers(path, "prodhon")
    customers, depots = file.count("customers"), file.count("depots")
    needed, rows = 4 * depots + 3 * customers + 3, file.words[2 : 2 + 4 * depots]
    padding = "".join(rows[2::4] + rows[3::4])
    if len(file.words) == 2 + needed + 2 * depots and not padding.strip("0."):
        # As in Barreto's coordOr117.dat, two zeros follow each depot's coordinates.
        file.words[2 : 2 + 4 * depots] = [word for n, word in enumerate(rows) if n % 4 < 2]
    file.expect(needed)
    places = [file.take(count, 2, least=-math.inf) for count in (depots, customers)]
    vehicle, capacity, demand, fixed = (file.take(n) for n in (1, depots, customers, depots))
    route_cost, flag = file.take(2)
    if flag not in (0, 1):
        raise file.refusal(f"its last number is {flag:g}, not 0 or 1")
    return Routing(places[0], places[1], vehicle[0], capacity, demand, fixed, route_cost, flag == 0)


class _Numbers:
    """A file's words up to its first null, which begins the padding of many."""

    def __init__(self, path: Path, format: str) -> None:
        self._path, self._format, self._place = path, format, 0
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        limits.require_within(path.name, path.stat().st_size, limits.BYTES // 10, "bytes")
        text = path.read_bytes().partition(b"\0")[0].decode("utf-8-sig", "replace")
        self.words = text.replace("\x1a", " ").split()

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path.name}, read as {self._format}: {cause}")

    def count(self, what: str) -> int:
        if self._place == len(self.words):
            raise self.refusal(f"it ends before the number of {what}")
        if (value := self.take(1)[0]) < 1 or value % 1:
            raise self.refusal(f"the number of {what} is {value:g}")
        return int(value)

    def expect(self, count: int) -> None:
        if surplus := len(self.words) - self._place - count:
            cause = "too many" if surplus > 0 else "too few; is it cut short?"
            sizes = " and ".join(self.words[:2])
            raise self.refusal(f"for the sizes {sizes}, it has {abs(surplus):,} numbers {cause}")

    def take(self, *shape: int, least: float = 0) -> Floats:
        start, self._place = self._place, self._place + math.prod(shape)
        values = []
        for place, word in enumerate(self.words[start : self._place], start + 1):
            try:
                values.append(value := float(word))
            except ValueError:
                value = math.nan
            if not math.isfinite(value) or value < least:
                cause = "negative" if value < least else "not a finite number"
                raise self.refusal(f"its word {place:,}, {word[:20]!r}, is {cause}")
        return np.reshape(values, shape)

    def demands(self, values: Floats) -> Floats:
        if not values.all():
            raise self.refusal(f"customer {values.argmin() + 1} has no demand, and so no unit cost")
        return values
