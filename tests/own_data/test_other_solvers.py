"""Exported models in the programs cbc and glpsol, which Debian has as coinor-cbc and glpk-utils."""

import re
import shutil
import subprocess
from functools import cache

import pytest

from scnd_lib import registry
from scnd_lib.papers import cordeau
from tests.cordeau.test_plain import tables
from tests.own_data.support import every_paper, labels, renamed, sample
from tests.own_data.test_outputs import linear


def by_cbc(file):
    answer = file.with_suffix(".txt")
    command = ["cbc", file, "-ratioGap", "1e-8", "-solve", "-solution", answer]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "###" not in log, log  # which marks its complaints about names
    return float(answer.read_text().splitlines()[0].removeprefix("Optimal - objective value "))


def by_glpk(file):
    answer, kind = file.with_suffix(".txt"), {".lp": "--lp", ".mps": "--freemps"}[file.suffix]
    done = subprocess.run(["glpsol", kind, file, "-w", answer], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return float(re.search(r"^s mip \d+ \d+ o (\S+)", answer.read_text(), re.M)[1])  # o is optimal


@pytest.fixture(params=["cbc-lp", "cbc-mps", "glpsol-lp", "glpsol-mps"])
def elsewhere(request, tmp_path):
    """Export an instance, and return another solver's proven optimum of it."""
    program, suffix = request.param.split("-")
    if not shutil.which(program):
        pytest.skip(f"the program {program} is not installed")

    def optimum(key, instance):
        registry.paper(key).export(instance, tmp_path / f"model.{suffix}")
        return {"cbc": by_cbc, "glpsol": by_glpk}[program](tmp_path / f"model.{suffix}")

    return optimum


@cache
def solved(key):
    instance = linear(key)
    return instance, registry.paper(key).solve(instance, "mip", gap=1e-8).objective


@pytest.mark.slow
@every_paper
def test_each_model_has_our_optimum(key, elsewhere):
    instance, optimum = solved(key)
    assert elsewhere(key, instance) == pytest.approx(optimum, rel=1e-6)


def long_labels():
    names = {
        old: f"{old} of a company {'with a long name ' * 3}" for old in labels(sample("cordeau"))
    }
    return renamed(sample("cordeau"), {old: new.strip() for old, new in names.items()})


AWKWARD = {
    "an empty row, and a weak relaxation": lambda: cordeau.example("europe"),
    "long labels": long_labels,
    "no cost": lambda: tables(sites="site;A", demand="customer,quantity;x,2", routes="from,x;A,0"),
    "closing costs": lambda: tables(
        sites="site,fixed_cost,closing_cost;A,5,2;B,9,3",
        demand="customer,quantity;x,2",
        routes="from,x;A,1;B,1",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_model_has_our_optimum(name, elsewhere):
    instance = AWKWARD[name]()
    optimum = cordeau.solve(instance, "mip", gap=1e-8).objective
    assert elsewhere("cordeau", instance) == pytest.approx(optimum, rel=1e-6)
