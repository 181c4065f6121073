"""The sites and flows of a design, in one shape for every model."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.geography import DEGREES, great_circle, unit_name

SITE = ["role", "site"]
START, END = ["origin_role", "origin"], ["destination_role", "destination"]
_OF_SITES: dict[str, object] = dict.fromkeys(("capacity", "load", *DEGREES, "x", "y"), np.nan)
_OF_SITES |= {"cost": 0.0, "open": True, "note": "", "unmet": 0.0, "shortage": 0.0}
_OF_FLOWS = {"item": "", "site_cost": 0.0, "distance": np.nan}


@dataclass(frozen=True, eq=False)
class Sketch:
    """Goods move through the ``roles`` in order, and the last of them is served.

    ``sites`` has a role and a site. It may have ``open``, ``capacity`` and the ``load`` on that,
    ``cost`` for the site as a whole, a ``note``, coordinates, and a customer's ``unmet`` units with
    their cost, ``shortage``. ``flows`` has both ends with their roles, a ``quantity`` and the
    lane's ``cost``. It may have an ``item``, a ``distance``, and the origin's ``site_cost`` for
    that flow. ``legs`` are the lanes, if vehicles do not go straight. ``recipes`` is the plants'
    bill of materials. ``unit`` is the kilometres in a unit of distance, and ``measure`` names the
    unit of quantity. Suppliers are not chosen, but given, if it has ``fixed_sources``. With
    ``own_distances``, the user gave the distances, in a unit that we may not know. ``further`` has
    tables that only some instances have, and ``remark`` says what the quantities stand for.

    With scenarios or periods, ``block_flows`` has both ends and the ``quantity`` in each of them,
    and ``block_sites`` each site's figures. With ``fitted``, x and y were made to fit distances.
    """

    roles: tuple[str, ...]
    sites: pd.DataFrame
    flows: pd.DataFrame
    unit: float = 1.0
    legs: pd.DataFrame | None = None
    recipes: pd.DataFrame = field(default_factory=pd.DataFrame)
    measure: str = "units"
    fixed_sources: bool = False
    own_distances: bool = False
    further: dict[str, pd.DataFrame] = field(default_factory=dict)
    remark: str = ""
    block_flows: pd.DataFrame | None = None
    block_sites: pd.DataFrame | None = None
    fitted: bool = False

    @cached_property
    def places(self) -> pd.DataFrame:
        """The sites with every column, by role and site, and with what each ships or receives."""
        frame = _filled(self.sites, _OF_SITES).drop_duplicates(SITE).set_index(SITE)
        out, into = (self.flows.groupby(end)["quantity"].sum().to_dict() for end in (START, END))
        moved = [(into if key[0] == self.roles[-1] else out).get(key, 0.0) for key in frame.index]
        return frame.assign(throughput=np.array(moved, float), open=frame["open"].astype(bool))

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The flows with every column. A distance that is not given is the great circle."""
        frame = _filled(self.flows, _OF_FLOWS).reset_index(drop=True)
        frame = frame.astype(dict.fromkeys(("quantity", "cost", "site_cost", "distance"), float))
        ends = (self.at(frame, end, [*DEGREES]) for end in (START, END))
        known = pd.Series(great_circle(*ends) / self.unit)
        return frame.assign(distance=frame["distance"].fillna(known))

    @cached_property
    def lanes(self) -> pd.DataFrame:
        """One row for each pair of places between which something moves."""
        driven = self.moves if self.legs is None else self.legs
        sums = {"quantity": "sum", "cost": "sum", "distance": "first"}
        return driven.groupby(START + END, as_index=False, sort=False).agg(sums)

    @cached_property
    def sources(self) -> dict[tuple[str, str], tuple[str, str]]:
        """The origin that sends the most to each place."""
        sums = self.moves.groupby(START + END)["quantity"].sum().sort_values(kind="stable")
        return {key[2:]: key[:2] for key in sums.index}

    @property
    def is_located(self) -> bool:
        """Whether every place that takes part has a latitude and a longitude."""
        active = self.places[self.places["throughput"] > 0] if len(self.flows) else self.places
        return bool(len(active) and active[[*DEGREES]].notna().all(axis=None))

    @property
    def is_planar(self) -> bool:
        """Whether every place has an x and a y."""
        return bool(len(self.places) and self.places[["x", "y"]].notna().all(axis=None))

    @property
    def chosen_roles(self) -> list[str]:
        """The roles whose sites the model opens or leaves closed."""
        first = 1 if self.fixed_sources else 0
        present = set(self.sites["role"])
        return [role for role in self.roles[first:-1] if role in present]

    @property
    def distance_name(self) -> str:
        """The unit of distance, or "" if the user's own distances have none that we know."""
        is_known = self.unit != 1 or (self.is_located and not self.own_distances)
        return unit_name(self.unit) if is_known else ""

    @property
    def title(self) -> str:
        """How many sites of each role are open."""
        words = []
        for role in self.chosen_roles:
            is_open = self.places.loc[role, "open"]
            kind = f"{role}s" if len(is_open) > 1 else role
            words.append(f"{is_open.sum():,} of {len(is_open):,} {kind}")
        return f"Open: {', '.join(words) or 'nothing'}"

    def at(self, frame: pd.DataFrame, end: list[str], columns: list[str]) -> np.ndarray:
        """Return some numbers of the place at one end of each row."""
        found = self.places[columns].reindex(pd.MultiIndex.from_frame(frame[end]))
        return found.to_numpy(float)

    def numbers(self, frame: pd.DataFrame, end: list[str]) -> np.ndarray:
        """Return the position among the ``places`` of one end of each row."""
        return self.places.index.get_indexer(pd.MultiIndex.from_frame(frame[end]))


def _filled(frame: pd.DataFrame, defaults: dict[str, object]) -> pd.DataFrame:
    def filled(values: pd.Series, default: Any) -> pd.Series:
        if values.dtype != object:
            return values.fillna(default)
        return pd.Series(np.where(values.isna(), default, values), values.index).infer_objects()

    return frame.assign(
        **{n: filled(frame[n], x) if n in frame else x for n, x in defaults.items()}
    )
