"""Records on disk: one file each in a study's folder, or packed by method in ``results``."""

import contextlib
import gc
import lzma
import re
import sys
import uuid
from collections.abc import Collection, Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

import filelock

from scnd_lib.core.errors import Disagreement, InputError
from scnd_lib.core.files import write_atomically
from scnd_lib.study import provenance
from scnd_lib.study.run import NewerFormat, Record, Run

_INSTANCE = re.compile(rb'"instance":"([^"\\]*)"')
_FILES_KEPT = 128


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Keep the garbage collector from going through every record's solution, again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class Folder:
    """A study's own records. None is ever rewritten: each failure gets a file of its own.

    So does a run that is solved again because the code has changed. ``outdated`` has the runs for
    which ``load`` passed over a record of other code.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.outdated: set[Run] = set()
        self._code = cache(provenance.code)

    def file(self, run: Run) -> Path:
        """Return where a run's record is, once it has first succeeded."""
        return self.path / f"{run.name}.json"

    def load(self, run: Run) -> Record | None:
        """Return a run's record by the installed code; failing that its latest failure, or None.

        A file that is damaged, or holds another run, is named and moved to ``set-aside``.
        """
        for file in self._candidates(run):
            try:
                record = read(file)
                if (record.run, record.method_version) == (run, run.version):
                    if record.result is None or record.code == self._code(run.paper):
                        return record
                    self.outdated.add(run)
                    continue
                cause = f"it is a record of {record.run}, by version {record.method_version}"
            except FileNotFoundError:
                continue
            except InputError:
                raise
            except ValueError as damage:
                cause = str(damage)
            aside = self.path / "set-aside" / _unique(file)
            aside.parent.mkdir(exist_ok=True)
            with contextlib.suppress(FileNotFoundError):
                file.rename(aside)
            print(f"{file}: {cause}. Moved it to set-aside, to solve it again", file=sys.stderr)
        return None

    def save(self, record: Record) -> None:
        """Store a record, unless its run has one by the same code."""
        file = self.path / f"{record.run.stem(record.method_version)}.json"
        if record.error is not None:
            file = self.path / "failed" / _unique(file)
        elif record.code and file.exists() and read(file).code != record.code:
            file = file.with_suffix(f".{record.code}.json")
        if not file.exists():
            write_atomically(file, record.to_json().encode() + b"\n")

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until no other study is solving here. The lock ends with its process."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.path.parent / ".scnd" / "runs.lock")
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            print(f"waiting for another study in {self.path}", file=sys.stderr)
            lock.acquire()
        try:
            for unfinished in self.path.rglob(".*.json.*.part"):
                unfinished.unlink()
            yield
        finally:
            lock.release()

    def _candidates(self, run: Run) -> Iterator[Path]:
        yield self.file(run).with_suffix(f".{self._code(run.paper)}.json")
        yield self.file(run)
        failures = (self.path / "failed").glob(f"{run.name}.*.json")
        yield from sorted(failures, key=lambda file: -file.stat().st_mtime)


def read(file: Path) -> Record:
    """Read a record's file. A newer format is an ``InputError``, and damage a ``ValueError``."""
    try:
        return Record.from_json(file.read_bytes())
    except NewerFormat as cause:
        raise InputError(f"{file}: {cause}") from None


def unpack(
    results: Path, paper: str, instances: Collection[str] | None = None
) -> dict[Run, Record]:
    """Return a recorded study, or only its records on some instances."""
    records: list[Record] = []
    for file in sorted((results / paper).glob("*.jsonl.xz")):
        try:
            wanted = None if instances is None else frozenset(instances)
            records += _records_in(file.read_bytes(), wanted)
        except NewerFormat as cause:
            raise InputError(f"{file}: {cause}") from None
        except (ValueError, lzma.LZMAError) as cause:
            again = f"make record PAPER={paper} METHOD={file.name.removesuffix('.jsonl.xz')}"
            raise Disagreement(
                f"{file} is damaged: {cause}. Restore it, or delete it and run: {again}"
            ) from None
    return {record.run: record for record in records}


@lru_cache(_FILES_KEPT)  # a build reads the same files for several pages
@without_collecting()
def _records_in(packed: bytes, instances: frozenset[str] | None) -> tuple[Record, ...]:
    lines = lzma.decompress(packed).splitlines()
    return tuple(Record.from_json(line) for line in lines if _may_be_on(line, instances))


def pack(results: Path, paper: str, method: str, records: Iterable[Record]) -> Path:
    """Replace the recorded runs of one method."""
    ordered = sorted(records, key=lambda record: (record.run.seed, record.run.name))
    lines = "".join(f"{record.to_json()}\n" for record in ordered)
    file = results / paper / f"{method}.jsonl.xz"
    write_atomically(file, lzma.compress(lines.encode()))
    return file


def _may_be_on(line: bytes, instances: Collection[str] | None) -> bool:
    """Pass over a record that is plainly of another instance, without the cost of reading it."""
    if instances is None or (found := _INSTANCE.search(line)) is None:
        return True
    return found[1].decode() in instances


def _unique(file: Path) -> str:
    return f"{file.stem}.{uuid.uuid4().hex[:8]}.json"
