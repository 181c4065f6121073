"""Licences that count their sessions, as a mock; and the user's gurobi.env."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scnd_lib.core import solvers
from scnd_lib.core.errors import InputError, Refused, SolverError
from scnd_lib.core.solvers import session
from scnd_lib.papers import cordeau
from scnd_lib.report import notebooks
from tests.support import ROOT

pytestmark = pytest.mark.skipif(solvers.gurobi_licence()[0] != "limited", reason="needs pip's own")
STUDY = """
from scnd_lib import api
settings = api.Settings(solver="gurobi", jobs=3)
study = api.compare_methods("cordeau", "mip", "10cfv", range(6), settings=settings)
assert list(study.runs["status"]) == ["optimal"] * 6, study.runs["error"]
"""


@pytest.fixture
def licensed(tmp_path):
    """Run a program under a licence of so many sessions. Return the licence's log, and stderr."""
    (mock := tmp_path / "mock").mkdir()
    shutil.copy(Path(__file__).with_name("gurobipy_with_sessions.py"), mock / "gurobipy.py")

    def run(program, limit, outages=0, **terms):
        (tmp_path / "limit").write_text(str(limit))
        (tmp_path / "outages").write_text(str(outages))
        terms |= {"PYTHONPATH": f"{mock}{os.pathsep}{ROOT}", "LICENCE": str(tmp_path)}
        command, options = [sys.executable, "-c", program], {"capture_output": True, "text": True}
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | terms, **options)
        assert done.returncode == 0 and not done.stdout, done.stdout + done.stderr
        return [line.split() for line in (tmp_path / "log").read_text().splitlines()], done.stderr

    return run


@pytest.mark.slow
def test_a_process_takes_one_session_and_outwaits_a_refusal(licensed):
    program = """
from scnd_lib.core import solvers
from scnd_lib.core.solvers import algebra
from scnd_lib.papers import cordeau
assert solvers.gurobi_licence()[0] == "none"
instance = cordeau.generate("10cfv")
results = [cordeau.solve(instance, each, solver="gurobi") for each in ("benders", "mip")]
assert all(each.status == "optimal" for each in results)
assert solvers.gurobi_licence()[0] == "limited"
algebra.new_model("gurobi"), cordeau.formulate(instance, "gurobi").solve()
"""
    log, message = licensed(program, limit=1, outages=2)
    assert [word for word, _ in log] == ["refused", "refused", "granted0"]
    assert "Trying again" in message


@pytest.mark.slow
def test_a_study_makes_do_with_the_sessions_that_it_is_granted(licensed):
    log, message = licensed(STUDY, limit=1)
    assert "refused" in {word for word, _ in log} and "At most 1 will now run" in message


@pytest.mark.slow
def test_a_study_asks_a_web_licence_for_no_more_than_two(licensed):
    log, _ = licensed(STUDY, limit=9, WLS="an id")
    assert {word for word, _ in log} <= {"granted0", "granted1"}
    assert len({process for _, process in log}) == 3  # with the one that planned it


@pytest.mark.slow
def test_a_study_outwaits_the_token_of_the_process_that_planned_it(licensed):
    log, message = licensed(STUDY.replace("jobs=3", "jobs=1"), limit=1, WLS="id", TOKEN_LIFE="1")
    assert [word for word, _ in log] == ["granted0", "refused", "granted0"]
    assert "Trying again for up to 600 s" in message


@pytest.mark.parametrize(
    ("number", "words", "may_pass"),
    [
        (10009, "Version number is 14.0, license is for version 12.0", False),
        (10009, "Licensed for 4 cores, but this machine has 8", False),
        (10009, "No Gurobi license found", False),
        (10030, "License 123 has expired", False),
        (10009, "Failed to connect to token server 'x'", True),
        (10022, "Error 6", True),
        (10009, "Single-use license. Another Gurobi process running", True),
    ],
)
def test_only_a_fault_that_may_pass_is_tried_again(number, words, may_pass, monkeypatch):
    import gurobipy

    def refuse(params):
        raise gurobipy.GurobiError(number, words)

    slept = []
    monkeypatch.setattr(session.time, "sleep", slept.append)
    monkeypatch.setattr(session, "_environment", None)
    monkeypatch.setattr(gurobipy, "Env", refuse)
    with pytest.raises(SolverError, match=words):
        session.environment()
    assert bool(slept) == may_pass


def test_the_size_limit_with_a_quadratic_term_is_named():
    with cordeau.formulate(cordeau.example("europe"), "gurobi") as formulation:
        spare = formulation.model.addVars(201)
        formulation.model.setObjective(formulation.cost + spare[0] * spare[0])
        with pytest.raises(SolverError, match=r"quadratic term .* only 200 variables"):
            formulation.solve()


def test_waiting_ends(monkeypatch):
    slept = []
    monkeypatch.setattr(session.time, "sleep", slept.append)
    for busy, most in ((True, session.patience), (False, session.short_patience)):
        slept.clear()
        waiting = session.pauses()
        while session.waited(Refused("no", busy), waiting):
            pass
        assert most <= sum(slept) <= most + 30
    monkeypatch.setenv(session.SESSIONS, "two")
    with pytest.raises(InputError, match="whole number"):
        session.allowed()


def test_gurobi_env_holds_even_in_a_kernel_that_works_elsewhere(licensed, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    (home / "gurobi.env").write_text("Threads 2\nPresolve 1\nNumericFocus 2\nLogFile mine.log\n")
    monkeypatch.chdir(home)
    program = """
import numpy as np
from scnd_lib.core import solvers
with solvers.open_model("gurobi") as model:
    model.add_columns(np.ones(1), np.zeros(1), np.ones(1))
    model.solve()
    own = model._model.Params
    assert (own.Threads, own.Presolve, own.NumericFocus) == (2, 1, 2)
"""
    where = notebooks.isolated_environment(tmp_path)[session.HOME]
    licensed(program, limit=1, **{session.HOME: where})
    assert "Optimal objective" in (home / "mine.log").read_text()
