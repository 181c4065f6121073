"""Work that a folder need not repeat, kept under a digest of all that it depends on."""

import hashlib
import json
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from scnd_lib import registry, sources
from scnd_lib.core.files import write_atomically


class Kept:
    """The latest result of each piece of work. Deleting the folder costs only time."""

    def __init__(self, out: str | Path) -> None:
        self._folder = Path(out, ".scnd", "kept")

    def get(self, name: str, inputs: str) -> bytes | None:
        """Return the result, if it was made from these inputs and is undamaged."""
        try:
            seal, _, contents = (self._folder / name).read_bytes().partition(b"\n")
        except OSError:
            return None
        return contents if seal.decode("ascii", "replace") == digest(inputs, contents) else None

    def put(self, name: str, inputs: str, contents: bytes) -> None:
        """Replace the result."""
        write_atomically(self._folder / name, f"{digest(inputs, contents)}\n".encode() + contents)


def digest(*parts: object) -> str:
    """Hash some bytes, and anything that JSON can hold."""
    whole = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, default=str).encode()
        whole.update(hashlib.sha256(data).digest())
    return whole.hexdigest()


def digest_of_files(root: Path, without: Iterable[str] = ()) -> str:
    """Hash a file, or the names and contents of a folder's files apart from some subfolders."""
    if root.is_file():
        return digest(root.read_bytes())
    skipped = {"__pycache__", ".scnd", *without}
    names = sorted(file.relative_to(root) for file in root.rglob("*") if file.is_file())
    wanted = (name for name in names if skipped.isdisjoint(name.parts))
    return digest([(name.as_posix(), digest((root / name).read_bytes())) for name in wanted])


def other_papers(key: str) -> list[str]:
    """Return the papers on which a paper's work does not depend. A page depends on them all."""
    return [each for each in registry.KEYS if each != key] if key in registry.KEYS else []


@cache  # an edit does not reach a process that has begun
def library(*without: str) -> str:
    """Hash the package and its data, apart from some folders, and all that is installed with it."""
    package = Path(sources.__file__).parent
    return digest(digest_of_files(package, {"bundle", *without}), _installed())


@cache
def _installed() -> str:
    listed = (each.metadata for each in metadata.distributions())
    return digest(sys.version, sorted({f"{each['Name']} {each['Version']}" for each in listed}))
