"""The files that a build owns in its folder. It replaces or deletes no others."""

import contextlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from scnd_lib.core.errors import InputError
from scnd_lib.core.files import (
    blaming,
    move_together,
    require_replaceable,
    require_writable,
    write_atomically,
)


class Outputs:
    """A folder, with the list of the files that builds have written there."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._list = folder, folder / ".scnd" / "files.json"
        names = json.loads(self._list.read_bytes()) if self._list.exists() else []
        self._listed = {name for name in names if self._inside(name)}

    def require_free(self, names: Iterable[str]) -> None:
        """Raise ``InputError`` if one of these is somebody else's file, or cannot be replaced."""
        for name in names:
            if name not in self._listed and (self.folder / name).exists():
                raise InputError(
                    f"{self.folder / name} was not written by scnd and would be lost; "
                    "move it, or choose another --out"
                )
            require_replaceable(self.folder / name)

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all the files aside before any takes its place, so that a full disk costs none.

        They are listed first, so that a crash leaves none unclaimed.
        """
        self.require_free(files)
        self._claim(self._listed | set(files))
        with tempfile.TemporaryDirectory("", "work-", self._list.parent) as aside:
            places = {Path(aside, str(n)): self.folder / name for n, name in enumerate(files)}
            for (staged, place), contents in zip(places.items(), files.values(), strict=True):
                with blaming(place):
                    place.parent.mkdir(parents=True, exist_ok=True)
                    require_writable(place.parent)
                    staged.write_bytes(contents)
            move_together(places)

    def replace_all(self, files: Mapping[str, bytes]) -> None:
        """Write files, and delete the others that earlier builds wrote."""
        self.write(files)
        for name in self._listed - set(files):
            (self.folder / name).unlink(missing_ok=True)
            with contextlib.suppress(OSError):  # the folder holds something else
                (self.folder / name).parent.rmdir()
        self._claim(set(files))

    def _claim(self, names: set[str]) -> None:
        self._listed = names
        write_atomically(self._list, json.dumps(sorted(names), indent=0).encode())

    def _inside(self, name: str) -> bool:
        return not Path(name).is_absolute() and ".." not in Path(name).parts
