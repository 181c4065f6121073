"""What each command does. It returns whether it succeeded, and raises on bad input."""

import json as jsonlib
import sys
from pathlib import Path
from typing import Any

from scnd_lib import registry
from scnd_lib.core import display, solvers
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.result import Point

_PROGRESS_SECONDS = 2


def reproduce(keys: list[str], parameters: list[list[str]], **flags: Any) -> bool:
    """``scnd reproduce``."""
    from scnd_lib.report import build
    from scnd_lib.study.settings import Settings

    values: dict[str, Any] = {}
    for name, value in [*parameters, *flags.items()]:
        if value is not None and str(values.setdefault(name, value)).lower() != str(value).lower():
            raise InputError(f"{name} is given twice, as {values[name]!r} and as {value!r}")
    print(build.reproduce(keys, Settings.read(values)))
    return True


def benchmark(keys: list[str], **flags: Any) -> bool:
    """``scnd benchmark``."""
    pages = ["benchmark", *["validation"] * bool(flags["public"])]
    return reproduce(pages, [], fresh=True, papers=" ".join(keys) or None, **flags)


def compare(a: str, b: str, out: str) -> bool:
    """``scnd compare``."""
    from scnd_lib.report import comparison as report
    from scnd_lib.study import comparison

    found = comparison.compare(a, b)
    print(report.text(found))
    report.write(found, Path(out))
    print(f"wrote {out}", file=sys.stderr)
    return not found.contradictions


def solve(
    key: str,
    instance: str,
    format: str,
    capacity: float | None,
    json: bool,
    out: str | None,
    own: list[list[str]],
    **options: Any,
) -> bool:
    """``scnd solve``."""
    paper, solver = registry.paper(key), options.pop("solver") or "auto"
    method = paper.method(options["method"])
    for name, text in own:
        require_choice(f"option of {options['method']}", name, method.options)
        options[name] = _value(text)
    tables = paper.read(instance, format, capacity)
    delivery = None
    if out is not None:
        from scnd_lib.report.delivery import Delivery

        delivery = Delivery(paper, Path(out))
    if method.uses_solver:
        print(solvers.explain(solver), file=sys.stderr)
    result = paper.solve(tables, solver=solver, progress=_Progress(), **options)
    if json and result.note:
        print(result.note, file=sys.stderr)
    try:
        if delivery and result.solution is not None:
            delivery.write(tables, result, f"A design for {Path(instance).resolve().name}")
            print(f"wrote {', '.join(delivery.names)} in {delivery.folder}", file=sys.stderr)
        elif delivery and delivery.has_earlier:
            print(f"wrote nothing: {out} holds an earlier solution", file=sys.stderr)
    finally:
        print(jsonlib.dumps(result.summary()) if json else result)
    return result.solution is not None


def check(
    key: str, instance: str, solution: str, format: str, capacity: float | None, json: bool
) -> bool:
    """``scnd check``."""
    paper = registry.paper(key)
    found = paper.check(paper.read(instance, format, capacity), solution)
    summary = {name: getattr(found, name) for name in ("feasible", "objective", "violations")}
    print(jsonlib.dumps(summary) if json else found)
    return found.feasible


def generate(key: str, name: str, seed: int, out: str) -> bool:
    """``scnd generate``."""
    instance = registry.paper(key).generate(name, seed)
    instance.write(out)
    print(f"wrote {out}: {instance!r}", file=sys.stderr)
    return True


def export(key: str, instance: str, format: str, capacity: float | None, out: str) -> bool:
    """``scnd export``."""
    paper = registry.paper(key)
    paper.export(paper.read(instance, format, capacity), out)
    print(f"wrote {out}", file=sys.stderr)
    return True


def _value(text: str) -> Any:
    """Read an option as JSON, such as false or [37, 38]. Anything else is text."""
    try:
        return jsonlib.loads(text)
    except ValueError:
        return text


class _Progress:
    """Prints a solve's bounds soon after they move, and now and then while they do not."""

    def __init__(self) -> None:
        self.last = Point(0, None, None)

    def __call__(self, point: Point) -> None:
        pause = _PROGRESS_SECONDS * (5 if point[1:] == self.last[1:] else 1)
        if point.seconds >= self.last.seconds + pause:
            self.last = point
            best, bound = map(display.number, point[1:])
            print(f"{point.seconds:6.0f} s  best {best}  bound {bound}", file=sys.stderr)
