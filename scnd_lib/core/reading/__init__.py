"""The one reader: from files or DataFrames, as people keep them, to a schema's typed frames.

- Cells: ``sources`` finds each table. ``delimited`` and ``workbook`` give its rows of ``cells``,
  within the ``limits`` and in one of the ``encodings``. ``sheets`` picks out its columns, by their
  ``headings``. ``matrices`` lists a matrix's pairs, in the way that ``directions`` finds.
- Values: ``notation`` tells how numbers are written, and ``coordinates`` reads degrees.
  ``parsing`` holds the cells to the schema, and ``repeats`` refuses or sums rows with one key.
- What may not be as it was meant: ``measures`` compares the headings' units, ``unread`` names the
  other columns, and ``slips`` doubts labels. ``foreign`` leaves out the settings of other models.
- ``classic`` reads the files of the public benchmark sets, as ``words``.
"""

from collections.abc import Sequence

import pandas as pd

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import (
    directions,
    foreign,
    matrices,
    measures,
    notation,
    parsing,
    sources,
    unread,
)
from scnd_lib.core.reading.sheets import Sheet
from scnd_lib.core.schema import Table


def read(
    schema: Sequence[Table], source: object, findings: Findings, whole: bool = False
) -> dict[str, pd.DataFrame]:
    """Return a frame for each table, indexed by the row numbers that a spreadsheet would show.

    A row with a bad label is left out, and a bad number is NaN; ``findings`` gets the faults.
    If the source should be read ``whole``, any other table in it earns a warning.
    """
    given = sources.find(schema, source, findings, whole)
    frames = {table.name: table.empty() for table in schema if table not in given}
    sheets = {}
    for table, content in given.items():
        if isinstance(content, Sheet):
            sheets[table] = foreign.left_out(table, content, findings)
        else:
            frames[table.name] = content
    notation.without_currency(sheets, findings)
    notations = notation.infer(sheets, findings)
    for table in sorted(sheets, key=lambda table: sheets[table].grid is not None):
        if sheets[table].grid:  # the other tables tell which way it runs
            known = directions.stages(schema, frames)
            sheets[table] = matrices.unfolded(table, sheets[table], known, frames, findings)
        frames[table.name] = parsing.parse(table, sheets[table], notations[table], findings)
        if sheets[table].others:
            findings.others[table.name] = sheets[table].rows, sheets[table].others
    measures.reconcile(schema, sheets, frames, findings)
    unread.name(schema, sheets, frames, findings, whole)
    return frames
