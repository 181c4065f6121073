"""The base of every instance and solution: a few DataFrames with a declared schema."""

import hashlib
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import pandas as pd

from scnd_lib.core import files, reading, writing
from scnd_lib.core.errors import InputError, InputWarning, require_choice
from scnd_lib.core.faults import Findings, missing_row, unknown_ids
from scnd_lib.core.frames import for_each, listed, lookup, rows
from scnd_lib.core.reading import coordinates, matrices, slips, unread
from scnd_lib.core.schema import Table, plain

__all__ = ["EXAMPLES", "Source", "Tables", "for_each", "listed", "lookup", "no_rows", "rows"]

EXAMPLES = "examples"
Source: TypeAlias = "str | os.PathLike[str] | Mapping[str, pd.DataFrame] | Tables"
_ROWS_REMEMBERED = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Subclasses have one DataFrame field for each table in ``schema``."""

    schema: ClassVar[tuple[Table, ...]] = ()
    #: An instance is held to more than a solution: a table that goes unread earns a warning.
    is_instance: ClassVar[bool] = False

    @classmethod
    def read(cls, source: Source) -> Self:
        """Read and validate a folder of CSV files, a workbook, or a dict of DataFrames.

        Parameters
        ----------
        source : path, dict of DataFrames, or tables
            A folder with a file for each table, an ``.xlsx`` workbook with a sheet for each, or
            the frames by name.

        Returns
        -------
        Self
            The typed tables. What is legal but doubtful gives an ``InputWarning``.

        Raises
        ------
        InputError
            Its ``faults`` name the table, row, column and value of each fault.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> tables = cordeau.example("coffee").tables
        >>> tables["sites"]["fixed_cost"] = "1 250,5"
        >>> float(cordeau.Instance.read(tables).sites["fixed_cost"][0])
        1250.5
        """
        valid = source._unedited() if isinstance(source, cls) else None
        if valid:
            return unread.keep(cls._of_valid(valid), unread.kept(source))
        findings, is_new = Findings(), not isinstance(source, Tables)
        given = source.tables if isinstance(source, Tables) else source
        numbered = cls(**reading.read(cls.schema, given, findings, cls.is_instance))
        if cls.is_instance and is_new:
            findings.warnings += slips.find(cls.schema, numbered.tables)
        numbered = numbered.completed()._without_idle_bars()
        findings.require_sound(chain(numbered._declared_faults(), numbered.faults()))
        if is_new:
            findings.warnings += coordinates.doubts(cls.schema, numbered.tables)
            findings.warnings += (f"{each}; such a row is not used" for each in numbered.doubts())
            findings.warnings += numbered.cautions()
        for message in findings.to_show():
            warnings.warn(message, InputWarning, stacklevel=2)
        frames = {name: frame.reset_index(drop=True) for name, frame in numbered.tables.items()}
        is_small = sum(map(len, frames.values())) <= _ROWS_REMEMBERED
        tables = cls._of_valid(frames) if is_small else cls(**frames)
        others = unread.of(cls.schema, numbered.tables, findings) if is_new else unread.kept(source)
        return unread.keep(tables, others)

    def _without_idle_bars(self) -> Self:
        frames = self.tables
        barring = (table for table in self.schema if table.barring)
        return replace(self, **{t.name: matrices.without_idle_bars(t, frames) for t in barring})

    @classmethod
    def _of_valid(cls, frames: dict[str, pd.DataFrame]) -> Self:
        """Return copies of valid frames that remember them, so that a solve need not validate."""
        tables = cls(**{name: frame.copy() for name, frame in frames.items()})
        vars(tables)["_valid"] = frames
        return tables

    def _unedited(self) -> dict[str, pd.DataFrame] | None:
        """Return the frames as they were validated, unless one has since been edited in place."""
        valid: dict[str, pd.DataFrame] | None = vars(self).get("_valid")
        if valid and all(frame.equals(valid[name]) for name, frame in self.tables.items()):
            return valid
        return None

    @classmethod
    def from_rows(cls, **tables: Iterable[Sequence[Any]]) -> Self:
        """Read tables that are given as rows, whose cells are in the order of the columns.

        Parameters
        ----------
        **tables : iterable of rows
            The rows of each table. A table that is not given is empty.

        Returns
        -------
        Self
            The tables, validated as by ``read``.

        Examples
        --------
        >>> from scnd_lib import tei
        >>> tei.Solution.from_rows(flows=[("Works", "North", "tea", 40)])
        Solution(flows: 1 row, idle: 0 rows)
        """
        headers = {table.name: table.header for table in cls.schema}
        for name in tables:
            require_choice("table", name, headers)
        frames = {}
        for name, header in headers.items():
            cells = [list(row) for row in tables.get(name, ())]
            frames[name] = pd.DataFrame(cells, columns=header[: len(cells[0])] if cells else header)
        return cls.read(frames)

    @classmethod
    def example(cls, folder: Path, name: str) -> Self:
        """Read an instance that a paper keeps in a folder, or in ``examples`` beside it."""
        homes = (home for home in (folder, folder.with_name(EXAMPLES)) if home.is_dir())
        known = {each.name: each for home in homes for each in home.iterdir()}
        require_choice("example", name, sorted(known))
        return cls.read(known[name])

    @classmethod
    def of(cls, **frames: pd.DataFrame) -> Self:
        """Wrap frames that our own code made, unchecked. It keeps only the declared columns."""
        kept = {}
        for table in cls.schema:
            if table.optional and table.name not in frames:
                kept[table.name] = table.empty()
                continue
            frame = frames[table.name]
            names = [column.name for column in table.within(frame)]
            if names != frame.columns.tolist():
                frame = frame[names]
            kept[table.name] = frame.reset_index(drop=True)
        return cls(**kept)

    def completed(self) -> Self:
        """Fill in, as the tables are read, what was left out and follows from other tables."""
        return self

    def in_full(self) -> Self:
        """Write out the rows for which a rule stands. A model works from these.

        Returns
        -------
        Self
            The same instance, with a row for each lane that ``rates`` or an empty cell stands for.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> europe = cordeau.example("europe")
        >>> len(europe.routes), len(europe.in_full().routes)
        (0, 297)
        """
        return self

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        """Force a site open or shut.

        Parameters
        ----------
        site : str
            Its label.
        is_open : bool
            Whether it is paid for in every plan, or is in none.

        Returns
        -------
        instance : Self
            A changed copy.
        sunk : float
            A cost to add to the optimum of that copy.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> shut, sunk = cordeau.example("europe").forcing("Lyon", False)
        >>> shut.forced["state"].tolist(), sunk
        (['shut'], 0.0)
        """
        raise InputError("these tables have no sites")

    def counting(self, sites: str, count: float) -> Self:
        """Fix the number of sites of one kind.

        Parameters
        ----------
        sites : str
            The kind, in the plural, such as "warehouses".
        count : int
            How many every plan selects.

        Returns
        -------
        Self
            A changed copy.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> cordeau.example("europe").counting("warehouses", 4).counts["at_most"].tolist()
        [4.0]
        """
        raise InputError(f"this model cannot set the number of {sites}; only cordeau and tei can")

    def faults(self) -> Iterator[str]:
        """Yield the faults that span rows or tables. The frames' index is the row number."""
        yield from ()

    def doubts(self) -> Iterator[str]:
        """Yield, likewise, the rows that are legal but can have no effect, as after a typo."""
        yield from ()

    def cautions(self) -> Iterator[str]:
        """Yield any other warning."""
        yield from ()

    def setting(self, name: str) -> Any:
        """Return a setting's value.

        Parameters
        ----------
        name : str
            One of the model's settings.

        Returns
        -------
        float or str
            The value in the table ``settings``, or else the default.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> cordeau.example("europe").setting("circuity")
        1.25
        """
        rules = {each.name: each for table in self.schema for each in table.settings}
        require_choice("setting", name, rules)
        value = dict(rows(self.tables["settings"], "name", "value")).get(name, "")
        return rules[name].default if value == "" or pd.isna(value) else rules[name].parse(value)

    def _declared_faults(self) -> Iterator[str]:
        frames = self.tables
        for table, frame in zip(self.schema, frames.values(), strict=True):
            for each in table.settings:
                if not each.may_be_empty and each.name not in set(frame["name"]):
                    yield missing_row(table.name, f"no row gives {each.name}")
            for column in table.columns:
                home = column.listed_in
                if home in frames and home != table.name and len(frame):
                    labels = frame[column.name][frame[column.name] != ""]
                    yield from unknown_ids(table.name, labels, home, frames[home].iloc[:, 0])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames by name. ``read`` takes such a dict back.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> list(cordeau.example("europe").tables["demand"])
        ['customer', 'product', 'quantity', 'latitude', 'longitude']
        """
        return {table.name: getattr(self, table.name) for table in self.schema}

    def csv_files(self) -> dict[str, bytes]:
        """Return the files that ``write`` would put in a folder.

        Returns
        -------
        dict of bytes
            The contents of each table's CSV file, by its name.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> cordeau.example("europe").csv_files()["settings.csv"].split()
        [b'name,value', b'circuity,1.25']
        """
        return {f"{name}.csv": writing.csv_bytes(frame) for name, frame in self.tables.items()}

    def write(self, destination: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder of CSV files or, if the name ends in ``.xlsx``, a workbook.

        Parameters
        ----------
        destination : path
            The folder or the workbook.
        overwrite : bool
            Whether to replace a file that has other contents. If not, such a file is refused.

        Examples
        --------
        >>> from scnd_lib import cordeau
        >>> from tempfile import TemporaryDirectory
        >>> europe = cordeau.example("europe")
        >>> with TemporaryDirectory() as folder:
        ...     europe.write(folder)
        ...     cordeau.read(folder).digest() == europe.digest()
        True
        """
        path = Path(destination)
        if files.is_workbook(path):
            contents = {path: writing.workbook_bytes(self.tables, self.schema)}
        else:
            contents = {path / name: data for name, data in self.csv_files().items()}
        files.write_new(contents, overwrite)

    def digest(self) -> str:
        """Hash the labels and the numbers, rounded to single precision to suit any platform.

        An empty optional table adds nothing, so that declaring a new one makes no record stale.

        Returns
        -------
        str
            Sixteen hexadecimal digits.

        Examples
        --------
        >>> from scnd_lib import lee
        >>> lee.generate("3x2x2x3", 1).digest() == lee.generate("3x2x2x3", 2).digest()
        False
        """
        digest = hashlib.sha256()
        for table, frame in zip(self.schema, self.tables.values(), strict=True):
            if frame.empty and table.optional and not table.hashed:
                continue
            for column in table.within(frame):
                values = frame[column.name]
                digest.update(f"\n{table.name}.{column.name}\n".encode())
                if column.is_text(frame):
                    digest.update("\0".join(listed(values)).encode())
                else:
                    digest.update(values.to_numpy("<f4").tobytes())
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {_size(frame)}" for name, frame in self.tables.items())
        return f"{type(self).__name__}({sizes})"

    def _repr_html_(self) -> str:
        style = {"index": False, "max_rows": 10, "border": 0, "na_rep": "", "float_format": plain}
        parts = [
            f"<details><summary>{escape(name)} ({_size(frame)})</summary>"
            f"{frame.to_html(**style)}</details>"
            for name, frame in self.tables.items()
        ]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _size(frame: pd.DataFrame) -> str:
    return "1 row" if len(frame) == 1 else f"{len(frame):,} rows"


def no_rows(table: Table) -> Any:
    """Return the default of a table's field, so that a program need not give it."""
    return field(default_factory=table.empty)
