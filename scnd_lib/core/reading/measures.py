"""The units that headings state. No number is converted, so they must agree with each other."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from scnd_lib.core.faults import Findings
from scnd_lib.core.geography import DISTANCE_UNIT, MILE, unit_name
from scnd_lib.core.reading import headings
from scnd_lib.core.reading.sheets import Sheet
from scnd_lib.core.schema import Column, Table, plain


def _spellings(*units: str) -> dict[str, str]:
    """Return the first word of each unit by all of its words, and by their plurals."""
    return {
        word + ending: unit.split()[0]
        for unit in units
        for word in unit.split()
        for ending in ("", "s", "es")
        if len(word) > 1 or not ending
    }


_KILOMETRES = {"km": 1.0, "mile": MILE, "metre": 0.001, "nmi": 1.852}
_LENGTHS = _spellings(
    "km kilometre kilometer kilomètre kilómetro",
    "mile mi meile meilen milla",
    "metre meter m",
    "nmi nm",
)
_GOODS = _spellings(
    *("kg kilo kilogram", "g gram", "t tonne ton mt", "kt", "lb pound", "cwt"),
    *("m3 cbm", "l litre liter", "hl", "ft3 cft", "gal gallon", "bbl barrel"),
    *("pallet plt", "case box carton", "container teu", "truck truckload ftl"),
    *("piece pc", "sqm", "sqft"),
)
_MONEY = _spellings("$ usd dollar", "€ eur euro", "£ gbp", "¥ jpy cny rmb", "₹ inr", "chf")
_MONEY |= _spellings("cent ct ¢ pence", "sek", "nok", "dkk", "pln", "czk", "brl", "zar", "krw")
_TIMES = _spellings(
    *("hour hr h hourly", "day d daily", "week wk weekly", "month mo monthly"),
    *("quarter qtr quarterly", "year yr annum annual yearly"),
)
#: Phrases, and the words that take their place.
_PHRASES = {
    r"nautical miles?": "nmi",
    r"cubic met(re|er)s?": "m3",
    r"\bm2|\bsq(uare|\.)? m(et(re|er)s?)?\b": "sqm",
    r"\bft2|\bsq(uare|\.)? f(ee|oo)?t": "sqft",
    r"\b(t|kg)km\b": r"\1 km",
    r"\b(base|best|worst|high|low|mid)[ -]case": "",
}
_PRICE = re.compile(r"[$€£¥₹]|\b(per|cost|eur|usd|gbp)\b", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"(?<!\d)1?0{2,}(?!\d)|hundred|thousand|[mb]illion|lakh|crore|pence|¢|%"
    r"|\b(cents?|k|mm|mn|mio|bn|tsd|[kmt](eur|usd|gbp))\b"
    r"|\bm ?([$€£]|eur|usd|gbp)|([$€£]|eur|usd|gbp) ?m\b"
)


class _Heading(NamedTuple):
    """A column, with the words of its unit before and after "per"."""

    where: str
    column: Column
    above: list[str]
    below: list[str]


def reconcile(
    schema: Sequence[Table],
    sheets: Mapping[Table, Sheet],
    frames: dict[str, pd.DataFrame],
    findings: Findings,
) -> None:
    """Refuse units that contradict each other. A unit of distance becomes the setting."""
    given = [each for table in sheets for each in _headings(table, sheets[table], findings)]
    if not any(each.above or each.below for each in given):
        return
    is_weighted = any(each.column.name == "capacity_use" for each in given)
    stated: dict[str, dict[str, str]] = {}
    for heading in given:
        for dimension, unit in _units(heading, findings):
            if dimension == "site capacity" and not is_weighted:
                dimension = "quantity"
            stated.setdefault(dimension, {}).setdefault(unit, heading.where)
    for dimension, units in stated.items():
        if len(units) > 1:
            where = ", and ".join(dict.fromkeys(units.values()))
            cause = f"{where}: the units differ ({', '.join(units)}), and no number is converted"
            if dimension == "time":  # a cost for a year may stand beside the demand of its months
                findings.warnings.append(f"{cause}; see that they refer to the same span of time")
            else:
                findings.add(f"{cause}; give them all in one unit")
    if len(stated.get("distance", ())) == 1:
        ((unit, where),) = stated["distance"].items()
        others = [each.where for each in given if _is_distance(each.column) and not _lengths(each)]
        for table in (each for each in schema if DISTANCE_UNIT in each.settings):
            frames[table.name] = _set(table, frames[table.name], unit, where, others, findings)


def _headings(table: Table, sheet: Sheet, findings: Findings) -> Iterator[_Heading]:
    for column in table.declared:
        if column.kind == "id" or column.name not in sheet.headings:
            continue
        text = sheet.headings[column.name]
        where, unit = f"{table.name}, column {text!r}", headings.unit(text).casefold()
        if sheet.grid:
            where = f"{table.name}, corner {text!r}"
        if column.name == "distance" or (sheet.grid and not unit and _PRICE.search(text)):
            unit = text.casefold()  # all of it may be a unit, as "miles" and "$ per 1,000" are
        if _MULTIPLE.search(unit) and column.most != 1:
            cure = "the numbers are read as they stand, so give all columns in the same units"
            findings.warnings.append(f"{where}: {cure}")
        above, *below = re.split(r"/|\bper\b", unit, maxsplit=1)
        yield _Heading(where, column, _words(above), _words("".join(below)))


def _words(unit: str) -> list[str]:
    unit = unit.replace("³", "3").replace("²", "2").replace("^", "")
    for phrase, word in _PHRASES.items():
        unit = re.sub(phrase, word, unit)
    return re.findall(r"[$€£¥₹¢]|[^\W\d_]+3?", unit)


def _is_distance(column: Column) -> bool:
    return "distance" in column.name or "length" in column.name


def _lengths(heading: _Heading) -> list[str]:
    return _among(heading.below + heading.above, _LENGTHS)


def _among(words: Sequence[str], spellings: Mapping[str, str]) -> list[str]:
    return [spellings[word] for word in words if word in spellings]


def _units(heading: _Heading, findings: Findings) -> Iterator[tuple[str, str]]:
    """Yield each dimension of a column for which its heading gives a unit, with that unit."""
    column, name = heading.column, heading.column.name.split("_")
    declared = "money/quantity" if column.name == "cost_per_unit_distance" else column.unit
    above, _, below = declared.partition("/") if isinstance(declared, str) else ("", "", "")
    if _is_distance(column):
        yield from (("distance", unit) for unit in _lengths(heading)[:1])
    elif {"km", "mile"} & {*_among(heading.below, _LENGTHS)}:
        findings.add(
            f"{heading.where}: {column.name} is not multiplied by a distance; give the whole "
            "amount here, or put a cost by distance in the table rates, if the model has one"
        )
    for dimension, words in (above, heading.above), (below, heading.below):
        if dimension == "money":
            units = _among(words, _MONEY)
            yield from ((dimension, "cent" if "cent" in units else unit) for unit in units[:1])
        elif dimension:
            yield from ((dimension, unit) for unit in _among(words, _GOODS)[:1])
            if dimension == "volume" and "m3" in name:
                yield dimension, "m3"
    times, named = _among(heading.above + heading.below, _TIMES), _among(name, _TIMES)
    if times and named and times[0] != named[0]:
        cure = f"give it by the {named[0]}, as no number is converted"
        findings.add(f"{heading.where}: it is not read by the {times[0]}; {cure}")
    elif times and not named:
        yield "time", times[0]


def _set(
    table: Table,
    settings: pd.DataFrame,
    unit: str,
    where: str,
    others: list[str],
    findings: Findings,
) -> pd.DataFrame:
    """Return the settings with a heading's unit of distance, unless they have another."""
    size, is_unit = _KILOMETRES[unit], settings["name"] == DISTANCE_UNIT.name
    typed = [each for each in settings["value"][is_unit].dropna() if each != ""]
    if typed:
        kilometres = float(DISTANCE_UNIT.parse(typed[0]))
        if not math.isclose(kilometres, size, rel_tol=1e-3):
            findings.add(
                f"{where}: it is in {unit_name(size)}, but the setting distance_unit is "
                f"{unit_name(kilometres)}; no number is converted, so make them agree"
            )
    if typed or size == DISTANCE_UNIT.default:
        return settings
    if others or any("distance" in name for name in settings["name"][~is_unit]):
        findings.warnings.append(
            f"{where}: by this heading, every distance is taken to be in {unit_name(size)}; "
            "to say so, set distance_unit in settings"
        )
    word = "mile" if unit == "mile" else plain(size)
    value = word if table.columns[1].kind == "id" else size
    row = table.typed(pd.DataFrame({"name": DISTANCE_UNIT.name, "value": value}, [0]))
    return pd.concat([settings[~is_unit], row])
