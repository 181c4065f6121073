"""From a matrix to a list of pairs: its direction, its barred pairs, and a half that is missing."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scnd_lib.core.faults import Findings, Layout
from scnd_lib.core.reading import directions, headings
from scnd_lib.core.reading.cells import Cell, is_bar, is_dash, is_entry, text_of
from scnd_lib.core.reading.directions import Places
from scnd_lib.core.reading.sheets import Cells, Grid, Other, Sheet
from scnd_lib.core.schema import Table

Mask = NDArray[np.bool_]
_BLANK, _BAR, _ZERO, _NUMBER, _TEXT = range(5)  # from _ZERO on, a cell is an entry
_BOTH_WAYS = "distances_both_ways"
_MOST_OF = 0.65  # of the pairs: if so many are given one way only, the matrix is a half


class _Matrix(NamedTuple):
    """The ``kinds`` of the cells, and their ``places`` in the sheet, by origin and destination."""

    origins: list[str]
    destinations: list[str]
    starts: Places
    ends: Places
    kinds: NDArray[np.int8]
    places: NDArray[np.intp]

    def turned(self) -> "_Matrix":
        ends = self.destinations, self.origins, self.ends, self.starts
        return _Matrix(*ends, self.kinds.T, self.places.T)

    def reverse(self, mask: Mask) -> Mask:
        """Tell of each cell whether the cell of the way back is there, and in a mask."""
        rows, columns = (
            _find(self.destinations, self.origins),
            _find(self.origins, self.destinations),
        )
        return np.pad(mask, (0, 1))[rows[None, :], columns[:, None]]

    def diagonal(self) -> Mask:
        return _find(self.origins, self.destinations)[:, None] == np.arange(len(self.destinations))


def _find(labels: Sequence[str], among: Sequence[str]) -> NDArray[np.intp]:
    places = {label: place for place, label in enumerate(among)}
    return np.array([places.get(label, -1) for label in labels], np.intp)


def both_ways(frames: Mapping[str, pd.DataFrame]) -> bool | None:
    """Return the setting ``distances_both_ways``, or None if it is not given."""
    settings = frames["settings"]
    values = settings["value"][settings["name"] == _BOTH_WAYS].dropna()
    return next((value in ("true", 1) for value in values if value != ""), None)


def _fills_gaps(table: Table, frames: Mapping[str, pd.DataFrame]) -> bool:
    """Tell whether a pair without a row gets a lane: by ``rates``, or on a tour of plain sites."""
    return len(frames.get("rates", ())) > 0 or (table.is_toured and "sites" in frames)


def without_idle_bars(table: Table, frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a table without its barred pairs, unless some rule could otherwise fill them in."""
    frame = frames[table.name]
    is_barred = frame[table.barring].to_numpy(float) == math.inf
    if not is_barred.any() or _fills_gaps(table, frames):
        return frame
    has_general_rows = (frame[table.key_in(frame)] == "").any(axis=None)
    if has_general_rows or (table.barring == "distance" and both_ways(frames)):
        return frame
    return frame[~is_barred]


def unfolded(
    table: Table,
    sheet: Sheet,
    known: Mapping[str, set[int]],
    frames: Mapping[str, pd.DataFrame],
    findings: Findings,
) -> Sheet:
    """Return a sheet with a row for each entry, and for each barred pair that matters.

    ``known`` has the stages of the places, and ``frames`` the tables that are not matrices.
    """
    grid, (codes, distinct) = sheet.grid, sheet.columns[table.matrix[2]]
    assert grid is not None
    matrix = _as_typed(table, grid, Cells(codes, distinct), known)
    if _has_another(table, sheet, matrix, known, findings):
        matrix.kinds[:] = _BLANK
    others = _without_notes(matrix, grid, Cells(codes, distinct))
    is_turned = _is_turned(table, grid.corner, matrix, findings)
    down, across = table.matrix[1::-1] if is_turned else table.matrix[:2]
    findings.layouts[table.name] = Layout(down, across, table.matrix[2], {*matrix.destinations})
    if is_turned:
        matrix = matrix.turned()
    barred, mirrored = _barred(table, matrix, frames, findings)
    listed = matrix.places[(matrix.kinds >= _ZERO) | barred]
    places = np.concatenate([listed, matrix.places[mirrored]])
    row, column = np.divmod(places, len(grid.headings))
    labels = [*grid.starts, *grid.headings]
    is_back = np.arange(len(places)) >= len(listed)
    first, second = row, len(grid.starts) + column
    values = np.where(np.isin(places, matrix.places[barred]), len(distinct), codes[places])
    columns = {
        down: Cells(np.where(is_back, second, first), labels),
        across: Cells(np.where(is_back, first, second), labels),
        table.matrix[2]: Cells(values, [*distinct, math.inf]),
    }
    entries = Cells(column, list(grid.headings))
    return sheet._replace(rows=sheet.rows[row], columns=columns, others=others, across=entries)


def _kind(table: Table, cell: Cell) -> int:
    if cell == "":
        return _BLANK
    if is_entry(cell):
        return _NUMBER if str(cell).strip("0.,") else _ZERO
    return _BAR if is_dash(cell) or (table.barring and is_bar(cell)) else _TEXT


def _as_typed(table: Table, grid: Grid, cells: Cells, known: Mapping[str, set[int]]) -> _Matrix:
    down, across = (
        [unicodedata.normalize("NFC", text_of(label)) for label in labels]
        for labels in (grid.starts, grid.headings)
    )
    kinds = np.array([_kind(table, cell) for cell in cells.distinct], np.int8)[cells.codes]
    return _Matrix(
        down,
        across,
        directions.places(down, known, table.is_toured),
        directions.places(across, known, table.is_toured),
        kinds.reshape(len(down), len(across)),
        np.arange(kinds.size).reshape(len(down), len(across)),
    )


def _has_another(
    table: Table, sheet: Sheet, matrix: _Matrix, known: Mapping[str, set[int]], findings: Findings
) -> bool:
    """Refuse a second matrix below or beside the first. Its labels would be taken for notes."""
    codes, distinct = sheet.columns[table.matrix[2]]
    corner = sheet.grid.corner if sheet.grid else ""
    is_place = np.array([cell in known for cell in distinct], bool)[codes]
    for side in (matrix, matrix.turned()):
        for line in np.flatnonzero(np.isnan(side.starts.low)):
            is_label = is_place[side.places[line]] & (side.kinds[line] == _TEXT)
            labels = [distinct[code] for code in codes[side.places[line][is_label]]]
            is_repeated = labels == [side.destinations[n] for n in np.flatnonzero(is_label)]
            is_corner = not side.origins[line] or side.origins[line] == corner
            is_header = is_corner or side is matrix
            if is_header and not is_repeated and (side.kinds[line + 1 :] == _NUMBER).any():
                where = f"row {sheet.rows[line]}" if side is matrix else f"column {line + 2}"
                findings.add(
                    f"{table.name}, {where}: a second matrix begins here; make them one, with "
                    "every origin and every destination, and leave the other cells empty",
                    table.name,
                )
                return True
    return False


def _without_notes(matrix: _Matrix, grid: Grid, cells: Cells) -> list[Other]:
    """Blank the rows and columns of text that no place heads, and return those columns."""
    notes = []
    for side in (matrix.turned(), matrix):
        for line in np.flatnonzero(np.isnan(side.starts.low)):
            label, kinds = side.origins[line], side.kinds[line]
            is_text = 2 * (kinds == _TEXT).sum() > (kinds >= _ZERO).sum()
            if headings.is_remark(label) or is_text:
                kinds[:] = _BLANK
                if side is not matrix:
                    texts = [cells.distinct[code] for code in cells.codes[side.places[line]]]
                    notes.append(Other(label, int(line) + 2, texts, is_whole=False))
    return notes


def _is_turned(table: Table, corner: str, matrix: _Matrix, findings: Findings) -> bool:
    by_labels = directions.by_labels(matrix.starts, matrix.ends, matrix.kinds >= _ZERO)
    by_corner = directions.by_corner(corner)
    is_turned = bool(by_corner) if by_labels is None else by_labels
    start = f"{table.name}: each row is read as the {table.matrix[is_turned]}"
    if by_labels and by_corner is False:
        findings.warnings.append(f"{start}, by its label, although the corner says {corner!r}")
    elif by_labels is None and corner.casefold().strip(" :") == "to":
        findings.warnings.append(f"{start}, as the corner says {corner!r}; if not, write from\\to")
    return is_turned


def _barred(
    table: Table, matrix: _Matrix, frames: Mapping[str, pd.DataFrame], findings: Findings
) -> tuple[Mask, Mask]:
    """Return the cells whose pairs need a row that bars them, and those that hold both ways."""
    barred = mirrored = np.zeros(matrix.kinds.shape, bool)
    is_marked, is_blank = matrix.kinds == _BAR, matrix.kinds == _BLANK
    if table.is_surcharge:
        if is_marked.any():
            cause = "a dash is read as no cost here; to bar a pair, leave it out of the lanes"
            findings.warnings.append(f"{table.name}: {cause}")
        return barred, mirrored
    diagonal = matrix.diagonal()
    entries = np.isin(matrix.kinds, (_ZERO, _NUMBER)) & ~diagonal
    zeros = (matrix.kinds == _ZERO) & matrix.reverse(matrix.kinds == _NUMBER)
    if zeros.sum() > 1 and _is_half(matrix, zeros):
        findings.warnings.append(
            f"{table.name}: half of the matrix is 0, so its pairs are free one way; if they hold "
            f"both ways, empty those cells and set {_BOTH_WAYS}, or else fill them in"
        )
    unanswered = matrix.reverse(entries) & (is_marked | is_blank)
    is_distance, is_half = table.barring == "distance", _is_half(matrix, entries)
    setting = both_ways(frames) if is_distance else None
    filled_in = barred
    if setting:
        filled_in = unanswered if is_half else unanswered & is_blank
    elif is_half and setting is None:
        mirrored = _one_way(table, matrix, entries, unanswered, findings)
        filled_in = matrix.reverse(mirrored)
    if _fills_gaps(table, frames):
        is_stranger = np.isnan(matrix.starts.low[:, None] + matrix.ends.low)
        is_namesake = diagonal & matrix.starts.precede(matrix.ends) & (not table.is_toured)
        is_lane = (matrix.starts.reach(matrix.ends) & ~diagonal) | is_namesake
        barred = ((is_marked | is_blank) & is_lane) | (is_marked & is_stranger)
        for row in np.flatnonzero((barred & is_namesake).any(axis=1))[:1]:
            findings.warnings.append(
                f"{table.name}: the cell from {matrix.origins[row]!r} to itself has no number, so "
                "that site cannot serve the customer of its name; if it can, write 0"
            )
    if setting:
        barred = barred | unanswered
    return barred & ~filled_in, mirrored


def _is_half(matrix: _Matrix, entries: Mask) -> bool:
    """Tell whether most pairs are given one way only: of the labels on both sides, or of all."""
    rows, columns = (
        _find(matrix.origins, matrix.destinations),
        _find(matrix.destinations, matrix.origins),
    )
    shared = int((rows >= 0).sum())
    if not shared:
        return False
    one_way = entries & ~matrix.reverse(entries)
    among_shared = one_way[np.ix_(rows >= 0, columns >= 0)].sum()
    everyone = len(rows) + len(columns) - shared
    return bool(
        (shared > 2 and among_shared >= _MOST_OF * math.comb(shared, 2))
        or (everyone > 1 and one_way.sum() >= _MOST_OF * math.comb(everyone, 2))
    )


def _one_way(
    table: Table, matrix: _Matrix, entries: Mask, unanswered: Mask, findings: Findings
) -> Mask:
    """Warn of half a matrix. Return the distances that are taken to hold for the way back too."""
    nothing = np.zeros(entries.shape, bool)
    is_distance, has_reverse = table.barring == "distance", matrix.reverse(entries)
    wanted = entries & ~has_reverse & matrix.ends.precede(matrix.starts).T
    if is_distance:
        wanted |= matrix.reverse(unanswered & matrix.starts.reach(matrix.ends))
    if not wanted.any():
        return nothing
    start = f"{table.name}: only half of the matrix is filled"
    is_triangle = entries.sum() > 1 and not (entries & has_reverse).any()
    if is_distance and is_triangle and not (matrix.kinds[unanswered] == _BAR).any():
        cure = f"to say so, set {_BOTH_WAYS} to true in settings, or to false if they do not"
        findings.warnings.append(f"{start}, so its distances are taken to hold both ways; {cure}")
        return wanted
    if is_distance or entries.sum() > 1:
        cure = f"set {_BOTH_WAYS} to true in settings" if is_distance else "fill the other half"
        findings.warnings.append(f"{start}, so its pairs are one way only; if they are not, {cure}")
    return nothing
