"""Periods that are named as in a calendar, and their order in time."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

FORMS = "write 1, 2, 3, or as in 2025, Q1, 2025-Q1, Jan, January 2025, W1 or 2025-01-31"
#: In English, German, French and Spanish. Three letters of one are enough, if no other has them.
_MONTHS = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_SHORT = {"quarter": "q", "qtr": "q", "half": "h", "month": "m", "period": "p"}
_SHORT |= dict.fromkeys(("week", "wk", "cw", "kw"), "w")
_SHORT |= dict.fromkeys(("fy", "cy", "st", "nd", "rd", "th"), "")
_MIDNIGHT = re.compile(r"[ t]00:00(:00(\.0+)?)?(z|[+-]\d\d:\d\d)?$")
_AS_DECIMAL = re.compile(r"(?<=^\d{4})[.,]0$")  # a year, as pandas may write one
_YEAR, _ANY_YEAR, _PART = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"(?P<part>\d\d?)"
_DAY = r"(?P<day>\d\d?)"
_COUNT = re.compile(r"[+-]?[0-9]+([.,][0-9]{1,3})?")
_GAP = 1.5  # times the shortest step; months differ by less


class Calendar(NamedTuple):
    """Some labels in order of time, and the place of each on a scale of whole periods or days."""

    labels: tuple[str, ...]
    times: tuple[int, ...]
    has_years: bool = True
    is_cyclic: bool = False  # parts of a year, which might have begun with another of them

    def gaps(self) -> list[tuple[str, str]]:
        """Return the neighbours between which a period seems to be missing."""
        steps = [later - earlier for earlier, later in pairwise(self.times)]
        usual = min(steps, default=1) if self.has_years else 1
        pairs = zip(pairwise(self.labels), steps, strict=True)
        return [pair for pair, step in pairs if step > _GAP * usual]


def _words(label: str) -> str:
    """Part a label into words and numbers. ``Sept-25`` becomes ``m 9 25``."""
    text = unicodedata.normalize("NFKD", _AS_DECIMAL.sub("", _MIDNIGHT.sub("", label.casefold())))
    words = []
    for word in re.findall(r"[^\W\d_]+|[0-9]+", re.sub("[\u0300-\u036f]", "", text)):
        months = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
        is_month = len(word) >= 3 and len(months) == 1
        words.append(f"m {months[0]}" if is_month else _SHORT.get(word, word))
    return " ".join(filter(None, words))


def _numbers(label: str, *patterns: str) -> dict[str, int]:
    """Return the numbers of the first pattern that a label fits, or raise ``ValueError``."""
    for pattern in patterns:
        match = re.fullmatch(pattern, _words(label))
        if match:
            numbers = {name: int(digits) for name, digits in match.groupdict().items()}
            if numbers.get("year", 100) < 100:
                numbers["year"] += 2000
            return numbers
    raise ValueError(label)


def _part_of_year(label: str, parts: int, patterns: Sequence[str]) -> int:
    numbers = _numbers(label, *patterns)
    if not 1 <= numbers["part"] <= parts:
        raise ValueError(label)
    return numbers.get("year", 0) * parts + numbers["part"]


def _week(label: str) -> int:
    numbers = _numbers(label, f"{_ANY_YEAR} w {_PART}", f"w {_PART} {_ANY_YEAR}")
    return date(numbers["year"], 1, 4).toordinal() + 7 * numbers["part"]


def _day(label: str, is_day_first: bool) -> int:
    first = f"{_DAY} {_PART}" if is_day_first or "." in label else f"{_PART} {_DAY}"
    numbers = _numbers(
        label,
        f"{_YEAR} (?:m )?{_PART} {_DAY}",
        _YEAR + r"(?P<part>\d\d)(?P<day>\d\d)",
        f"{_DAY} m {_PART} {_ANY_YEAR}",
        f"m {_PART} {_DAY} {_ANY_YEAR}",
        f"{first} {_ANY_YEAR}",
    )
    return date(numbers["year"], numbers["part"], numbers["day"]).toordinal()


def _year(label: str) -> int:
    """A year, such as 2025, FY25 or 2025/26, or a spreadsheet's number for a day."""
    numbers = _numbers(label, r"(?P<year>\d{4,6})", _YEAR + r" (?P<next>\d\d|\d{4})")
    if "next" in numbers and (numbers["next"] - numbers["year"]) % 100 != 1:
        raise ValueError(label)
    return numbers["year"]


def _dated(letter: str, parts: int, *more: str) -> Callable[[str], int]:
    patterns = (
        f"{_ANY_YEAR} {letter} {_PART}" if letter != "m" else f"{_YEAR} m {_PART}",
        f"{letter} {_PART} {_ANY_YEAR}",
        f"{_PART} {letter} {_ANY_YEAR}",
    )
    return partial(_part_of_year, parts=parts, patterns=patterns + more)


#: Each gives a label's time, or raises ``ValueError``.
_READINGS = (
    _dated("m", 12, f"{_YEAR} {_PART}", f"{_PART} {_YEAR}", _YEAR + r"(?P<part>\d\d)"),
    _dated("q", 4),
    _dated("h", 2),
    _dated("p", 13),
    _week,
    partial(_day, is_day_first=True),
    partial(_day, is_day_first=False),
    _year,
)
_CYCLES = {"m": 12, "q": 4, "h": 2, "w": 52}


def _sorted(labels: Sequence[str], times: Sequence[int]) -> Calendar:
    times, labels = zip(*sorted(zip(times, labels, strict=True)), strict=True)
    return Calendar(tuple(labels), tuple(times))


def _counted(labels: Sequence[str]) -> Iterator[Calendar]:
    """Read labels that are one word with a count, such as ``Q1``, ``Jan`` or ``Year 1``."""
    words = [_words(label) for label in labels]
    stems = {re.sub(r"\d+", "", each, count=1).strip() for each in words}
    stem = stems.pop()
    if stems or re.search(r"\d", stem) or not all(re.search(r"\d", each) for each in words):
        return
    if not stem and any(map(str.isdigit, labels)):  # such as 1 beside 2025
        return
    times = [int(re.findall(r"\d+", each)[0]) for each in words]
    cycle = _CYCLES.get(stem, 0)
    starts = [time for time in times if time - 1 not in times]
    if len(starts) == 2 and min(times) == 1 and max(times) == cycle:  # a run across New Year
        times = [time + cycle if time < max(starts) else time for time in times]
    is_cyclic = cycle > 0 and (len(starts) > 1 or len(times) >= cycle)
    yield _sorted(labels, times)._replace(has_years=False, is_cyclic=is_cyclic)


def _readings(labels: Sequence[str]) -> list[Calendar]:
    found = []
    for reading in _READINGS:
        try:
            found.append(_sorted(labels, [reading(label) for label in labels]))
        except ValueError:
            continue
    if all(re.fullmatch(r"m \d+ \d\d", _words(label)) for label in labels):  # Jan 06 may be a day
        found = [each for each in found if all(b - a <= 12 for a, b in pairwise(each.times))]
    return found or list(_counted(labels))


@lru_cache(maxsize=32)
def calendar(labels: tuple[str, ...]) -> Calendar:
    """Put distinct labels in order of time, or raise ``ValueError`` with the cause and the cure.

    Where they can be read in two orders, as 01/02/2025 can, the one without a gap is taken.
    """
    found = _readings(labels)
    if not found:
        raise ValueError(_misfit(labels))
    chosen = next((each for each in found if not each.gaps()), found[0])
    rivals = (each for each in found if chosen.gaps() or not each.gaps())
    if any(each.labels != chosen.labels for each in rivals):
        raise ValueError(
            f"the order of dates such as {labels[-1]!r} depends on whether the day or the month "
            "comes first; write them as in 2025-01-31"
        )
    for (one, other), (time, later) in zip(
        pairwise(chosen.labels), pairwise(chosen.times), strict=True
    ):
        if time == later:
            raise ValueError(f"{one!r} and {other!r} are one period; spell them alike")
    return chosen


def are_counts(labels: Sequence[str], most: float) -> bool:
    """Tell whether some periods are only counted, up to a limit, and not named."""
    return all(_COUNT.fullmatch(each) and float(each.replace(",", ".")) <= most for each in labels)


def are_labels(cells: Sequence[object], most: float) -> bool:
    """Tell whether some distinct cells are already the labels of periods, with a sure order."""
    labels = tuple(each for each in cells if isinstance(each, str) and each == each.strip())
    if len(labels) < len(cells) or are_counts(labels, most):
        return False
    try:
        return bool(calendar(labels))
    except ValueError:
        return False


def _misfit(labels: Sequence[str]) -> str:
    for label in labels:
        if not label.isdigit() and not _readings([label]):
            return f"{label!r} has no known place in time; {FORMS}"
    other = next((each for each in labels[1:] if not _readings([labels[0], each])), labels[-1])
    return f"{labels[0]!r} and {other!r} cannot be put in order; in all rows alike, {FORMS}"
