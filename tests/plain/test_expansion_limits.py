"""A small input that stands for too much is refused, within a cap on memory and on CPU time."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from scnd_lib import berman, cheong
from tests.support import ROOT

PROGRAM = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (100, 100))
from scnd_lib import cli
for command in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.redirect_stdout(said):
        status = cli.main(command)
    print(json.dumps([status, said.getvalue()]))
"""
NAMES = [
    ("cordeau", "50000000cfv", "1,140,000,000 routes"),
    ("cordeau", "10cfv-1000scenarios-1000periods", "1,000,000 blocks"),
    ("cordeau", "1000CFv-100scenarios-100periods", "flows"),
    ("cordeau", "ga90000a-1", "8,100,000,000 routes"),
    ("berman", "90000x90000x5x5-100", "8,100,900,005 lanes"),
    ("berman", "9x9x900000000x5-100", "900,000,171 lanes and products"),
    ("berman", "300x300x300x300-9000000", "2,709,000,000 routes"),
    ("berman", "90000x1x1x1-100-f1-milk", "distances for the milk runs"),
    ("cheong", "90000000x10x4", "6,300,000,000 lanes"),
    ("lee", "0x0x10x900000", "810,018,000,100 distances"),
    ("tei", "9x9000x9000x9000-tight-low", "729,729,000,000 lanes"),
]


def labels(prefix, count):
    return [f"{prefix}{n}" for n in range(count)]


def placed(column, prefix, count, **more):
    north, east = np.random.default_rng(count).uniform(40, 50, (2, count)).round(2)
    return pd.DataFrame(
        {column: labels(prefix, count), "latitude": north, "longitude": east, **more}
    )


def rates(**more):
    row = {"origin_role": "warehouse", "destination_role": "customer", "cost_per_unit_distance": 1}
    return pd.DataFrame([row | more])


def networks():
    """Yield a model, its tables, and the size for which they ask."""
    sites = placed("site", "W", 10_000, role="warehouse")
    wide = {"sites": sites, "demand": placed("customer", "C", 20_000, quantity=1)}
    yield "cordeau", wide | {"rates": rates()}, "200,000,000 lanes"
    square = {"sites": sites[:4500], "demand": wide["demand"][:4500]}
    yield "cordeau", square | {"rates": rates(max_distance=5000)}, "20,250,000 lanes"
    yield "tei", square | {"rates": rates(max_distance=1)}, "20,250,000 flows"
    yield "lee", {"sites": sites[:1], "demand": wide["demand"][:12_499]}, "156,250,000 distances"
    one_row = pd.DataFrame({"origin": ["W0"], "destination": "C0", "distance": 1})
    yield "lee", square | {"distances": one_row}, "81,000,000 rows"

    varied = placed("customer", "C", 5000, quantity=1, product=labels("F", 5000))
    routes = pd.DataFrame({"origin": "W0", "destination": varied["customer"], "unit_cost": 1})
    for key in ("cordeau", "tei"):
        yield key, {"sites": sites[:1], "demand": varied, "routes": routes}, "25,000,000 rows"
    yield "cordeau", {"sites": sites[:1], "demand": varied, "rates": rates()}, "25,000,000 rows"

    scenarios = pd.DataFrame({"scenario": labels("S", 1000), "probability": 0.001})
    demand = pd.DataFrame({"customer": "C0", "period": range(1, 1001), "quantity": 1})
    blocks = {"sites": sites[:1], "demand": demand, "routes": routes[:1], "scenarios": scenarios}
    yield "cordeau", blocks, "1,000,000 blocks"


def in_their_own_tables():
    """Yield Berman's and Cheong's examples with many labels, and no more lanes."""
    tables = berman.generate("1x1x1x1-1").tables
    tables["crossdocks"] = pd.DataFrame({"crossdock": labels("X", 5000), "transfer_time": 0})
    flows = {"supplier": labels("S", 5000), "plant": "P1", "product": "G1", "quantity": 1}
    yield "berman", tables | {"demand": pd.DataFrame(flows)}, "25,005,000 routes"
    tables = cheong.generate("1x1x1x1").tables
    for name, label in ("suppliers", "supplier"), ("hub_options", "hub"):
        copies = tables[name].iloc[[0] * 4999].assign(**{label: labels("extra", 4999)})
        tables[name] = pd.concat([tables[name], copies])
    bill = tables["bill_of_materials"].iloc[[0] * 5000]
    tables["bill_of_materials"] = bill.assign(supplier=tables["suppliers"]["supplier"].to_numpy())
    yield "cheong", tables, "25,000,000 pairs"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_each_is_refused_with_its_size_and_the_limit(tmp_path):
    out = "--out", str(tmp_path / "never")
    cases = [(["generate", key, name, *out], size) for key, name, size in NAMES]
    for number, (key, tables, size) in enumerate([*networks(), *in_their_own_tables()]):
        (folder := tmp_path / str(number)).mkdir()
        for name, frame in tables.items():
            frame.to_csv(folder / f"{name}.csv", index=False)
        cases.append((["solve", key, str(folder), "--method", "mip"], size))
    sweep = [
        "what-if",
        "tei",
        str(ROOT / "tests" / "plain" / "pooling"),
        "--set",
        "lead_time",
        "1..1000000000",
    ]
    cases.append((sweep, "1,000,000,000 cases"))

    commands = json.dumps([command for command, _ in cases])
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    program = [sys.executable, "-c", PROGRAM, commands]
    run = subprocess.run(program, capture_output=True, text=True, env=environment, check=False)
    assert run.returncode == 0, run.stderr
    for (command, size), line in zip(cases, run.stdout.splitlines(), strict=True):
        status, said = json.loads(line)
        assert status == 2 and size in said and re.search(r"the limit is \d", said), (command, said)
