"""A named model that is written as an LP or MPS file."""

import json
import re
import tempfile
from pathlib import Path

import highspy

from scnd_lib.core.errors import SolverError
from scnd_lib.core.solvers import highs
from scnd_lib.core.solvers.naming import Named, Parts

__all__ = ["FORMATS", "Export", "Parts"]

#: What begins a comment, in each format.
FORMATS = {".lp": "\\", ".mps": "*"}
_LONGEST_NAME = 100  # above this CBC drops an LP file's names, and may crash on an MPS file
#: HiGHS's headings in an LP file, in full. CBC takes some of the short ones for variables.
_HEADINGS = {
    "min": "minimize",
    "st": "subject to",
    "bounds": "bounds",
    "bin": "binary",
    "gen": "general",
    "semi": "semi-continuous",
}


class Export(Named, highs.Backend):
    """Build it as any named model, and then take its ``contents``."""

    is_file = True

    def contents(self, suffix: str, title: str) -> bytes:
        """Return the file. Its comments say what stands for each label that had to be changed."""
        columns, rows, spelt = self.names(_LONGEST_NAME)
        self.pass_names(columns, rows)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"model{suffix}")
            if self._highs.writeModel(str(file)) == highspy.HighsStatus.kError:
                raise SolverError("HiGHS could not write the model")
            body = file.read_text(encoding="ascii")
        body = _portable_lp(body, columns) if suffix == ".lp" else _portable_mps(body)
        changes = (f"{new} is {json.dumps(old)[:200]}" for old, new in spelt.items() if old != new)
        comments = "".join(f"{FORMATS[suffix]} {line}\n" for line in (title, *changes))
        return (comments + body).encode()


def _portable_lp(body: str, columns: list[str]) -> str:
    """Rewrite HiGHS's LP file so that CBC and GLPK read the same model from it."""
    _, *parts = re.split(rf"^({'|'.join(_HEADINGS)}|end)\n", body, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for name in ("min", "st") if columns else ():
        # GLPK refuses an empty sum. The row stays, as it may be what makes the model infeasible.
        sections[name] = re.sub(
            r"(?m)^( \S+:) *(?=[<>=]|$)", rf"\1 0 {columns[0]} ", sections[name]
        )
    kept = (name for name in _HEADINGS if name in ("min", "st") or sections.get(name, "").strip())
    return "".join(f"{_HEADINGS[name]}\n{sections[name]}" for name in kept) + "end\n"


def _portable_mps(body: str) -> str:
    """Say that the format is free, or CBC guesses from the lengths of the first names."""
    return re.sub(r"\ANAME.*", "NAME scnd FREE", body)
