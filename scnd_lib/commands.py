"""What each command does. It returns whether it succeeded, and raises on bad input."""

import json as jsonlib
import sys
from pathlib import Path
from typing import Any

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.files import is_workbook, require_writable
from scnd_lib.core.result import Point

_PROGRESS_SECONDS = 5


def reproduce(keys: list[str], parameters: list[list[str]], **flags: Any) -> bool:
    """``scnd reproduce``."""
    from scnd_lib.report import build
    from scnd_lib.study.settings import Settings

    values: dict[str, Any] = {}
    for name, value in [*parameters, *flags.items()]:
        if value is not None and str(values.setdefault(name, value)).lower() != str(value).lower():
            raise InputError(f"{name} is given twice, as {values[name]!r} and as {value!r}")
    print(build.reproduce(keys or registry.chapters(), Settings.read(values)))
    return True


def solve(
    key: str,
    instance: str,
    format: str,
    json: bool,
    out: str | None,
    own: list[list[str]],
    **options: Any,
) -> bool:
    """``scnd solve``. It replaces an earlier solution in ``out``, but never a workbook."""
    paper, solver = registry.paper(key), options.pop("solver") or "auto"
    require_choice("method", options["method"], paper.methods)
    for name, text in own:
        require_choice(
            f"option of {options['method']}", name, paper.methods[options["method"]].options
        )
        options[name] = _value(text)
    tables = paper.instance_type.read(instance)
    if out is not None:
        if is_workbook(Path(out)) and Path(out).exists():
            raise InputError(f"{out} exists and would be lost; move it, or write elsewhere")
        require_writable(Path(out).parent if is_workbook(Path(out)) else Path(out))
    if paper.methods[options["method"]].uses_solver:
        print(solvers.explain(solver), file=sys.stderr)
    result = paper.solve(tables, solver=solver, progress=_Progress(), **options)
    if out is not None and result.solution is not None:
        result.solution.write(out, overwrite=True)
    if json and result.note:
        print(result.note, file=sys.stderr)
    print(jsonlib.dumps(result.summary()) if json else result)
    return result.solution is not None


def check(key: str, instance: str, solution: str, format: str, json: bool) -> bool:
    """``scnd check``."""
    found = registry.paper(key).check(instance, solution)
    summary = {name: getattr(found, name) for name in ("feasible", "objective", "violations")}
    print(jsonlib.dumps(summary) if json else found)
    return found.feasible


def generate(key: str, name: str, seed: int, out: str) -> bool:
    """``scnd generate``."""
    instance = registry.paper(key).generate(name, seed)
    instance.write(out)
    print(f"wrote {out}: {instance!r}", file=sys.stderr)
    return True


def _value(text: str) -> Any:
    """Read an option as JSON, such as false or [37, 38]. Anything else is text."""
    try:
        return jsonlib.loads(text)
    except ValueError:
        return text


class _Progress:
    """Prints a solve's bounds every few seconds."""

    def __init__(self) -> None:
        self.due = float(_PROGRESS_SECONDS)

    def __call__(self, point: Point) -> None:
        if point.seconds >= self.due:
            self.due += _PROGRESS_SECONDS
            best, bound = ("none" if value is None else f"{value:,.2f}" for value in point[1:])
            print(f"{point.seconds:6.0f} s  best {best}  bound {bound}", file=sys.stderr)
