"""What a mixed fleet changes in a design. It needs no study."""

from collections.abc import Mapping

import pandas as pd

from scnd_lib.core.result import Result
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.ledger import tours
from scnd_lib.report.tables import Html, table


def types(instance: Instance) -> Html:
    """The table ``vehicles``, in words."""
    headers = {
        "vehicle": "Type",
        "capacity": "Capacity",
        "cost_per_route": "Cost of a route",
        "cost_factor": "Factor on the cost of a mile",
        "available": "Number",
        "max_length": "Longest route, miles",
    }
    return table(instance.vehicles[list(headers)].rename(columns=headers), {"": "g"})


def findings(lorries: Result[Solution], mixed: Result[Solution], short: Result[Solution]) -> str:
    """Say how each mixed fleet's design differs from that for lorries only."""

    def against_lorries(result: Result[Solution]) -> str:
        assert result.objective and lorries.objective
        change = result.objective / lorries.objective - 1
        added = [depot for depot in depots(result) if depot not in depots(lorries)]
        where = f"opens {' and '.join(added)}" if added else "opens no other depot"
        return f"{where}, and costs {abs(change):.0%} {'more' if change > 0 else 'less'}"

    return f"""Compared with the design for lorries only, that for vans and lorries
        {against_lorries(mixed)}. With short-range vans, which need a depot near their customers,
        the best design {against_lorries(short)}."""


def depots(result: Result[Solution]) -> list[str]:
    """Return the facilities that have a route."""
    assert result.solution is not None  # the example's fleets all have a plan
    return sorted(set(result.solution.routes["facility"]))


def comparison(results: Mapping[str, Result[Solution]]) -> Html:
    """Each fleet's depots, its routes by type of vehicle, and its cost."""
    lines = []
    for fleet, result in results.items():
        assert result.solution is not None
        vehicles = [tour.vehicle for tour in tours(result.solution)]
        lines.append(
            {
                "Fleet": fleet,
                "Open depots": ", ".join(depots(result)),
                "Routes by van": vehicles.count("van"),
                "Routes by lorry": vehicles.count("lorry"),
                "Cost": result.objective,
                "Status": result.status,
            }
        )
    return table(pd.DataFrame(lines), {"Cost": ",.0f"})
