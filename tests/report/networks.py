"""Small networks that are hard to show, for the tests of the pages with and without a browser."""

import pandas as pd

from scnd_lib import cordeau
from scnd_lib.core.result import Result
from scnd_lib.report.delivery import Delivery
from scnd_lib.study.questions import Detail

NORTH, SOUTH = (
    f"Entrepôt régional {side} de Provence-Alpes-Côte d'Azur" for side in ("Nord", "Sud")
)


def frame(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def one_spot():
    """A plant, a warehouse and a customer share a spot, and all else lies within 60 km."""
    return {
        "sites": frame(
            "site role capacity latitude longitude",
            ("Usine", "plant", 99, 43.44, 5.22),
            (NORTH, "warehouse", 10, 43.44, 5.22),
            (SOUTH, "warehouse", 10, 43.29, 5.57),
        ),
        "demand": frame(
            "customer quantity latitude longitude",
            ("Next door", 10, 43.44, 5.22),
            ("La Ciotat", 10, 43.17, 5.61),
        ),
        "rates": frame(
            "origin_role destination_role cost_per_unit_distance base_cost",
            ("plant", "warehouse", 0.1, 1),
            ("warehouse", "customer", 1, 1),
        ),
    }


def seasons():
    """Each of 130 towns takes 1 and then 2 in a low year, and 3 and then 6 in a high one."""
    towns = [f"Town {n}" for n in range(129)] + ["Kraków"]
    levels = [("low", "Q1", 1), ("low", "Q2", 2), ("high", "Q1", 3), ("high", "Q2", 6)]
    rows = [(town, *level) for level in levels for town in towns]
    return {
        "sites": frame("site fixed_cost capacity", ("Mill", 5, 1000), ("Spare", 9, 1000)),
        "scenarios": frame("scenario probability", ("low", 0.75), ("high", 0.25)),
        "demand": frame("customer scenario period quantity", *rows),
        "routes": frame("origin destination unit_cost", *(("Mill", town, 2) for town in towns)),
    }


def report(folder, source, paper=cordeau.PAPER, solution=None):
    """Write the report of an instance's plan, and return its file."""
    instance = paper.read(source)
    if solution is None:
        result = paper.solve(instance, "mip")
    else:
        solution = paper.solution_type.read(solution)
        check = paper.check(instance, solution)
        given = paper.key, "mine", None, "feasible", check.objective, None, 0.0, solution
        result = Result(*given, check=check)
    Delivery(paper, folder).write(instance, result, "A design")
    return folder / "report.html"


def study(*cases, held=()):
    """Return what ``what_if`` would, for some names, costs and warehouses, the base first."""
    rows, details = [], {}
    for name, cost, sites in cases:
        sweep, _, value = name.rpartition(": ")
        before = cases[0][2] or sites
        rows.append(
            {
                "case": name,
                "status": "optimal" if cost else "infeasible",
                "cost": cost or float("nan"),
                "gap": 0.0,
                "opened": ", ".join(site for site in sites if site not in before),
                "closed": ", ".join(site for site in before if cost and site not in sites),
                "sweep": sweep,
                "value": float(value if sweep else "nan"),
                "note": "" if cost else "too little capacity",
                "open": ", ".join(["Mill", *sites] if cost else []),
            }
        )
        costs = {"rent": 1, "stock": len(sites), "freight": cost - len(sites) - 1} if cost else {}
        opened = {"plants": ["Mill"], "warehouses": sites} if cost else {}
        details[name] = Detail(opened, costs, name in held)
    found = pd.DataFrame(rows)
    found["difference"] = found["cost"] - found["cost"][0]
    found["share"] = found["difference"] / found["cost"][0]
    found.attrs["details"] = details
    return found
