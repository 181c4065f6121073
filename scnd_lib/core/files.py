"""Paths, and writing a file safely."""

import codecs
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


def require_replaceable(file: Path) -> None:
    """Raise ``InputError`` if another program holds a file, as Excel does on Windows."""
    try:
        if file.is_file():
            file.replace(file)  # which changes nothing, and needs the same access
            if os.access(file, os.W_OK):
                file.open("r+b").close()
    except PermissionError:
        raise InputError(_held(file)) from None


def require_page(file: Path, title: str) -> None:
    """Refuse, before any work, to replace any file but an earlier page whose title begins so."""
    require_writable(file.parent)
    if file.exists() and f"<title>{title}".encode() not in file.read_bytes():
        raise InputError(f"{file} exists and would be lost; move it, or choose another --out")


def _held(file: Path) -> str:
    return f"{file} cannot be replaced. If it is open in Excel or another program, close it"


def write_new(contents: Mapping[Path, bytes], overwrite: bool = False) -> None:
    """Write some files; or none, if one exists with other contents and may not be replaced."""
    for file, data in contents.items():
        require_writable(file.parent)
        if not overwrite and file.exists() and _unmarked(file.read_bytes()) != _unmarked(data):
            raise InputError(f"{file} exists and would be lost; move it, or write elsewhere")
    write_together(contents)


def _unmarked(data: bytes) -> bytes:
    return data.removeprefix(codecs.BOM_UTF8)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name a file in any error of the system: a full disk names none."""
    try:
        yield
    except OSError as cause:
        raise OSError(cause.errno, cause.strerror, str(path)) from None


def write_atomically(path: Path, contents: bytes) -> None:
    """Write a file so that a crash leaves the old contents or the new, never a part."""
    write_together({path: contents})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write each file in that way, and all of them or none."""
    places = {file.with_name(f".{file.name}.{uuid.uuid4().hex}.part"): file for file in contents}
    try:
        for partial, file in places.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            with blaming(file), partial.open("wb") as stream:
                stream.write(contents[file])
                stream.flush()
                os.fsync(stream.fileno())
        move_together(places)
    finally:
        for partial in places:
            partial.unlink(missing_ok=True)


def move_together(places: Mapping[Path, Path]) -> None:
    """Move each staged file to its place. If one cannot be, put back what the others replaced."""
    moved: list[tuple[Path, Path, bytes | None]] = []
    for staged, file in places.items():
        try:
            with blaming(file):
                earlier = file.read_bytes() if len(places) > 1 and file.is_file() else None
                staged.replace(file)
        except OSError as cause:
            for spare, place, contents in moved:
                if contents is None:
                    place.unlink()
                else:
                    spare.write_bytes(contents)
                    spare.replace(place)
            if isinstance(cause, PermissionError):
                raise InputError(_held(file)) from None
            raise
        moved.append((staged, file, earlier))
