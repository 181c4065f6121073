"""A what-if study as a table, and as a page that names the cheapest case and the worst outage."""

import math
from collections.abc import Iterator
from html import escape
from typing import Any

import pandas as pd

from scnd_lib.report import figures
from scnd_lib.report.answers import headlines, layout, sweeps
from scnd_lib.report.answers.layout import Tile, listing, paragraph, section
from scnd_lib.report.markup import amount
from scnd_lib.report.tables import Html, table
from scnd_lib.study.questions import INTERRUPTED

_WITHOUT_A_PLAN = {"infeasible": "No plan exists", INTERRUPTED: "Not finished", "failed": "Failed"}
_HELD = "Only the flows were planned again, and a site that is shut or lost is still paid for."
_FORMATS = {"Gap": ".2%", "Share": "+.2%", "Difference": "+,.2f"}
_HEADERS = {"Difference": "Against the base", "Share": "In per cent"}


def cases_table(found: pd.DataFrame) -> Html:
    """Lay out each case's cost against the base and its open sites, with the cheapest marked.

    Parameters
    ----------
    found : DataFrame
        The result of ``what_if``. Without its ``attrs``, the sites are not parted by role.

    Returns
    -------
    str
        HTML, which a notebook shows as a table, and which ``show`` takes.

    Examples
    --------
    >>> from scnd_lib import cases_table, tei, what_if
    >>> growth = {"action": "scale", "target": "demand.quantity", "value": 1.1}
    >>> found = what_if("tei", tei.generate("tiny-loose-high"), [growth], jobs=1)
    >>> "cheapest" in cases_table(found)
    True
    """
    shown = _answers(found, found).join(_proofs(found).drop(columns="Case"))
    return table(shown, _FORMATS, " ".join([_holding(found), *notes(found)]).strip(), _HEADERS)


def notes(found: pd.DataFrame) -> list[str]:
    """Return what the cases have to say, such as why one is infeasible."""
    noted = found[found["note"].fillna("") != ""]
    return [
        f"{case}: {'; '.join(note.splitlines())}."
        for case, note in noted[["case", "note"]].to_numpy()
    ]


def what_if_page(found: pd.DataFrame, title: str) -> str:
    """Return a page of the cases, the outages by their loss, and the charts of each sweep."""
    is_outage = _outages(found)
    asked = found[~is_outage]
    outages = found[is_outage]
    danger = outages["cost"].mask(outages["status"] == "infeasible", math.inf)
    outages = outages.loc[danger.sort_values(ascending=False, kind="stable").index]
    base = [Tile("Cost of the base", _cost(case)) for case in asked[:1].itertuples()]
    first = [
        layout.tiles([*_cheapest_tiles(asked), *base, *_outage_tiles(outages)]),
        paragraph(_holding(found), "held"),
        paragraph(_doubt(found)),
    ]
    is_drawn = found["value"].notna() & (found["status"] != INTERRUPTED) & found["cost"].notna()
    charts = [_charts(found, sweep) for sweep in found["sweep"][is_drawn].unique()]
    lists = [_cases("Cases" if len(asked) > 1 else "The base", _answers(asked, asked))]
    if len(outages):
        lists.append(_cases("Outages, the worst first", _answers(outages, asked)))
    if found["opened"].fillna("").any():
        lists.append(paragraph("A site in bold is not open in the base."))
    rest = charts[1:]
    costs = sweeps.components(found)
    if len(costs.columns):
        by_component = costs.assign(total=found["cost"]).dropna()
        headers = {f"{name} cost": name.capitalize() for name in by_component}
        by_component = by_component.add_suffix(" cost")
        by_component.insert(0, "case", found["case"])
        rest.append(section("Cost by component", listing(by_component, headers)))
    remarks = " ".join(notes(found[found["cost"].notna()]))
    rest.append(section("The solver", table(_proofs(found), _FORMATS, remarks)))
    return layout.page(title, [*first, *lists, *charts[:1]], rest)


def _detail(found: pd.DataFrame, case: str) -> Any:
    return found.attrs.get("details", {}).get(case)


def _held(found: pd.DataFrame) -> pd.Series:
    is_held = [getattr(_detail(found, case), "held", False) for case in found["case"]]
    return pd.Series(is_held, found.index, bool)


def _outages(found: pd.DataFrame) -> pd.Series:
    return _held(found) & found["case"].str.startswith("lose ") & found["value"].isna()


def _holding(found: pd.DataFrame) -> str:
    """Say in which cases the design was held."""
    is_held = _held(found)
    if is_held.all():
        return f"The design was held in every case. {_HELD}"
    return f"In each outage the design was held as in the base. {_HELD}" if is_held.any() else ""


def _cheapest_tiles(asked: pd.DataFrame) -> Iterator[Tile]:
    best = asked[sweeps.cheapest(asked["cost"])]
    if len(asked) < 2 or best.empty:
        return
    has_base = best.index[0] == asked.index[0]
    case = best.iloc[1 if has_base and len(best) > 1 else 0]  # a case says more than the base
    others = [name for name in best["case"] if name != case["case"]]
    ties = ", ".join(others) if len(others) < 4 else f"{len(others)} others"
    yield Tile("Cheapest", case["case"], f"as cheap as {ties}" if others else "")
    if not has_base:
        yield Tile("Its cost", amount(case["cost"]))
        if pd.notna(case["share"]):
            saved = f"{amount(-case['difference'])} less than the base"
            yield Tile("Saving", headlines.share(-case["share"]), saved)


def _outage_tiles(outages: pd.DataFrame) -> Iterator[Tile]:
    fatal = outages["case"][outages["status"] == "infeasible"].tolist()
    if fatal:
        names = ", ".join(fatal) if len(fatal) < 4 else ""
        yield Tile("Outages that leave no plan", f"{len(fatal)} of {len(outages)}", names)
    for worst in outages[outages["difference"].notna()][:1].itertuples():
        part = f" ({worst.share:+.1%})" if pd.notna(worst.share) else ""
        name = "Greatest loss of the others" if fatal else "Greatest loss"
        yield Tile(name, amount(worst.difference), f"{worst.case}{part}")


def _doubt(found: pd.DataFrame) -> str:
    """Warn of the cases whose plans may not be their cheapest."""
    gaps = found["gap"][found["status"] == "feasible"]
    if gaps.empty:
        return ""
    extent = f", by up to {gaps.max():.2%}" if gaps.notna().all() else ""
    return f"In {headlines.counted(len(gaps), 'cases')}, a cheaper plan may exist{extent}."


def _cost(case: Any) -> str:
    if pd.notna(case.cost):
        return amount(case.cost)
    return _WITHOUT_A_PLAN.get(case.status, "No plan was found")


def _answers(cases: pd.DataFrame, rivals: pd.DataFrame) -> pd.DataFrame:
    """Return the cases' names, costs and sites. The cheapest of the ``rivals`` are marked."""
    best = set(rivals["case"][sweeps.cheapest(rivals["cost"])]) if len(rivals) > 1 else set()
    mark = ' <strong class="cheapest">(cheapest)</strong>'
    names = [Html(escape(name) + (mark if name in best else "")) for name in cases["case"]]
    sites = [_sites(case, _detail(cases, case.case)) for case in cases.itertuples()]
    frame = cases[["cost", "difference", "share"]].rename(columns=str.capitalize)
    frame.loc[frame.index.isin(rivals.index[:1]), ["Difference", "Share"]] = math.nan
    if frame["Difference"].isna().all():  # the base has no plan, or stands alone
        frame = frame[["Cost"]]
    frame.insert(0, "Case", pd.Series(names, cases.index, object))
    return frame.assign(**{"Open sites": pd.Series(sites, cases.index, object)})


def _sites(case: Any, detail: Any) -> Html:
    """List a case's open sites and those that it closes; or say why it has none."""
    if pd.isna(case.cost):
        note = "; ".join(case.note.splitlines()) if isinstance(case.note, str) else ""
        return Html(f"<em>{_cost(case)}</em>" + (f": {escape(note)}" if note else ""))
    lines = {name: getattr(case, name, "") for name in ("open", "opened", "closed")}
    by_role = ""
    if detail:
        sites = [site for of_role in detail.opened.values() for site in of_role]
        new = {site for site in sites if f", {site}, " in f", {lines['opened']}, "}
        by_role = headlines.by_role(detail.opened, new)
        lines = {"out of use" if detail.held else "closed": lines["closed"]}
    listed = [(lead, text) for lead, text in lines.items() if isinstance(text, str) and text]
    return Html(by_role + "".join(headlines.line(lead, escape(text)) for lead, text in listed))


def _proofs(found: pd.DataFrame) -> pd.DataFrame:
    statuses = found["status"].str.replace("_", " ")
    return pd.DataFrame({"Case": found["case"], "Status": statuses, "Gap": found["gap"]})


def _cases(heading: str, answers: pd.DataFrame) -> str:
    return section(heading, table(answers, _FORMATS, headers=_HEADERS), kind="cases")


def _charts(found: pd.DataFrame, sweep: str) -> str:
    charts = [
        figures.embedded(chart, words) for words, chart in sweeps.halves(found, sweep).items()
    ]
    cases = sweeps.cases_of(found, sweep)
    best = paragraph(f"Cheapest: {', '.join(cases['case'][sweeps.cheapest(cases['cost'])])}.")
    return section(sweep, best, f'<div class="charts">{"".join(charts)}</div>', kind="sweep")
