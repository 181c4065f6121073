"""A named model that is written as an LP or MPS file."""

import json
import tempfile
from pathlib import Path

import highspy

from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers import highs
from scnd_lib.core.solvers.naming import Named, Parts

__all__ = ["FORMATS", "Export", "Parts"]

#: What begins a comment, in each format.
FORMATS = {".lp": "\\", ".mps": "*"}


class Export(Named, highs.Backend):
    """Build it as any named model, and then take its ``contents``."""

    is_file = True

    def contents(self, suffix: str, title: str) -> bytes:
        """Return the file. Its comments say what stands for each label that had to be changed."""
        columns, rows, spelt = self.names()
        self.pass_names(columns, rows)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"model{suffix}")
            if self._highs.writeModel(str(file)) == highspy.HighsStatus.kError:
                raise SolverError("HiGHS could not write the model")
            body = file.read_bytes()
        changes = (f"{new} is {json.dumps(old)[:200]}" for old, new in spelt.items() if old != new)
        return "".join(f"{FORMATS[suffix]} {line}\n" for line in (title, *changes)).encode() + body
