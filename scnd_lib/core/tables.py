"""The base of every instance and solution: a few DataFrames with a declared schema."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import pandas as pd

from scnd_lib.core import files
from scnd_lib.core.errors import InputError, require_choice, suggestion
from scnd_lib.core.schema import Table, fault

Source: TypeAlias = "str | os.PathLike[str] | Mapping[str, pd.DataFrame] | Tables"


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Subclasses have one DataFrame field for each table in ``schema``."""

    schema: ClassVar[tuple[Table, ...]] = ()

    @classmethod
    def read(cls, source: Source) -> Self:
        """Read and validate a folder of CSV files, a workbook, or a dict of DataFrames.

        Raises ``InputError``, which names the table, row and cause of each fault.
        """
        given = _given(source, [table.name for table in cls.schema])
        faults: list[str] = []
        frames = {}
        for table in cls.schema:
            if table.name in given or table.optional:
                frames[table.name] = _parsed(table, given.get(table.name, [table.header]), faults)
            else:
                columns = ", ".join(table.header)
                faults.append(
                    f"{table.name}: the table is missing; expected {table.name}.csv, "
                    f"or a sheet or key of that name, with the columns {columns}"
                )
        if faults := faults or list(cls(**frames).faults()):
            raise InputError(*faults)
        return cls(**{name: frame.reset_index(drop=True) for name, frame in frames.items()})

    @classmethod
    def example(cls, folder: Path, name: str) -> Self:
        """Read one of the instances that a paper keeps in a folder, each in one of its own."""
        require_choice("example", name, sorted(each.name for each in folder.iterdir()))
        return cls.read(folder / name)

    @classmethod
    def of(cls, **frames: pd.DataFrame) -> Self:
        """Wrap frames that our own code made, unchecked. It keeps only the declared columns."""
        return cls(
            **{
                table.name: frames[table.name][table.header].reset_index(drop=True)
                if table.name in frames or not table.optional
                else table.parse([table.header], [])
                for table in cls.schema
            }
        )

    def faults(self) -> Iterator[str]:
        """Yield the faults that span rows or tables. The frames' index is the row number."""
        yield from ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames by name. ``read`` takes such a dict back."""
        return {table.name: getattr(self, table.name) for table in self.schema}

    def csv_files(self) -> dict[str, bytes]:
        """The name and contents of each table's CSV file."""
        return {f"{name}.csv": files.csv_bytes(frame) for name, frame in self.tables.items()}

    def write(self, destination: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder of CSV files or, if the name ends in ``.xlsx``, a workbook.

        An existing file with other contents is refused unless ``overwrite`` is set.
        """
        path = Path(destination)
        if files.is_workbook(path):
            contents = {path: files.workbook_bytes(self.tables)}
        else:
            contents = {path / name: data for name, data in self.csv_files().items()}
        for file, data in contents.items():
            if not overwrite and file.exists() and file.read_bytes() != data:
                raise InputError(f"{file} exists and would be lost; move it, or write elsewhere")
        for file, data in contents.items():
            files.write_atomically(file, data)

    def digest(self) -> str:
        """Hash the labels and the numbers, rounded to single precision to suit any platform.

        An empty optional table adds nothing, so that declaring a new one makes no record stale.
        """
        digest = hashlib.sha256()
        for table, frame in zip(self.schema, self.tables.values(), strict=True):
            for column in () if table.optional and frame.empty else table.columns:
                values = frame[column.name]
                digest.update(f"\n{table.name}.{column.name}\n".encode())
                if column.kind == "id":
                    digest.update("\0".join(values.tolist()).encode())
                else:
                    digest.update(values.to_numpy("<f4").tobytes())
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(frame)} rows" for name, frame in self.tables.items())
        return f"{type(self).__name__}({sizes})"

    def _repr_html_(self) -> str:
        parts = [
            f"<details><summary>{escape(name)} ({len(frame):,} rows)</summary>"
            f"{frame.to_html(index=False, max_rows=10, border=0)}</details>"
            for name, frame in self.tables.items()
        ]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Iterate over some columns as plain tuples, much faster than ``itertuples``."""
    return zip(*(frame[column].tolist() for column in columns), strict=True)


def unknown_ids(table: str, labels: pd.Series, home: str, known: pd.Series) -> Iterator[str]:
    """Yield a fault for the first use of each label that the table ``home`` does not list."""
    strangers = labels[~labels.isin(known)].drop_duplicates()
    for count, (row, label) in enumerate(strangers.items()):
        hint = suggestion(label, known) if count < 10 else ""  # a search of the whole table
        yield fault(table, row, labels.name, f"{label!r} is not in {home}{hint}")


def _parsed(table: Table, given: files.Rows | pd.DataFrame, faults: list[str]) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame):
        return table.parse(given, faults)
    if table.holds(given):
        return given.set_axis(range(2, len(given) + 2)).copy()  # as a spreadsheet numbers them
    return table.parse(files.frame_rows(given), faults)


def _given(source: Source, names: list[str]) -> Mapping[str, files.Rows | pd.DataFrame]:
    if isinstance(source, str | os.PathLike):
        return files.read_rows(Path(source), names)
    frames = source.tables if isinstance(source, Tables) else source
    if not isinstance(frames, Mapping):
        raise InputError(f"expected a path or a dict of DataFrames, not {type(source).__name__}")
    given = {name: frames[name] for name in names if name in frames}
    for name, frame in given.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name}: expected a DataFrame, not {type(frame).__name__}")
    return given
