"""The linear form of (P), in the instance's labels, for users and for other solvers."""

from functools import partial

from scnd_lib.core.solvers.naming import Named, Parts, Reading
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman import model as linear
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution
from scnd_lib.papers.berman.network import build, calibrated, solution
from scnd_lib.papers.berman.timetable import mip as timetable


def formulate(model: Named, instance: Instance) -> Reading[Solution]:
    """Build the model of ``mip``. A route is named by its cross-dock; a direct one has no name."""
    if instance.frequency_step:
        return timetable.formulate(model, instance)
    x = linear.formulate(model, network := build(instance))
    flows = list(rows(instance.demand.query("quantity > 0"), *FLOW))
    docks = ["", *instance.crossdocks["crossdock"]]

    def labelled(family: object, first: int, route: int = 0) -> Parts:
        if family not in ("rho", "ratio"):
            return family, *flows[first], docks[route]
        supplier, plant, _ = flows[network.lane_flows[network.lane_start[first]]]
        return family, docks[network.lane_route[first]] or supplier, plant

    for names in (model.columns, model.rows):
        names[:] = [labelled(*parts) for parts in names]  # type: ignore[arg-type]
    return Reading(
        {"x": model.family("x", *FLOW, "crossdock")},
        lambda answer: solution(instance, linear.plan(network, x, answer)),
        partial(calibrated, network),
    )
