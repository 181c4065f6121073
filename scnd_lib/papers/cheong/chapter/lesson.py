"""The lesson's own subgradient run, in words and pictures, for a reader to step through."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scnd_lib.report import figures, layers
from scnd_lib.report.steps import Step
from scnd_lib.report.tables import Html, table

#: For each hub: the value of its choice, its option, and the suppliers that it takes.
Choices = Mapping[str, tuple[float, str, Sequence[str]]]


class Iteration(TypedDict):
    """What the lesson's loop records of one iteration, under the lesson's names."""

    lam: Mapping[str, float]
    chosen: Choices
    plan: Choices
    LR: float
    LB: float
    UB: float
    Theta: float


def steps(run: Sequence[Iteration]) -> list[Step]:
    """Return a step for each iteration of a run."""
    found = []
    for number, iteration in enumerate(run):
        sentences = [_on_the_choices(iteration), _on_the_plan(iteration)]
        if number > 0 and iteration["Theta"] < run[number - 1]["Theta"]:
            sentences.append(f"LR(λ) did not rise, so Θ falls to {iteration['Theta']:g}.")
        next_multipliers = None
        if number + 1 < len(run):
            next_multipliers = run[number + 1]["lam"]
        else:
            sentences.append(_on_the_end(iteration))
        step = Step(
            words=" ".join(sentences),
            lower=iteration["LB"],
            upper=iteration["UB"],
            figure=_picture(iteration),
            table=_multipliers(iteration, next_multipliers),
        )
        found.append(step)
    return found


def _takers(iteration: Iteration) -> dict[str, list[str]]:
    """The hubs that take each supplier."""
    return {
        supplier: [hub for hub, (_, _, taken) in iteration["chosen"].items() if supplier in taken]
        for supplier in iteration["lam"]
    }


def _on_the_choices(iteration: Iteration) -> str:
    takers = _takers(iteration)
    unwanted = [supplier for supplier, hubs in takers.items() if not hubs]
    contested = [supplier for supplier, hubs in takers.items() if len(hubs) > 1]
    sentences = []
    if unwanted:
        sentences.append(f"No hub takes {_listed(unwanted, 'or')}.")
    if contested:
        sentences.append(f"More than one hub takes {_listed(contested, 'and')}.")
    if not sentences:
        sentences.append("Exactly one hub takes each supplier.")
    return " ".join([*sentences, f"LR(λ) is {iteration['LR']:z,.0f}.".replace("-", "−")])


def _on_the_plan(iteration: Iteration) -> str:
    cost = sum(value for value, _, _ in iteration["plan"].values())
    if cost == float("inf"):
        return "H2's plan breaks a capacity."
    return f"H2's plan costs {cost:,.0f}."


def _on_the_end(iteration: Iteration) -> str:
    gap = 1 - iteration["LB"] / iteration["UB"]
    return f"The run ends, with the lower bound {gap:z.3%} below the incumbent."


def _listed(names: Sequence[str], conjunction: str) -> str:
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def _multipliers(iteration: Iteration, following: Mapping[str, float] | None) -> Html:
    lines = []
    for supplier, hubs in _takers(iteration).items():
        line = {"Supplier": supplier, "λ": iteration["lam"][supplier], "g": len(hubs) - 1.0}
        if following is not None:
            line["Next λ"] = following[supplier]
        lines.append(line)
    return table(pd.DataFrame(lines), {"": ",.0f"})


def _picture(iteration: Iteration) -> Figure:
    figure, (left, right) = figures.panels(2)
    figure.set_size_inches(4.6, 2.6)
    suppliers = layers.column(0, iteration["lam"])
    hubs = layers.column(1, iteration["chosen"])
    _draw(left, "What the hubs choose", suppliers, hubs, iteration["chosen"])
    _draw(right, "H2's plan", suppliers, hubs, iteration["plan"])
    return figure


def _draw(
    axes: Axes, title: str, suppliers: layers.Places, hubs: layers.Places, choices: Choices
) -> None:
    """Draw the assignments. A closed hub, and a supplier that no hub takes, are hollow."""
    ends, labelled, closed, unwanted = [], {}, [], set(suppliers)
    for hub, place in hubs.items():
        _, option, taken = choices.get(hub, (0, "closed", ()))
        label = f"{hub}\n({option})"
        labelled[label] = place
        if not taken:
            closed.append(label)
        ends += [(suppliers[supplier], place) for supplier in taken]
        unwanted -= set(taken)
    layers.lanes(axes, ends, [0.4] * len(ends), figures.BLUE, "to a hub")
    layers.mark(axes, suppliers, "o", -1, "supplier", unwanted)
    layers.mark(axes, labelled, "D", 1, "hub", closed)
    axes.set(xlim=(-0.75, 1.9), ylim=(0, 1))
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()
