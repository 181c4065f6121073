"""Rules that hold across the package: who imports whom, how kernels are kept, and the lock."""

import ast
import importlib
import json
import os
import pkgutil
import re
import subprocess
import sys
import tomllib

import pytest
from numba.core.dispatcher import Dispatcher
from packaging.requirements import Requirement

import scnd_lib
from tests.support import ROOT

MODULES = [each.name for each in pkgutil.walk_packages(scnd_lib.__path__, "scnd_lib.")]


def test_core_stands_alone_and_only_a_paper_imports_its_own_code():
    for file in (ROOT / "scnd_lib").rglob("*.py"):
        home = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("scnd_lib"):
                for name in (f"{node.module}.{alias.name}" for alias in node.names):
                    if home.startswith("scnd_lib.core"):
                        assert name.startswith("scnd_lib.core"), (home, name)
                    if name.startswith("scnd_lib.papers"):
                        assert name.split(".")[:3] == home.split(".")[:3], (home, name)


def test_a_kernel_calls_only_kernels_of_its_own_file():
    """numba's cache would miss an edit to any other."""
    calls = []
    for name in MODULES:
        names = vars(importlib.import_module(name))
        for caller in names.values():
            if isinstance(caller, Dispatcher) and caller.py_func.__module__ == name:
                used = [names.get(each) for each in caller.py_func.__code__.co_names]
                calls += [(name, k.py_func.__module__) for k in used if isinstance(k, Dispatcher)]
    assert calls
    assert [call for call in calls if call[0] != call[1]] == []


WARM = """
import gc, sys
from scnd_lib import registry
paper, (method, name) = registry.paper(sys.argv[1]), sys.argv[2:]
kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
paper.solve(paper.warm_up(), method, time_limit=1e-9)
before = [len(each.signatures) for each in kernels]
paper.solve(paper.generate(name, 0), method, time_limit=1)
assert 0 < sum(before) and before == [len(each.signatures) for each in kernels]
"""


@pytest.mark.parametrize(
    "solve",
    [
        "berman greedy small-100",
        "berman branch-and-bound small-100",
        "berman best small-100",
        "cheong best 18x4x2-rho0.16",
        "lee best 10x3x3x10",
        "tei best small-tight-high",
    ],
)
def test_no_kernel_is_compiled_on_the_clock(solve):
    command = [sys.executable, "-c", WARM, *solve.split()]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr


def test_the_lock_pins_what_pyproject_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock = (ROOT / "requirements.lock").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.MULTILINE))
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]
    ):
        assert wanted.specifier.contains(pins[wanted.name]), f"run make lock: {wanted}"
    assert "://" not in lock


KERNEL = """
from scnd_lib.core.kernel import kernel
@kernel
def double(x):
    return 2 * x
"""


def test_compiling_says_so_and_happens_once_even_in_a_read_only_folder(tmp_path):
    (tmp_path / "scnd_lib_extra.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops even root

    def messages(home):
        command = [sys.executable, "-c", "import scnd_lib_extra as m; assert m.double(2) == 4"]
        environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        ).stderr

    assert "happens once" in messages(str(tmp_path))
    assert messages(str(tmp_path)) == ""
    assert "in each process" in messages(str(tmp_path / "__pycache__"))


def test_no_numbered_equation_has_a_line_break_that_sphinx_would_spoil():
    r"""Sphinx wraps an equation with \\ in split, where MathJax refuses a tag. Write \cr."""
    books = [json.loads(file.read_bytes()) for file in ROOT.glob("notebooks/*.ipynb")]
    texts = ["".join(cell["source"]) for book in books for cell in book["cells"]]
    tagged = [each for text in texts for each in text.split("$$")[1::2] if r"\tag" in each]
    assert tagged and [each for each in tagged if "\\\\" in each] == []
