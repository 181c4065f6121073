"""One region, given to each paper's model: the designs, and what each costs under the others."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scnd_lib import registry
from scnd_lib.core.result import Check
from scnd_lib.report import figures
from scnd_lib.report.tables import Html, table
from scnd_lib.study.region import PLANT, Region

_SPREAD = {"least": "min", "mean": "mean", "most": "max"}


class Design(NamedTuple):
    """A model's optimum for a region."""

    paper: str
    arcs: list[tuple[str, str]]
    check: Check

    @property
    def name(self) -> str:
        """The paper's first author."""
        return self.paper.capitalize()

    @property
    def centres(self) -> list[str]:
        """The centres in use."""
        return sorted({end for start, end in self.arcs if start == PLANT})

    @property
    def cost(self) -> float:
        """The model's own cost."""
        return sum(self.check.costs.values())


def design(key: str, region: Region, solver: str) -> Design:
    """Solve a region to optimality under one paper's model."""
    posing = registry.part(key, "chapter.region")
    result = registry.paper(key).solve(posing.pose(region), gap=1e-6, solver=solver)
    assert result.check is not None  # no capacity binds
    return Design(key, list(dict.fromkeys(posing.arcs(result.solution))), result.check)


def maps(region: Region, designs: Sequence[Design]) -> Figure:
    """Draw each design on the region's map."""
    figure, panels = figures.grid(len(designs), height=2.6)
    places = region.places
    for axes, each in zip(panels, designs, strict=False):
        for trunk, colour, width, label in (
            (False, figures.ORANGE, 1, "van"),
            (True, figures.BLUE, 2, "truck"),
        ):
            lines = [
                places.loc[list(arc)].to_numpy() for arc in each.arcs if (PLANT in arc) == trunk
            ]
            axes.add_collection(LineCollection(lines, color=colour, linewidth=width, label=label))
        shut = [centre for centre in region.centres if centre not in each.centres]
        for labels, style, colour, label in (
            (region.demand.index, ".", figures.GREY, "customer"),
            (shut, "D", "white", "candidate centre"),
            (each.centres, "D", figures.BLACK, "centre in use"),
            ([PLANT], "s", figures.BLUE, "plant"),
        ):
            look: dict[str, Any] = {
                "color": colour,
                "markeredgecolor": figures.GREY,
                "label": label,
            }
            axes.plot(*places.loc[labels].to_numpy().T, style, markersize=6, **look)
        for centre in each.centres:
            axes.annotate(centre, places.loc[centre], (5, 4), textcoords="offset points", size=8)
        axes.set(title=each.name, xlim=(-4, 108), ylim=(-4, 108), aspect=1, xlabel="km")
    for axes in panels[::3]:
        axes.set_ylabel("km")
    figures.legend_in(panels[-1], panels[:1])
    return figure


# Kept for programs written against release 0.1.
def costs(designs: Iterable[Design]) -> Html:
    """Each design's centres and costs, in its own model's words."""
    rows = [
        {
            "Model": each.name,
            "Centres": ", ".join(each.centres),
            "Its costs": "; ".join(f"{n} {c:,.0f}" for n, c in each.check.shown.items() if c > 0.5),
            "Total": each.cost,
        }
        for each in designs
    ]
    return table(pd.DataFrame(rows), {"": ",.0f"})


# Kept for programs written against release 0.1.
def regrets(region: Region, designs: Sequence[Design], solver: str) -> pd.DataFrame:
    """By how many per cent each row's centres exceed the optimum of each column's model."""

    def cost(key: str, centres: list[str]) -> float:
        found = design(key, region.with_only(centres), solver)
        return found.cost + region.centre_cost * len(centres)

    sets = {tuple(each.centres): each.centres for each in designs}
    known = {(each.paper, key): cost(each.paper, sets[key]) for each in designs for key in sets}
    columns = {}
    for judge in designs:
        paid = pd.Series({each.name: known[judge.paper, tuple(each.centres)] for each in designs})
        columns[judge.name] = 100 * (paid / paid[judge.name] - 1)
    return pd.DataFrame(columns)


def over_seeds(keys: Sequence[str], seeds: Sequence[int], solver: str) -> pd.DataFrame:
    """The centres that each model uses, by the region's seed."""
    regions = map(Region.draw, seeds)
    designs = ([design(key, region, solver) for key in keys] for region in regions)
    return pd.DataFrame(
        [{each.name: tuple(each.centres) for each in found} for found in designs], seeds
    )


def agreement(centres: pd.DataFrame) -> Html:
    """How many centres each model uses, and how often two models use the same."""
    counts = centres.map(len)
    columns = {("", "Model"): counts.columns.to_series()}
    columns |= {("Centres in use", n): counts.agg(how) for n, how in _SPREAD.items()}
    same = f"Same centres, of {len(centres)} regions"
    columns |= {(same, name): centres.eq(centres[name], axis=0).sum() for name in centres}
    return table(pd.DataFrame(columns), {"mean": ".1f"})
