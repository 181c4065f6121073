"""Our method against each paper's own, on the instances of the chapter that both were given."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib import registry
from scnd_lib.report import figures
from scnd_lib.study.benchmark import design
from scnd_lib.study.study import Study

_SIDES = {"the paper's method": figures.ORANGE, "our method, best": figures.GREEN}
_KEY = ["experiment", "instance", "seed"]


def rows(study: Study) -> list[dict[str, Any]]:
    """Summarise both methods, on each instance that one experiment gave to both."""
    method, runs = design(study.paper).method, study.runs
    usual = runs["options"].map(str)[runs["method"] == method].mode()
    theirs = runs[(runs["method"] == method) & runs["options"].map(str).isin(usual[:1])]
    ours = runs[(runs["method"] == "best") & ~runs["options"].map(bool)]
    shared = theirs[_KEY].merge(ours[_KEY]).drop_duplicates(_KEY[1:])
    found = []
    for side, side_runs in zip(_SIDES, (theirs, ours), strict=True):
        side_runs = side_runs.merge(shared).set_index(_KEY[1:])
        excess = 100 * (side_runs["objective"] / study.best_known.reindex(side_runs.index) - 1)
        low, middle, high = side_runs["seconds"].quantile([0, 0.5, 1])
        numbers = {"low": low, "middle": middle, "high": high, "worst": excess.max()}
        numbers["proven"] = 100 * (side_runs["status"] == "optimal").mean()
        known = {name: float(value) for name, value in numbers.items() if pd.notna(value)}
        if len(side_runs):
            found.append({"paper": study.paper, "side": side, "count": len(side_runs), **known})
    return found


def figure(frame: pd.DataFrame) -> Figure:
    """Draw the ``rows`` of some papers."""
    counts = frame.groupby("paper", sort=False)["count"].first()
    frame = frame.reindex(columns=["paper", "side", "low", "middle", "high", "proven", "worst"])
    made, (time, proven, worst) = figures.panels(3, height=1.25 + 0.33 * len(counts), sharey=True)
    for shift, (side, colour) in zip((-0.19, 0.19), _SIDES.items(), strict=True):
        of_side = frame[frame["side"] == side].set_index("paper").reindex(counts.index)
        at = np.arange(len(of_side)) + shift
        time.hlines(at, of_side["low"], of_side["high"], colour, linewidth=1.5)
        time.plot(of_side["middle"], at, "o", color=colour, markersize=5)
        for axes, name, form in ((proven, "proven", "{:.0f}"), (worst, "worst", "{:.1f}")):
            bars = axes.barh(at, of_side[name], 0.36, color=colour, label=side)
            axes.bar_label(bars, fmt=form, padding=2, fontsize=7.5)
    labels = [f"{registry.paper(str(key)).authors} ({n:,})" for key, n in counts.items()]
    time.set_yticks(range(len(labels)), labels)
    time.set(xscale="log", xlabel="Seconds: median and range", ylim=(len(labels) - 0.5, -0.5))
    time.xaxis.set_major_formatter("{x:g}")
    proven.set(xlabel="Share, %", xlim=(0, 118))
    worst.set(xlabel="Above the best known, %", xlim=(0, 1.25 * max(frame["worst"].max(), 1)))
    titles = {time: "Time of a run", proven: "Instances proven", worst: "Worst plan"}
    for axes, title in titles.items():
        axes.set_title(title)
        axes.grid(axis="y", visible=False)
    figures.legend(made, proven)
    return made
