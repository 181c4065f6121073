"""Paths, and writing a file safely."""

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from scnd_lib.core.errors import InputError

#: Where, in a folder, ``scnd solve`` lists the files that it wrote.
LEDGER = Path(".scnd", "solved.json")


def is_workbook(path: Path) -> bool:
    """Tell a workbook's path from a folder's."""
    return path.suffix.lower() == ".xlsx"


def require_writable(folder: Path) -> None:
    """Raise ``InputError`` unless files can be written there; ask before long work, not after."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file; expected a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: no permission to write")


def write_new(contents: Mapping[Path, bytes], overwrite: bool = False) -> None:
    """Write some files; or none, if one exists with other contents and may not be replaced."""
    for file, data in contents.items():
        require_writable(file.parent)
        if not overwrite and file.exists() and file.read_bytes() != data:
            raise InputError(f"{file} exists and would be lost; move it, or write elsewhere")
    for file, data in contents.items():
        write_atomically(file, data)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name a file in any error of the system: a full disk names none."""
    try:
        yield
    except OSError as cause:
        raise OSError(cause.errno, cause.strerror, str(path)) from None


def write_atomically(path: Path, contents: bytes) -> None:
    """Write a file so that a crash leaves the old contents or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with blaming(path), partial.open("wb") as stream:
            stream.write(contents)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
