"""The failures that a user can cause or cure. The command line prints them without a traceback."""

from collections.abc import Iterable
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
        lines = list(self.faults[:_FAULTS_SHOWN])
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n".join(lines)


class SolverError(ScndError):
    """The chosen solver is absent, is not licensed for this model, or refused it."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " (did you mean ...?)" with the nearest known name, or "" if none is near."""
    nearest = get_close_matches(name, list(known), n=1)
    return f" (did you mean {nearest[0]!r}?)" if nearest else ""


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
