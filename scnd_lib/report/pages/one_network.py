"""One plain network under the three models that read it: the designs, and how they differ."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scnd_lib import registry
from scnd_lib.core.errors import InputWarning
from scnd_lib.core.result import Result
from scnd_lib.report import figures
from scnd_lib.report.tables import Html, table

Results = Mapping[str, Result[Any]]


class Network:
    """A folder of plain tables with one plant, and each model's reading of it.

    Parameters
    ----------
    folder : Path
        The tables. No two places share a label, and each has coordinates.
    keys : sequence of str
        The models. The first is the one with which the others are compared.
    """

    def __init__(self, folder: Path, keys: Sequence[str]) -> None:
        self.sites = pd.read_csv(folder / "sites.csv", index_col="site")
        self.customers = pd.read_csv(folder / "demand.csv", index_col="customer")
        self.warehouses = self.sites.index[self.sites["role"] == "warehouse"].tolist()
        self.instances, self.warnings = dict[str, Any](), list[tuple[str, str]]()
        for key in keys:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                self.instances[key] = registry.paper(key).read(folder)
            said = (each for each in caught if each.category is InputWarning)
            self.warnings += [(key.capitalize(), str(each.message)) for each in said]

    def opened(self, result: Result[Any]) -> list[str]:
        """Return the warehouses that a result opens."""
        assert result.check is not None
        selected = {site for sites in result.check.opened.values() for site in sites}
        return [site for site in self.warehouses if site in selected]

    def deliveries(self, result: Result[Any]) -> pd.DataFrame:
        """Return each customer's warehouse, quantity and distance from it, by customer."""
        assert result.solution is not None
        instance = self.instances[result.paper]
        flows = registry.paper(result.paper).sketch(instance, result.solution).flows
        return flows[flows["destination_role"] == "customer"].set_index("destination")

    def designs(self, results: Results) -> Html:
        """Lay out each design: its warehouses, its service, and its own model's costs."""
        first = self.deliveries(next(iter(results.values())))["origin"]
        rows = []
        for key, result in results.items():
            assert result.check is not None
            served, costs = self.deliveries(result), result.check.shown
            rows.append(
                {
                    "Model": key.capitalize(),
                    "Warehouses": ", ".join(self.opened(result)),
                    "Cities moved": (served["origin"] != first[served.index]).sum(),
                    "Mean km": np.average(served["distance"], weights=served["quantity"]),
                    "Its costs": "; ".join(f"{name} {cost:,.0f}" for name, cost in costs.items()),
                    "Total": result.objective,
                }
            )
        return table(pd.DataFrame(rows), {"": ",.0f"})

    def regrets(self, results: Results, solver: str) -> pd.DataFrame:
        """Return by how many per cent each row's warehouses exceed each column's optimum."""
        columns = {}
        for judge, best in results.items():
            costs = [self._cost(judge, self.opened(each), solver) for each in results.values()]
            columns[judge.capitalize()] = 100 * (np.array(costs) / best.objective - 1)
        return pd.DataFrame(columns, list(columns)).clip(lower=0)

    def _cost(self, key: str, opened: Sequence[str], solver: str) -> float:
        """Return a model's least cost with just these warehouses, all of which are paid for."""
        instance, paid = self.instances[key], 0.0
        for site in self.warehouses:
            instance, sunk = instance.forcing(site, site in opened)
            paid += sunk
        result = registry.paper(key).solve(instance, gap=1e-6, solver=solver)
        assert result.objective is not None
        return result.objective + paid

    def maps(self, results: Results) -> Figure:
        """Draw the designs side by side."""
        figure, panels = figures.panels(len(results), height=4.2)
        places = pd.concat([self.sites, self.customers])[["longitude", "latitude"]]
        plants = self.sites.index.difference(self.warehouses).tolist()
        for axes, (key, result) in zip(panels, results.items(), strict=True):
            arcs = registry.part(key, "chapter.region").arcs(result.solution)
            opened = self.opened(result)
            for starts, colour, label in (
                ([*opened, *self.customers.index], figures.ORANGE, "delivery"),
                (plants, figures.BLUE, "supply"),
            ):
                lines = [places.loc[list(arc)].to_numpy() for arc in arcs if arc[0] in starts]
                axes.add_collection(LineCollection(lines, color=colour, linewidth=1.2, label=label))
            for labels, style, colour, label in (
                (self.customers.index, ".", figures.GREY, "city"),
                (self.warehouses, "D", "white", "candidate"),
                (opened, "D", figures.BLACK, "open warehouse"),
                (plants, "s", figures.BLUE, "plant"),
            ):
                east, north = places.loc[labels].to_numpy().T
                axes.plot(east, north, style, color=colour, mec=figures.GREY, ms=6, label=label)
            for site in opened:
                axes.annotate(site, places.loc[site], (5, 4), textcoords="offset points", size=8)
            axes.set_aspect(1 / np.cos(np.radians(places["latitude"].mean())))
            axes.margins(0.16, 0.05)
            axes.set(title=key.capitalize(), xlabel="Degrees east")
        panels[0].set_ylabel("Degrees north")
        figures.legend(figure, panels[0], columns=6)
        return figure
