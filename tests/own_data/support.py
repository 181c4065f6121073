"""A small instance of each paper, and the ways in which people save one."""

import csv
import io
import warnings
from functools import cache

import pandas as pd
import pytest

from scnd_lib import registry
from scnd_lib.core.errors import InputError, InputWarning
from tests.support import FULL_PAPERS

NAMES = {
    "berman": "tiny-10",
    "cheong": "6x4x2-rho0.1-shared-multiples-direct",
    "cordeau": "10cfv-scenario3",
    "lee": "3x2x2x3",
    "tei": "tiny-tight-high",
}
every_paper = pytest.mark.parametrize("key", FULL_PAPERS)


@cache
def sample(key, seed=0):
    return read(key, registry.paper(key).generate(NAMES[key], seed))


def read(key, source):
    return registry.paper(key).instance_type.read(source)


def with_warnings(key, source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        instance = read(key, source)
    return instance, "\n".join(str(each.message) for each in caught)


def faults(key, source):
    with pytest.raises(InputError) as caught:
        read(key, source)
    return caught.value.faults


def labels(instance):
    """Every label of an instance, apart from its keywords and settings."""
    tables = (table for table in instance.schema if not table.settings)
    columns = [
        (t.name, c.name) for t in tables for c in t.columns if c.kind == "id" and not c.choices
    ]
    return sorted({x for table, name in columns for x in instance.tables[table][name]} - {""})


def renamed(instance, names):
    return {
        name: frame if name == "settings" else frame.map(lambda cell: names.get(cell, cell))
        for name, frame in instance.tables.items()
    }


def assert_same(one, other):
    for name, frame in one.tables.items():
        pd.testing.assert_frame_equal(frame, other.tables[name], obj=name, rtol=1e-14, atol=0)


def as_people_type(instance, rng, decimal=None, group=""):
    """Yield each table's name and rows, untidy. With a decimal mark, numbers are text."""

    def spelt(name):
        return str(rng.choice([name, name.upper(), name.replace("_", " ").title(), f" {name} "]))

    def typed(cell, is_keyword):
        if cell != cell or cell == "":
            return None
        if isinstance(cell, str):
            return spelt({"true": "yes", "false": "no"}.get(cell, cell)) if is_keyword else cell
        if decimal is None:
            return cell
        text = f"{cell:,}"
        text += "0" * (text[-4:-3] == ".")  # or it could be the one ambiguous shape
        return text.translate({ord("."): decimal, ord(","): group})

    for table in instance.schema:
        frame = instance.tables[table.name]
        if table.settings:
            frame = frame.assign(value=[instance.setting(name) for name in frame["name"]])
        order = rng.permutation(len(table.columns)).tolist()
        keywords = [bool(table.settings or column.choices) for column in table.columns]
        rows = [[None, *(spelt(table.header[n]) for n in order), "Remark"]]
        for row in frame.itertuples(index=False):
            rows += [[None, *(typed(row[n], keywords[n]) for n in order), 'a, "b"; c']]
            rows += [[]] * (rng.random() < 0.1)
        yield spelt(table.name).strip(), [["Our network, 2nd draft"], [], *rows, [None] * 3]


def text_of(rows, delimiter, line_end):
    stream = io.StringIO(newline="")
    csv.writer(stream, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return stream.getvalue()
