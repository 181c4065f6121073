"""The files that solves and comparisons of methods have written in a folder, by their digests."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import filelock

from scnd_lib.core.errors import InputError
from scnd_lib.core.files import LEDGER, require_replaceable, write_atomically, write_together

_PATIENCE = 300  # seconds to wait for another solve to write its files


class Ledger:
    """A file may be replaced only if the ``command`` wrote it, and nobody has changed it since."""

    def __init__(self, folder: Path, command: str = "solve") -> None:
        self.folder, self.file, self._writer = folder, folder / LEDGER, f"scnd {command}"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other solves out of the folder. Whoever writes must hold this."""
        self.file.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.file.with_suffix(".lock"), mode=0o666)  # folders are shared
        try:
            lock.acquire(timeout=_PATIENCE)
        except filelock.Timeout:
            raise InputError(f"another {self._writer} is still writing in {self.folder}") from None
        except NotImplementedError:
            pass  # some network drives have no locks, and one solve must still be able to write
        try:
            yield
        finally:
            lock.release()

    def is_ours(self, name: str) -> bool:
        """Tell whether a file is there, and is as a solve left it."""
        file = self.folder / name
        return file.is_file() and _digest(file.read_bytes()) in self._digests().get(name, ())

    def require_free(self, names: Iterable[str]) -> None:
        """Raise ``InputError`` if one of these files may not be replaced, or cannot be."""
        for name in names:
            file = self.folder / name
            require_replaceable(file)
            if not os.path.lexists(file) or self.is_ours(name):
                continue
            cause = f"is not one that {self._writer} wrote"
            if name in self._digests():
                cause = f"has been changed since {self._writer} wrote it"
            raise InputError(f"{file} {cause}, and would be lost; move it, or choose another --out")

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all the files or none.

        The new contents are claimed beside the old first, so that a crash leaves none unclaimed.
        """
        self.require_free(files)
        digests = self._digests()
        for name, contents in files.items():
            digests[name] = [_digest(contents)]
            if (self.folder / name).is_file():
                digests[name].append(_digest((self.folder / name).read_bytes()))
        write_atomically(self.file, json.dumps(digests, indent=0).encode())
        write_together({self.folder / name: contents for name, contents in files.items()})

    def remove(self, names: Iterable[str]) -> None:
        """Delete those of these files that are ours."""
        for name in filter(self.is_ours, names):
            (self.folder / name).unlink()

    def _digests(self) -> dict[str, list[str]]:
        try:
            listed = json.loads(self.file.read_bytes())
            return {name: list(digests) for name, digests in listed.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
