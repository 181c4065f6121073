"""Records on disk: one file each in a study's folder, or packed by method in ``results``."""

import lzma
import uuid
from collections.abc import Iterable
from pathlib import Path

from scnd_lib.core.errors import InputError
from scnd_lib.core.files import write_atomically
from scnd_lib.study.run import Record, Run


class Folder:
    """A study's own records. None is ever rewritten: each failure gets a file of its own."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def file(self, run: Run) -> Path:
        """Return where a run's record is, once it has succeeded."""
        return self.path / f"{run.name}.json"

    def load(self, run: Run) -> Record | None:
        """Return a run's record; failing that its latest failure, or None."""
        if not (file := self.file(run)).exists():
            failures = (self.path / "failed").glob(f"{run.name}.*.json")
            if (latest := max(failures, key=lambda f: f.stat().st_mtime, default=None)) is None:
                return None
            file = latest
        try:
            return Record.from_json(file.read_bytes())
        except ValueError as cause:
            raise InputError(f"{file}: {cause}. Move it away to solve that run again") from None

    def save(self, record: Record) -> None:
        """Store a record, unless its run has one."""
        file = self.file(record.run)
        if record.error is not None:
            file = self.path / "failed" / f"{file.stem}.{uuid.uuid4().hex[:8]}.json"
        if not file.exists():
            write_atomically(file, record.to_json().encode() + b"\n")


def unpack(results: Path, paper: str) -> dict[Run, Record]:
    """Return a paper's recorded study."""
    records: list[Record] = []
    for file in sorted((results / paper).glob("*.jsonl.xz")):
        try:
            records += map(Record.from_json, lzma.decompress(file.read_bytes()).splitlines())
        except (ValueError, lzma.LZMAError) as cause:
            raise InputError(f"{file}: {cause}") from None
    return {record.run: record for record in records}


def pack(results: Path, paper: str, method: str, records: Iterable[Record]) -> Path:
    """Replace the recorded runs of one method."""
    ordered = sorted(records, key=lambda record: (record.run.seed, record.run.name))
    lines = "".join(f"{record.to_json()}\n" for record in ordered)
    file = results / paper / f"{method}.jsonl.xz"
    write_atomically(file, lzma.compress(lines.encode()))
    return file
