"""Our runs on the public sets, beside the published values."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from scnd_lib.report.tables import Html, table
from scnd_lib.study import catalogue, public
from scnd_lib.study.statistics import excess_over
from scnd_lib.study.study import Study

_SIZES = {"up to 36": 36, "37 to 99": 99, "100 or more": np.inf}
_COLUMNS = ["paper", "instance", "status", "objective", "bound", "seconds", "time_limit"]
_COLUMNS += ["checked", "method", "solver"]
_SOLVERS = {"highs": "HiGHS", "gurobi": "Gurobi"}
_PEERS = {"scip": "SCIP", "pyvrp": "PyVRP"}
_DECIMALS = {"orlib": 3, "barreto": 1, "large-split": 2, "large": 2, "avella": 2, "tuzun": 2}


def runs(studies: Iterable[Study]) -> pd.DataFrame:
    """Return each run with its published value, and how far above that its cost lies."""
    frames = [each.runs.assign(paper=catalogue.paper_of(each.paper)) for each in studies]
    return beside_print(pd.concat(frames) if frames else pd.DataFrame(columns=_COLUMNS))


def beside_print(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the published columns to some runs on public instances."""
    known = public.published().rename(columns={"proven": "published_proof"})
    known = known.drop(columns=["set", "sites"]).assign(tolerance=known.index.map(public.tolerance))
    frame = frame.drop(columns=known.columns, errors="ignore").reset_index(drop=True)
    frame = frame.join(known, on="instance")
    cost = frame["objective"].astype(float)
    reached = cost <= frame["value"] + frame["tolerance"]
    return frame.assign(
        set=[name.partition("/")[0] for name in frame["instance"]],
        file=[name.partition("/")[2] for name in frame["instance"]],
        proven=frame["status"] == "optimal",
        reached=reached,
        excess=(100 * (cost / frame["value"] - 1)).mask(
            abs(cost - frame["value"]) <= frame["tolerance"], 0
        ),
        gap=100 * (1 - frame["bound"] / cost),
        size=pd.cut(frame["customers"], [0, *_SIZES.values()], labels=list(_SIZES)),
    )


def summary(frame: pd.DataFrame, by_size: bool = False) -> Html:
    """A row for each set and model, or for each size of instance."""
    rows, frame = [], frame.dropna(subset="value")
    for (group, paper), part in frame.groupby(["size" if by_size else "set", "paper"]):
        first = {"Customers": group} if by_size else {"Set": public.SETS[str(group)].title}
        counts = {
            "Files": len(part),
            "Reached": part["reached"].sum(),
            "Proven": part["proven"].sum(),
        }
        excess = {"Mean excess, %": part["excess"].mean(), "Worst, %": part["excess"].max()}
        rows.append(first | {"As": paper} | counts | excess | {"Longest, s": part["seconds"].max()})
    return table(pd.DataFrame(rows)) if rows else _absent()


def harder(frame: pd.DataFrame, sets: Iterable[str] = public.HARDER) -> Html:
    """A row for each harder set and model: how near the plans and the bounds come."""
    rows, frame = [], frame.dropna(subset="value")
    for key in sets:
        for paper, part in frame[frame["set"] == key].groupby("paper"):
            row: dict[object, object] = {"Set": public.SETS[key].title, "As": paper}
            row |= {"Limit, s": part["time_limit"].max(), "Files": len(part)}
            row |= {"Reached": part["reached"].sum(), "Proven": part["proven"].sum()}
            row |= {
                ("Excess, %", "mean"): part["excess"].mean(),
                ("Excess, %", "worst"): part["excess"].max(),
            }
            rows.append(
                row | {"Lowest bound, %": (100 * (part["bound"] / part["value"] - 1)).min()}
            )
    note = "The excess and the bound are relative to the published value."
    return (
        table(
            pd.DataFrame(rows),
            {"Limit, s": "g", "Excess, %": ".3f", "Lowest bound, %": ".2f"},
            note,
        )
        if rows
        else _absent()
    )


def against_the_literature(frame: pd.DataFrame) -> Html:
    """What published methods report on a whole set, beside our runs on a sample of it."""
    theirs, ours = public.published_methods(), frame.dropna(subset="value").groupby("set")
    columns = {
        ("", "Set"): theirs["set"].map(lambda key: public.SETS[key].title),
        ("Published", "method"): theirs["method"],
        ("Published", "mean excess, %"): theirs["excess"],
        ("Published", "seconds"): theirs["seconds"],
        ("Ours", "mean excess, %"): theirs["set"].map(ours["excess"].mean()),
        ("Ours", "seconds"): theirs["set"].map(ours["seconds"].mean()),
    }
    note = "Their times are rounded, and from other machines. No speed-up follows from them."
    return table(pd.DataFrame(columns), {"seconds": ",.0f", "mean excess, %": ".2f"}, note)


def details(frame: pd.DataFrame, *sets: str) -> Html:
    """A row for each file of some sets, with each model's cost, gap and time."""
    part, known = frame[frame["set"].isin(sets)], public.published()
    names = part["instance"].unique() if len(part) else known.index[known["set"].isin(sets)]
    known = known.reindex(names)
    columns = {("", "File"): pd.Series([name.partition("/")[2] for name in names], names)}
    sizes = known[["sites", "customers"]].dropna().astype(int).astype(str)
    columns["", "Sites × customers"] = sizes["sites"] + " × " + sizes["customers"]
    columns |= {("Published", "value"): known["value"], ("Published", "proven"): known["proven"]}
    for paper, its in part.set_index("instance").groupby("paper"):
        measures = {"cost": "objective", "gap, %": "gap", "time, s": "seconds"}
        columns |= {(f"As {paper}", label): its[name] for label, name in measures.items()}
    money = f",.{max(_DECIMALS.get(each, 0) for each in sets)}f"
    cited = dict.fromkeys(public.sources()[key] for key in sets)
    note = f"The published values are from {', and '.join(cited)}."
    return table(pd.DataFrame(columns, names), {"value": money, "cost": money}, note)


def side_by_side(frame: pd.DataFrame, key: str) -> Html:
    """A row for each instance of a set, with every contender's excess, gap and time."""
    part = beside_print(frame[frame["instance"].str.startswith(f"{key}/")])
    if part.empty:
        return _absent()
    least = part["value"].fillna(part.groupby("file")["objective"].transform("min"))
    part = part.assign(
        least=least, excess=part["excess"].fillna(excess_over(part["objective"], least))
    )
    first = part.drop_duplicates("file").set_index("file")
    names = first.index.to_series().str.replace("@", ": ").str.replace(",", ", ")
    is_published = first["value"].notna().any()
    reference = "Published value" if is_published else "Least cost"
    columns = {("", "Instance"): names.str.replace("=", " "), ("", reference): first["least"]}
    measures = {"excess, %": "excess", "gap, %": "gap", "time, s": "seconds"}
    for contender, its in part.set_index("file").groupby(contender_of(part).to_numpy(), sort=False):
        columns |= {(str(contender), label): its[name] for label, name in measures.items()}
    formats = {reference: ",.0f", "excess, %": ".2f", "gap, %": ".2f", "time, s": ".1f"}
    note = "A contender without an excess found no plan. One without a gap had no plan or no bound."
    return table(pd.DataFrame(columns, first.index), formats, note)


def confirmed(frame: pd.DataFrame, key: str) -> str:
    """Say how far the other contenders bear out the costs of ``best`` on a set."""
    part = frame[frame["set"] == key]
    ours, others = part[part["method"] == "best"], part[part["method"] != "best"]
    if others.empty:
        return ""
    proofs = others.groupby(contender_of(others), sort=False)["proven"].sum()
    counts = " and ".join(f"{name} {count}" for name, count in proofs.items())
    return (
        f"Of the {len(ours)} instances, our method proves {ours['proven'].sum()}, {counts}. "
        "No bound exceeds another contender's cost, and one that did would have stopped this build."
    )


def contender_of(frame: pd.DataFrame) -> pd.Series:
    """Return the name under which each run's method is shown."""
    on_solver = "mip on " + frame["solver"].map(_SOLVERS).astype(str)
    return frame["method"].replace(_PEERS).mask(frame["method"] == "mip", on_solver)


def _absent() -> Html:
    return Html("<p>This build has no run on these sets.</p>")
