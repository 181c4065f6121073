"""The folder into which ``what-if --plans`` writes the plan of each case."""

import re
from collections.abc import Mapping
from pathlib import Path

from scnd_lib.core.files import require_writable
from scnd_lib.core.ledger import Ledger
from scnd_lib.core.tables import Tables

_LONGEST_NAME = 80  # bytes are what a file system counts, and a letter can take three
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # by Windows


class Plans:
    """A subfolder for each case. A file is replaced only if it is as an earlier study left it."""

    def __init__(self, folder: Path, solution_type: type[Tables]) -> None:
        self._folder = folder
        self._files = [f"{table.name}.csv" for table in solution_type.schema]
        self._ledgers: dict[str, Ledger] = {}

    def reserve(self, case: str) -> None:
        """Choose a case's folder before it is solved, and refuse one that may not be written."""
        taken = {ledger.folder.name.casefold() for ledger in self._ledgers.values()}
        name = stem = folder_name(case)
        repeats = 1
        while name.casefold() in taken:
            repeats += 1
            name = f"{stem}-{repeats}"
        ledger = self._ledgers[case] = Ledger(self._folder / name, "what-if")
        require_writable(ledger.file.parent)
        ledger.require_free(self._files)

    def write(self, plans: Mapping[str, Tables | None]) -> None:
        """Write each case's plan. A case that has none loses the plan of an earlier study."""
        for case, plan in plans.items():
            ledger = self._ledgers[case]
            if plan is None:
                ledger.remove(self._files)
                continue
            with ledger.locked():
                ledger.write(plan.csv_files())


def folder_name(case: str) -> str:
    """Return a case's name as that of a folder on any system: "warehouses: 3" is warehouses-3."""
    name = re.sub(r"[^\w.]+", "-", case)[:_LONGEST_NAME].strip("-.") or "case"
    return f"case-{name}" if _RESERVED.fullmatch(name.partition(".")[0]) else name
