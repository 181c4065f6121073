"""What ``scnd solve --out`` writes: the solution, its figures, a report and pictures."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.core import interrupts, writing
from scnd_lib.core.errors import InputError, explained, require_choice
from scnd_lib.core.files import is_workbook, require_writable
from scnd_lib.core.interrupts import Guard
from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Result
from scnd_lib.core.tables import Tables
from scnd_lib.report import figures
from scnd_lib.report.answers import solved
from scnd_lib.report.design import crowds, details
from scnd_lib.report.ledger import Ledger
from scnd_lib.report.results import costs_frame

_FIGURES = ("site_figures", "lane_figures", "customer_figures", "service")
#: The tables that only some instances have.
_FURTHER = ("block_figures", "stock_figures", "route_figures")


class Delivery:
    """A folder, or a workbook with the others beside it. Make it before the solve: it may refuse.

    It replaces a file only if an earlier solve wrote it, and nobody has changed it since.
    ``written`` lists the files that hold this solve's design so far.
    """

    def __init__(self, paper: Paper[Any, Any], out: Path, pictures: Sequence[str] = ()) -> None:
        self._paper, self._out = paper, out
        self._workbook = out.name if is_workbook(out) else None
        self.folder, prefix = (out.parent, f"{out.stem}-") if self._workbook else (out, "")
        for each in pictures:
            require_choice("kind of picture", each, figures.FORMATS)
        self._report, self._ledger = f"{prefix}report.html", Ledger(self.folder)
        self.written: list[str] = []
        kinds = {f"{prefix}picture.{kind}": kind for kind in figures.FORMATS}
        self._derived = [self._report, *kinds]  # all that any solve makes of a solution
        if self._workbook:
            self.names = [self._workbook]
        else:
            tables = [*(each.name for each in paper.solution_type.schema), "costs", *_FIGURES]
            self.names = [f"{name}.csv" for name in tables]
            self._derived += [f"{name}.csv" for name in _FIGURES + _FURTHER]
        require_writable(self._ledger.file.parent)
        is_in_use = self._ledger.file.parent.exists()  # or the lock would make the folder
        with self._ledger.locked() if is_in_use else contextlib.nullcontext():
            self._pictures = {
                name: kind
                for name, kind in kinds.items()
                if kind in ("png", *pictures) or self._ledger.is_ours(name)
            }
            self.names += [self._report, *self._pictures]
            self._ledger.require_free(self.names)

    @property
    def has_earlier(self) -> bool:
        """Whether an earlier solution is there."""
        return (self.folder / self.names[0]).exists()

    def write(self, instance: Tables, result: Result[Any], title: str) -> None:
        """Write the solution, and then its figures, pictures and report, as far as they get.

        A solution that cannot go where it was asked for goes to a temporary folder, or failing that
        to standard error. The ``InputError`` then says where it is.
        """
        if result.solution is None or result.check is None:
            raise InputError("the result has no solution to write")
        self.written = []
        with interrupts.guard() as guard:
            guard.hold()
            try:
                self._deliver(instance, result, title, guard)
            except (InputError, OSError) as failure:
                if self.written:
                    lacking = ", ".join(name for name in self.names if name not in self.written)
                    place = f"the solution is in {self._out}, but without {lacking}"
                else:
                    place = self._rescue(instance, result, title, guard)
                raise InputError(explained(failure), place) from None

    def _deliver(self, instance: Tables, result: Result[Any], title: str, guard: Guard) -> None:
        solution, check = result.solution, result.check
        assert solution is not None and check is not None
        tables = solution.tables | {"costs": costs_frame(check).rename(columns=str.lower)}
        with self._ledger.locked():
            self._ledger.require_free(self.names)
            self._write(self._files(tables))
            self._ledger.remove(self._derived)  # they show an earlier design
            guard.release()
            sketch = self._paper.sketch(instance, solution)
            figured = details.tables(sketch) if sketch else {}
            self._write(self._files(tables | figured if self._workbook else figured))
            figure = (sketch and crowds.picture(sketch)) or self._paper.plot(instance, solution)
            images = {kind: figures.image(figure, kind) for kind in self._pictures.values()}
            self._write({name: images[kind] for name, kind in self._pictures.items()})
            page = solved.page(title, result, sketch, figured, images["png"])
            self._write({self._report: page.encode(errors="replace")})

    def _files(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
        if self._workbook:
            schema = self._paper.solution_type.schema
            return {self._workbook: writing.workbook_bytes(tables, schema)}
        return {f"{name}.csv": writing.csv_bytes(frame) for name, frame in tables.items()}

    def _write(self, files: Mapping[str, bytes]) -> None:
        self._ledger.write(files)
        self.written += [name for name in files if name not in self.written]

    def _rescue(self, instance: Tables, result: Result[Any], title: str, guard: Guard) -> str:
        """Put the solution somewhere else, and say where."""
        for name in (self._workbook, "") if self._workbook else ("",):  # a sheet's rows are limited
            with contextlib.suppress(OSError):
                spare = Delivery(self._paper, Path(tempfile.mkdtemp(prefix="scnd-"), name))
                with contextlib.suppress(InputError, OSError, KeyboardInterrupt):
                    spare._deliver(instance, result, title, guard)
                if spare.written:
                    return f"this solution is in {spare.folder} instead"
                shutil.rmtree(spare.folder)
        assert result.solution is not None
        for name, contents in result.solution.csv_files().items():
            print(f"{name}:\n{contents.decode('utf-8-sig')}", file=sys.stderr)
        return "no temporary folder could take this solution either, so its tables are shown above"
