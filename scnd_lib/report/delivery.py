"""What ``scnd solve --out`` writes: the solution, its cost report and a picture."""

import hashlib
import json
import os
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from scnd_lib.core import writing
from scnd_lib.core.errors import InputError
from scnd_lib.core.files import is_workbook, require_writable, write_atomically
from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Check, Result
from scnd_lib.core.tables import Tables
from scnd_lib.report import figures
from scnd_lib.report.results import costs_frame, costs_table, results_table
from scnd_lib.report.tables import document, table

_ROWS_SHOWN = 200


class Delivery:
    """A folder, or a workbook with two files beside it. Make it before the solve: it may refuse.

    It replaces a file only if an earlier solve wrote it, and nobody has changed it since.
    """

    def __init__(self, paper: Paper[Any, Any], out: Path) -> None:
        self._paper, self._workbook = paper, out.name if is_workbook(out) else None
        self.folder, prefix = (out.parent, f"{out.stem}-") if self._workbook else (out, "")
        self._report, self._picture = f"{prefix}report.html", f"{prefix}picture.png"
        tables = [f"{each.name}.csv" for each in paper.solution_type.schema]
        self.names = [self._workbook] if self._workbook else [*tables, "costs.csv"]
        self.names += [self._report, self._picture]
        self._ledger = self.folder / ".scnd" / "solved.json"
        require_writable(self._ledger.parent)
        self._require_free()

    @property
    def has_earlier(self) -> bool:
        """Whether an earlier solution is there."""
        return (self.folder / self.names[0]).exists()

    def write(self, instance: Tables, result: Result[Any], title: str) -> None:
        """Write the tables first, so that nothing else can lose them."""
        solution, check = result.solution, result.check
        if solution is None or check is None:
            raise InputError("the result has no solution to write")
        self._require_free()
        costs = costs_frame(check).rename(columns=str.lower)
        if self._workbook:
            sheets = solution.tables | {"costs": costs}
            self._write({self._workbook: writing.workbook_bytes(sheets, solution.schema)})
        else:
            self._write(solution.csv_files() | {"costs.csv": writing.csv_bytes(costs)})
        page = document(title, self._body(result, solution, check))
        picture = figures.png(self._paper.plot(instance, solution))
        self._write({self._report: page.encode(errors="replace"), self._picture: picture})

    def _body(self, result: Result[Any], solution: Tables, check: Check) -> str:
        parts = [results_table([result]), "<h2>Cost</h2>", costs_table(check), "<h2>Design</h2>"]
        for kind, labels in check.opened.items():
            parts.append(f"<p>Open {escape(kind)}: {escape(', '.join(labels)) or 'none'}</p>")
        parts.append(f'<img src="{quote(self._picture)}" alt="The sites and the lanes in use">')
        for name, frame in solution.tables.items():
            cut = f"The first {_ROWS_SHOWN} of {len(frame):,} rows." * (len(frame) > _ROWS_SHOWN)
            if len(frame):
                parts += [
                    f"<h2>{name.capitalize()}</h2>",
                    table(frame[:_ROWS_SHOWN], {"": ",.10g"}, cut),
                ]
        return "\n".join(parts)

    def _own(self) -> dict[str, list[str]]:
        """Return the digests that each of our files may have."""
        try:
            return {name: list(own) for name, own in json.loads(self._ledger.read_bytes()).items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _require_free(self) -> None:
        own = self._own()
        for name in self.names:
            if not os.path.lexists(file := self.folder / name):
                continue
            if not file.is_file() or _digest(file.read_bytes()) not in own.get(name, ()):
                cause = "has been changed since" if name in own else "is not one that"
                raise InputError(
                    f"{file} {cause} scnd solve wrote{' it' * (name in own)}, and would be lost; "
                    "move it, or choose another --out"
                )

    def _write(self, files: Mapping[str, bytes]) -> None:
        """Claim the new contents beside the old first, so that a crash leaves no file unclaimed."""
        own = self._own()
        for name, contents in files.items():
            earlier = [_digest(f.read_bytes()) for f in [self.folder / name] if f.is_file()]
            own[name] = [*earlier, _digest(contents)]
        write_atomically(self._ledger, json.dumps(own, indent=0).encode())
        for name, contents in files.items():
            write_atomically(self.folder / name, contents)


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
