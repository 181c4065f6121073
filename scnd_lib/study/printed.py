"""Figures copied from publications. Each folder of them has a ``SHA256SUMS`` against edits."""

import hashlib
import io
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib import registry
from scnd_lib.core.errors import Disagreement


def require_intact(paper: str) -> None:
    """Raise ``Disagreement`` if one of a paper's printed tables has been edited."""
    for file in sorted(
        Path(registry.part(paper, "experiments").__file__).parent.glob("printed/*.csv")
    ):
        read(file)


def read(file: Path, **options: Any) -> pd.DataFrame:
    """Read a table of printed figures. Raise ``Disagreement`` if it is not as it was copied."""
    contents, sums = file.read_bytes().replace(b"\r\n", b"\n"), file.with_name("SHA256SUMS")
    line = f"{hashlib.sha256(contents).hexdigest()}  {file.name}"
    if not sums.exists() or line not in sums.read_text(encoding="utf-8").splitlines():
        raise Disagreement(
            f"the printed figures in {file} have been edited. Restore them; or, if they now agree "
            "with the publication, run in their folder: sha256sum *.csv > SHA256SUMS"
        )
    return pd.read_csv(io.BytesIO(contents), **options)
