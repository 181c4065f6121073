"""The figures of a design's sites, lanes and customers."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import lsqr

from scnd_lib.core.arrays import Floats
from scnd_lib.core.tables import rows
from scnd_lib.report.design.sketch import END, START, Sketch

_STEPS = (1, 2, 2.5, 5, 10)
_BANDS = 6  # at most, in the table of distances


def tables(sketch: Sketch) -> dict[str, pd.DataFrame]:
    """Return the tables by name. A column is left out if the model has no figure for it."""
    found = {
        "site_figures": _sites(sketch),
        "lane_figures": sketch.lanes,
        "customer_figures": _customers(sketch),
        "service": _service(sketch),
        **sketch.further,
    }
    return {
        name: (frame.dropna(axis=1, how="all") if len(frame) else frame).reset_index(drop=True)
        for name, frame in found.items()
    }


def mean_distance(sketch: Sketch) -> float:
    """Return how far a delivered unit travels on its last leg, on average; NaN if unknown."""
    last = deliveries(sketch)
    total = last["quantity"].sum()
    return float(last["quantity"].to_numpy() @ last["distance"] / total) if total else math.nan


def costs_to_serve(sketch: Sketch) -> Floats:
    """Return each flow's cost, with its share of all the costs upstream.

    A site's own cost is shared by quantity. What it pays for an item that it receives is shared
    among the flows that use the item, in proportion to their use.
    """
    flows = sketch.moves
    shipped = flows.groupby(START)["quantity"].transform("sum")
    share = (flows["quantity"] / shipped.where(shipped > 0)).fillna(0)
    direct = flows["cost"] + flows["site_cost"] + share * sketch.at(flows, START, ["cost"])[:, 0]
    uses = flows[[*START, "item", "quantity"]].reset_index()
    if len(sketch.recipes):
        recipes = sketch.recipes.set_axis(["item", "material", "amount"], axis=1)
        made = uses[uses["origin_role"] == "plant"].merge(recipes)
        made = made.assign(item=made["material"], quantity=made["quantity"] * made["amount"])
        uses = pd.concat([uses[uses["origin_role"] != "plant"], made], ignore_index=True)
    uses = uses[uses["quantity"] > 0]
    weight = uses["quantity"] / uses.groupby([*START, "item"])["quantity"].transform("sum")
    arrivals = pd.MultiIndex.from_frame(flows[[*END, "item"]])
    pools = arrivals.unique()
    pool = pools.get_indexer(pd.MultiIndex.from_frame(uses[[*START, "item"]]))
    fed, count = pool >= 0, len(flows)
    drawn = sparse.csr_array((weight[fed], (uses["index"][fed], pool[fed])), (count, len(pools)))
    passed = drawn @ sparse.csr_array(
        (np.ones(count), (pools.get_indexer(arrivals), np.arange(count))), (len(pools), count)
    )
    system = sparse.eye_array(count) - passed  # not triangular, if goods go in a circle
    return lsqr(system, direct.to_numpy(float), atol=1e-15, btol=1e-15)[0] if count else np.zeros(0)


def _sites(sketch: Sketch) -> pd.DataFrame:
    frame = sketch.places.drop(sketch.roles[-1], level="role", errors="ignore")
    by_flow = sketch.moves.groupby(START)["site_cost"].sum().to_dict()
    load, capacity = frame["load"].fillna(frame["throughput"]), frame["capacity"]
    frame = frame.assign(
        utilisation=load / capacity.where((capacity > 0) & frame["open"]),
        cost=frame["cost"] + np.array([by_flow.get(key, 0.0) for key in frame.index]),
        note=frame["note"].where(frame["note"] != ""),
    )
    return frame[["open", "note", "throughput", "capacity", "utilisation", "cost"]].reset_index()


def deliveries(sketch: Sketch) -> pd.DataFrame:
    """Return the flows on the last leg."""
    return sketch.moves[sketch.moves["destination_role"] == sketch.roles[-1]]


def _customers(sketch: Sketch) -> pd.DataFrame:
    role, last = sketch.roles[-1], deliveries(sketch)
    frame = sketch.places.reset_index().query("role == @role").set_index("site")
    last = last.assign(
        full=costs_to_serve(sketch)[last.index], work=last.eval("quantity * distance")
    )
    groups, got = last.groupby("destination"), frame["throughput"].where(frame["throughput"] > 0)
    cost = groups["full"].sum().reindex(frame.index, fill_value=0.0)
    short = frame["unmet"].any()
    sources = defaultdict[str, dict[str, None]](dict)
    for origin, destination in rows(last, "origin", "destination"):
        sources[destination][origin] = None
    served_by = {destination: ", ".join(origins) for destination, origins in sources.items()}
    columns = {
        "quantity": frame["throughput"],
        "unmet": frame["unmet"] if short else np.nan,
        "served_by": pd.Series(served_by, dtype="str"),
        "distance": groups["work"].sum().where(groups["work"].count() == groups.size()) / got,
        "cost_to_serve": cost,
        "cost_per_unit": cost / got,
        "shortage_cost": frame["shortage"] if short else np.nan,
    }
    return pd.DataFrame(columns, frame.index).reset_index(names=role)


def _service(sketch: Sketch) -> pd.DataFrame:
    """The share of all demand, met or not, that is served from within some round distances."""
    last, limits = deliveries(sketch), np.zeros(0)
    if math.isfinite(mean_distance(sketch)) and (longest := last["distance"].max()) > 0:
        power = 10.0 ** math.floor(math.log10(longest / _BANDS))
        step = next(
            power * each for each in _STEPS if power * each * _BANDS >= longest * (1 - 1e-9)
        )
        limits = step * np.arange(1, math.ceil(longest / step) + 1)
    demand = last["quantity"].sum() + sketch.places["unmet"].sum()
    shares = [last["quantity"][last["distance"] <= limit].sum() / demand for limit in limits]
    frame = pd.DataFrame({"within_distance": limits, "share_of_demand": np.array(shares, float)})
    return frame.assign(mean_distance=mean_distance(sketch))
