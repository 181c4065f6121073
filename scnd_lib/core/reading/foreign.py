"""Settings that only another model uses, in tables that several models read."""

import numpy as np

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading.sheets import Cells, Sheet
from scnd_lib.core.schema import Table, squeezed


def left_out(table: Table, sheet: Sheet, findings: Findings) -> Sheet:
    """Return a sheet without the rows of the table's ``foreign`` settings, and name those."""
    if not table.foreign or "name" not in sheet.columns:
        return sheet
    users = {squeezed(name): models for name, models in table.foreign}
    codes, distinct = sheet.columns["name"]
    names = [str(distinct[code]) for code in codes]
    unused: dict[str, list[str]] = {}
    for name in names:
        if squeezed(name) in users:
            unused.setdefault(users[squeezed(name)], []).append(name)
    for models, settings in unused.items():
        cause = f"this model does not use {', '.join(settings)}, which only {models} can"
        findings.warnings.append(f"{table.name}: {cause}")
    kept = np.array([squeezed(name) not in users for name in names], bool)
    columns = {name: _only(cells, kept) for name, cells in sheet.columns.items()}
    return sheet._replace(rows=sheet.rows[kept], columns=columns)


def _only(cells: Cells, kept: np.ndarray) -> Cells:
    used, codes = np.unique(cells.codes[kept], return_inverse=True)
    return Cells(codes, [cells.distinct[code] for code in used])
