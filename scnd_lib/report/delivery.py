"""What ``scnd solve --out`` writes: the solution, its figures, a report and pictures."""

import hashlib
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.core import writing
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.files import (
    LEDGER,
    is_workbook,
    require_replaceable,
    require_writable,
    write_atomically,
    write_together,
)
from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Check, Result
from scnd_lib.core.tables import Tables
from scnd_lib.report import figures
from scnd_lib.report.design import details, interactive
from scnd_lib.report.design.sketch import Sketch
from scnd_lib.report.results import costs_frame, costs_table, results_table
from scnd_lib.report.tables import document, table

_ROWS_SHOWN = 200
_HEADINGS = {
    "site_figures": ("Sites", "A site's cost is all that it pays apart from its lanes."),
    "lane_figures": ("Lanes", ""),
    "customer_figures": (
        "Cost to serve",
        "The cost to serve includes a share, by quantity, of every site and lane on the way.",
    ),
    "service": ("Distance on the last leg", ""),
}
#: The tables that only some instances have.
_FURTHER = {
    "block_figures": ("Scenarios and periods", "Each row has its own costs, not expected ones."),
    "stock_figures": ("Stock", "What a warehouse carries into the next period."),
}
_FORMATS = {"Utilisation": ".1%", "Share of demand": ".1%", "Distance": ",.1f", "": ",.2f"}
_FORMATS |= dict.fromkeys(
    ("Quantity", "Throughput", "Capacity", "Unmet", "Within distance", "Period", "Probability"),
    ",.10g",
)


class Delivery:
    """A folder, or a workbook with the others beside it. Make it before the solve: it may refuse.

    It replaces a file only if an earlier solve wrote it, and nobody has changed it since.
    """

    def __init__(self, paper: Paper[Any, Any], out: Path, pictures: Sequence[str] = ()) -> None:
        self._paper, self._workbook = paper, out.name if is_workbook(out) else None
        self.folder, prefix = (out.parent, f"{out.stem}-") if self._workbook else (out, "")
        for each in pictures:
            require_choice("kind of picture", each, figures.FORMATS)
        self._report, self._ledger = f"{prefix}report.html", self.folder / LEDGER
        kinds = {f"{prefix}picture.{kind}": kind for kind in figures.FORMATS}
        self._pictures = {  # an earlier design's picture must not stay beside this one's tables
            name: kind
            for name, kind in kinds.items()
            if kind in ("png", *pictures) or self._is_ours(name)
        }
        tables = [*(each.name for each in paper.solution_type.schema), "costs", *_HEADINGS]
        self.names = [self._workbook] if self._workbook else [f"{name}.csv" for name in tables]
        self.names += [self._report, *self._pictures]
        require_writable(self._ledger.parent)
        self._require_free()

    @property
    def has_earlier(self) -> bool:
        """Whether an earlier solution is there."""
        return (self.folder / self.names[0]).exists()

    def write(self, instance: Tables, result: Result[Any], title: str) -> None:
        """Write all the files or none. If a picture cannot be made, the tables are still written.

        If they cannot go where they were asked for, they go to a temporary folder.
        """
        solution, check = result.solution, result.check
        if solution is None or check is None:
            raise InputError("the result has no solution to write")
        costs = costs_frame(check).rename(columns=str.lower)
        files = self._tables(solution, {"costs": costs})
        try:
            sketch = self._paper.sketch(instance, solution)
            own = details.tables(sketch) if sketch else {}
            files = self._tables(solution, {"costs": costs} | own)
            self.names += [name for name in files if name not in self.names]
            figure = self._paper.plot(instance, solution)
            shown = interactive.html(sketch) if sketch else figures.embedded(figure, "The design")
            page = document(title, _body(result, check, shown, own | solution.tables, sketch))
            files |= {name: figures.image(figure, kind) for name, kind in self._pictures.items()}
            files[self._report] = page.encode(errors="replace")
        finally:
            self._write(files)

    def _tables(self, solution: Tables, others: dict[str, pd.DataFrame]) -> dict[str, bytes]:
        sheets = solution.tables | others
        if self._workbook:
            return {self._workbook: writing.workbook_bytes(sheets, solution.schema)}
        return {f"{name}.csv": writing.csv_bytes(own) for name, own in sheets.items()}

    def _own(self) -> dict[str, list[str]]:
        """Return the digests that each of our files may have."""
        try:
            return {name: list(own) for name, own in json.loads(self._ledger.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _is_ours(self, name: str) -> bool:
        file = self.folder / name
        return file.is_file() and _digest(file.read_bytes()) in self._own().get(name, ())

    def _require_free(self) -> None:
        own = self._own()
        for name in self.names:
            require_replaceable(self.folder / name)
            if os.path.lexists(file := self.folder / name) and not self._is_ours(name):
                cause = "has been changed since" if name in own else "is not one that"
                raise InputError(
                    f"{file} {cause} scnd solve wrote{' it' * (name in own)}, and would be lost; "
                    "move it, or choose another --out"
                )

    def _write(self, files: Mapping[str, bytes]) -> None:
        try:
            self._require_free()
            self._replace(files)
        except InputError as refusal:
            spare = Path(tempfile.mkdtemp(prefix="scnd-"))
            write_together({spare / name: contents for name, contents in files.items()})
            raise InputError(str(refusal), f"this solution is in {spare} instead") from None

    def _replace(self, files: Mapping[str, bytes]) -> None:
        """Claim the new contents beside the old first, so that a crash leaves no file unclaimed."""
        own = self._own()
        for name, contents in files.items():
            earlier = [_digest(f.read_bytes()) for f in [self.folder / name] if f.is_file()]
            own[name] = [*earlier, _digest(contents)]
        write_atomically(self._ledger, json.dumps(own, indent=0).encode())
        write_together({self.folder / name: contents for name, contents in files.items()})
        for name in (f"{each}.csv" for each in _FURTHER if not self._workbook):
            if name not in files and self._is_ours(name):  # it belongs to an earlier design
                (self.folder / name).unlink()


def _body(
    result: Result[Any],
    check: Check,
    picture: str,
    frames: dict[str, pd.DataFrame],
    sketch: Sketch | None,
) -> str:
    parts = [results_table([result]), "<h2>Design</h2>"]
    for kind, labels in ((kind, own) for kind, own in check.opened.items() if own):
        parts.append(f"<p>Open {escape(kind)}: {escape(', '.join(labels))}</p>")
    parts += [f"<p>{escape(sketch.remark)}</p>"] if sketch and sketch.remark else []
    parts += [picture, "<h2>Cost</h2>", costs_table(check)]
    unit = f" {sketch.distance_name}".rstrip() if sketch else ""
    for name, frame in ((name, own) for name, own in frames.items() if len(own)):
        heading, note = (_HEADINGS | _FURTHER).get(name, (name.capitalize(), ""))
        if name == "service":
            note = f"The mean distance is {frame['mean_distance'][0]:,.2f}{unit}."
        if len(frame) > _ROWS_SHOWN:
            note += f" These are the first {_ROWS_SHOWN} of {len(frame):,} rows."
        shown = frame[:_ROWS_SHOWN].drop(
            columns=["mean_distance", "origin_role", "destination_role"], errors="ignore"
        )
        shown = shown.rename(columns=lambda each: each.replace("_", " ").capitalize())
        headers = {each: f"{each},{unit}" for each in ("Distance", "Within distance") if unit}
        formats = _FORMATS if name in _HEADINGS | _FURTHER else {"": ",.10g"}
        parts += [f"<h2>{heading}</h2>", table(shown, formats, note.strip(), headers)]
    return "\n".join(parts)


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
