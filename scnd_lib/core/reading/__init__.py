"""The one reader: from files or DataFrames, as people keep them, to a schema's typed frames.

``sources`` finds each table. ``delimited`` and ``workbook`` give its rows, within the ``limits``
and in one of the ``encodings``. ``sheets`` picks out its columns, by their ``headings``.
``notation`` tells how its numbers are written, and ``parsing`` holds them to the schema. ``slips``
warns of labels that may not be what was meant. ``classic`` reads the files of the public benchmark
sets, as ``words``. ``foreign`` leaves out the settings of other models.
"""

from collections.abc import Sequence

import pandas as pd

from scnd_lib.core.faults import Findings
from scnd_lib.core.reading import foreign, notation, parsing, sources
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
    sheets = {table: own for table, own in given.items() if isinstance(own, Sheet)}
    sheets = {table: foreign.left_out(table, sheet, findings) for table, sheet in sheets.items()}
    given = {**given, **sheets}
    notation.without_currency(sheets, findings)
    notations = notation.infer(sheets, findings)
    frames = {table.name: table.empty() for table in schema if table not in given}
    for table, own in given.items():
        if isinstance(own, Sheet):
            own = parsing.parse(table, own, notations[table], findings)
        frames[table.name] = own
    return frames
