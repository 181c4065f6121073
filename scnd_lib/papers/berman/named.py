"""The linear form of (P), in the instance's labels, for users and for other solvers."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats
from scnd_lib.core.geography import along, located
from scnd_lib.core.solvers.naming import Named, Parts, Reading
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman import model as linear
from scnd_lib.papers.berman.extras import MILK_RUN, STOPS
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution
from scnd_lib.papers.berman.network import build, calibrated, positive_flows, solution

#: The families that ``model`` names by numbers.
_BY_ROUTE = ("x", "y", "y_below_rho", "y_off", "y_on", "y_least")
_BY_LANE = ("rho", "ratio")


def formulate(model: Named, instance: Instance) -> Reading[Solution]:
    """Build the model of ``mip``. A route is named by its cross-dock; a direct one has no name."""
    if instance.frequency_step:
        from scnd_lib.papers.berman.timetable import mip as timetable

        distances = dict.fromkeys(("x", "y"), partial(_lane_lengths, instance))
        return replace(timetable.formulate(model, instance), distances=distances)
    network = build(instance)
    x = linear.formulate(model, network, instance=instance)
    flows = list(rows(positive_flows(instance), *FLOW))
    docks = ["", *instance.crossdocks["crossdock"]]

    def labelled(family: object, *numbers: Any) -> Parts:
        if family == "one_route":
            return family, *flows[numbers[0]]
        if family in _BY_ROUTE:
            flow, route = numbers
            return family, *flows[flow], docks[route]
        if family in _BY_LANE:
            (lane,) = numbers
            supplier, plant, _ = flows[network.lane_flows[network.lane_start[lane]]]
            return family, docks[network.lane_route[lane]] or supplier, plant
        return family, *numbers  # a further rule gives its own labels

    for names in (model.columns, model.rows):
        names[:] = [labelled(*parts) for parts in names]
    return Reading(
        {"x": model.family("x", *FLOW, "crossdock")},
        lambda answer: solution(instance, linear.plan(network, x, answer)),
        partial(calibrated, network),
        distances={"x": partial(_route_lengths, instance)},
    )


def _route_lengths(instance: Instance, routes: pd.DataFrame) -> Floats:
    return _lengths(instance, routes[["supplier", "crossdock", "plant"]])


def _lane_lengths(instance: Instance, lanes: pd.DataFrame) -> Floats:
    """A milk run stands among the lanes with its label for an origin, and counts whole."""
    runs = instance.milk_runs.set_index("milk_run").reindex(lanes["origin"])
    return np.where(
        lanes["leg"] == MILK_RUN,
        _lengths(instance, runs[[*STOPS, "destination"]]),
        _lengths(instance, lanes[["origin", "destination"]]),
    )


def _lengths(instance: Instance, paths: pd.DataFrame) -> Floats:
    """Each column has one stop of every path. Where that is empty, the truck stays where it was."""
    places, filled = located(instance.locations, "site"), paths.mask(paths == "").ffill(axis=1)
    stops = [places.reindex(labels) for _, labels in filled.items()]
    return along(stops, instance.setting("distance_unit"))
