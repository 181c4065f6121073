"""The command line's contract: its output, its exit status and its messages."""

import json
import signal
import subprocess
import sys

import filelock
import pytest

from scnd_lib import cli
from scnd_lib.core import solvers
from scnd_lib.papers import berman
from tests.support import CASES, COMMAND, EXAMPLES, scnd

TRAP = EXAMPLES / "greedy-trap"


@pytest.fixture
def call(capfd):
    def run(*arguments):
        return cli.main([str(argument) for argument in arguments]), *capfd.readouterr()

    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", ["network", "network.xlsx"])
def test_generate_solve_and_check_agree(name, call, tmp_path):
    instance, plan = tmp_path / name, tmp_path / "plan"
    assert call("generate", "berman", "small-50", "--seed", 3, "--out", instance)[0] == 0
    status, out, _ = call("solve", "berman", instance, "--out", plan, "--json")
    solved = json.loads(out)
    assert list(solved) == "paper method solver status objective bound gap seconds".split()  # noqa: SIM905
    assert (status, solved["status"], solved["method"]) == (0, "optimal", "best")
    status, out, _ = call("check", "berman", instance, plan, "--json")
    checked = {"feasible": True, "objective": pytest.approx(solved["objective"]), "violations": []}
    assert (status, json.loads(out)) == (0, checked)


@pytest.mark.slow
def test_standard_output_holds_only_the_json(solver):
    process = scnd("solve", "berman", TRAP, "--method", "mip", "--solver", solver, "--json")
    assert json.loads(process.stdout)["objective"] == pytest.approx(37)
    assert f"solver: {solver}" in process.stderr


@pytest.mark.slow
def test_a_label_outside_the_terminals_encoding_is_escaped(tmp_path):
    tables = berman.read(CASES / "no-route").tables
    berman.read({n: frame.replace("S2", "Köln") for n, frame in tables.items()}).write(tmp_path)
    process = scnd("solve", "berman", tmp_path, PYTHONIOENCODING="ascii")
    assert (process.returncode, r"K\xf6ln" in process.stdout) == (1, True)


def test_no_plan_and_a_failed_check_exit_with_1(call):
    status, out, err = call("solve", "berman", CASES / "no-route", "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["gap"]) == (1, "infeasible", None)
    assert "S2" in err
    status, out, _ = call("check", "berman", TRAP, CASES / "small-50-solution", "--json")
    assert (status, json.loads(out)["feasible"]) == (1, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "bermann", TRAP], "choose from berman"),
        (["solve", "berman", TRAP, "--method", "gredy"], "greedy, lagrangian"),
        (["solve", "berman", TRAP, "--solver", "cbc"], "auto, highs, gurobi"),
        (["solve", "berman", TRAP, "--gap", "2"], "the gap"),
        (["solve", "berman", TRAP, "--out", TRAP / "lanes.csv"], "is a file"),
        (["solve", "berman", CASES / "small-50-solution"], "the table is missing"),
        (["generate", "berman", "tiny-10", "--out", TRAP], "would be lost"),
        (["solve", "berman", TRAP, "--method", "lagrangian", "--option", "gap", "1"], "iterations"),
        (["export", "berman", TRAP, "--out", "model.txt"], "choose from .lp, .mps"),
        (["reproduce", "bermann"], "choose from berman"),
        (["reproduce", "-p", "sead", "1"], "choose from profile, seed"),
        (["reproduce", "--profile", "quick", "-p", "profile", "paper"], "given twice"),
        (["reproduce", "--seed", "1", "-p", "seed", "2"], "given twice"),
        (["reproduce", "--time-limit", "1", "-p", "time_limit", "2"], "given twice"),
        (["reproduce", "berman", "-p", "instance", "nowhere"], "no such folder"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(arguments, words, call):
    status, out, err = call(*arguments)
    assert (status, out) == (2, "")
    assert words in err


def test_a_second_build_in_one_folder_is_refused(call, tmp_path):
    with filelock.FileLock(tmp_path / ".scnd" / "lock"):
        status, _, err = call("reproduce", "--profile", "quick", "--out", tmp_path)
    assert status == 2
    assert "another scnd reproduce" in err


EXPIRED = """
class GRB:
    class Error: SIZE_LIMIT_EXCEEDED = 10010
class GurobiError(Exception): errno, message = 10009, "License expired"
def Env(params): raise GurobiError
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "words"), [("raise ImportError", "not installed"), (EXPIRED, "License expired")]
)
def test_all_else_works_without_gurobi(module, words, tmp_path):
    (tmp_path / "gurobipy.py").write_text(module)
    arguments = ["solve", "berman", TRAP, "--method", "mip", "--json"]
    automatic = scnd(*arguments, PYTHONPATH=tmp_path)
    assert json.loads(automatic.stdout)["solver"] == "highs"
    asked = scnd(*arguments, "--solver", "gurobi", PYTHONPATH=tmp_path)
    assert asked.returncode == 2
    assert words in asked.stderr and words in automatic.stderr


def test_the_size_limited_licence_explains_what_does_not_fit(call):
    if solvers.gurobi_licence()[0] != "limited":
        pytest.skip("needs Gurobi's size-limited licence")
    status, _, err = call("solve", "berman", CASES / "small-200", "--method=mip", "--solver=gurobi")
    assert status == 2
    assert "size-limited licence allows 2,000" in err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_gives_the_best_plan_so_far(tmp_path):
    berman.generate("10x10x100x5-2000").write(tmp_path)
    arguments = [
        "solve",
        "berman",
        tmp_path,
        "--method",
        "branch-and-bound",
        "--out",
        tmp_path / "plan",
    ]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert any("bound" in line for line in process.stderr)  # the first line of progress
        process.send_signal(signal.SIGINT)
        assert "feasible (interrupted)" in process.communicate()[0]
    assert berman.check(tmp_path, tmp_path / "plan").feasible


def test_the_command_starts_without_heavy_imports():
    code = (
        "import sys, scnd_lib.cli as c; c.parser(); print({'numpy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
