"""The failures that a user can cause or cure. The command line prints them without a traceback."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

_FAULTS_SHOWN = 25


class ScndError(Exception):
    """A failure whose message is written for the user."""


class InputError(ScndError, ValueError):
    """Bad tables, names or arguments. ``faults`` holds one message for each."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(abridged(self.faults))


class InputWarning(UserWarning):
    """Something in the tables that is legal, but may not be what was meant."""


def abridged(messages: Iterable[str], shown: int = _FAULTS_SHOWN) -> Iterator[str]:
    """Yield messages, but only the first few about each column, so that none hides the others."""
    counts: Counter[str] = Counter()
    for message in messages:
        place = re.sub(r", row \d+(, column ['\"].*)?", "", message.partition(": ")[0])
        counts[place] += 1
        if counts[place] <= shown:
            yield message
    yield from (
        f"... and {n - shown:,} more in {place}" for place, n in counts.items() if n > shown
    )


class Disagreement(ScndError):
    """A record or a printed figure is missing, stale or edited, or contradicts another."""


class SolverError(ScndError):
    """The chosen solver is absent, is not licensed for this model, or refused it."""


class Refused(SolverError):
    """Gurobi gave no session, but may later. It is ``busy`` if all of the licence's are taken."""

    def __init__(self, words: str, busy: bool = False) -> None:
        super().__init__(words)
        self.busy = busy


class OutOfRange(SolverError):
    """A model has a number that the solver cannot hold."""


class Infeasible(ScndError):
    """Raised inside a method on proof that no solution exists; the message says why."""


def explained(error: Exception) -> str:
    """Word an error for the user. One of the system's names its file, and not its number."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def require_none(causes: Iterable[str]) -> None:
    """Raise ``Infeasible`` with every cause, one on each line, if there is any."""
    if found := list(dict.fromkeys(causes)):
        lines = found[:_FAULTS_SHOWN]
        if len(found) > _FAULTS_SHOWN:
            lines.append(f"... and {len(found) - _FAULTS_SHOWN:,} more")
        raise Infeasible("\n".join(lines))


def suggestion(name: str, known: Iterable[str], question: str = "did you mean {!r}?") -> str:
    """Return a question in brackets about the nearest known name, or "" if none is near."""
    folded = {each.casefold(): each for each in known}
    nearest = get_close_matches(name.casefold(), list(folded), n=1)
    return f" ({question.format(folded[nearest[0]])})" if nearest else ""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """Word the refusal of a name, with the valid choices."""
    choices = list(choices)
    valid = f"choose from {', '.join(choices)}" if choices else "there are none"
    return f"unknown {kind} {name!r}{suggestion(str(name), choices)}: {valid}"


def require_choice(kind: str, name: object, choices: Iterable[str]) -> None:
    """Raise ``InputError`` unless ``name`` is one of ``choices``."""
    choices = list(choices)
    if name not in choices:
        raise InputError(unknown(kind, name, choices))
