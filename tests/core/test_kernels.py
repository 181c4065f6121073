"""How kernels are compiled and kept, and that none is compiled on the clock."""

import ast
import os
import subprocess
import sys
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numba
import numpy as np
import pytest

from scnd_lib.core.compiler import entry
from scnd_lib.core.kernel import Kernel, bit_count, kernel, summed
from tests.support import ROOT


def run(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    process = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr


class Scale(NamedTuple):
    flag: bool
    factor: float


class Grids(NamedTuple):
    small: np.ndarray
    scale: Scale
    marks: np.ndarray
    cube: np.ndarray
    turned: np.ndarray


class Nest(NamedTuple):
    flag: bool
    grids: Grids
    count: int
    out: np.ndarray


@kernel
def corner(grids, last):
    grids.small[last] += 1
    grids.marks[0, last] = grids.small[last]
    return grids.cube[last, 1, last - 1] * grids.scale.factor + grids.turned[last, 0]


@kernel
def survey(nest, mask):
    grids, total = nest.grids, 0
    for n in range(nest.count):
        total += corner(grids, n - 1) if nest.flag and grids.scale.flag else 0
        nest.out[n] = total
    return total + summed(grids.cube[:, 0, 1]) + summed(grids.marks[0]), bit_count(mask)


@pytest.mark.slow
@pytest.mark.parametrize("is_known", [True, False], ids=["our steps", "a later numba"])
def test_a_kernel_computes_what_python_does(is_known, monkeypatch):
    """With tuples in tuples, narrow types, negative indices, and arrays that are not in order."""

    def nest():
        cube = np.random.default_rng(0).random((3, 4, 5))
        small, marks = np.array([-1, 4, 7], np.int8), np.zeros((2, 3), bool)
        return Nest(True, Grids(small, Scale(True, 2.5), marks, cube, cube[0].T), 3, np.zeros(3))

    functions = {name: globals()[name].py_func for name in ("corner", "survey", "summed")}
    monkeypatch.setattr(entry, "IS_KNOWN", is_known and entry.IS_KNOWN)
    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", no_cache)
    for name, function in functions.items():
        monkeypatch.setitem(globals(), name, kernel(function))
    compiled = survey(ours := nest(), 0b1011)
    for name, function in (functions | {"bit_count": int.bit_count}).items():
        monkeypatch.setitem(globals(), name, function)
    assert compiled == survey(plain := nest(), 0b1011)
    assert ours.out.tolist() == plain.out.tolist() and ours.out.all()
    assert ours.grids.small.tolist() == [0, 5, 8] and ours.grids.marks.sum() == 2


def no_cache(dispatcher):
    raise RuntimeError


def test_the_locked_numba_takes_our_quicker_steps():
    pins = [line for line in (ROOT / "requirements.lock").open() if line.startswith("numba==")]
    versions = [tuple(map(int, line.removeprefix("numba==").split(".")[:2])) for line in pins]
    assert max(versions) <= entry.LATEST_KNOWN


@pytest.mark.slow
def test_numba_is_imported_only_to_run_a_kernel():
    run("""
import sys
from scnd_lib import api, cli, registry
for key in registry.KEYS:
    paper = registry.paper(key)
    paper.solve(paper.warm_up(), "mip") if key == "cheong" else paper.warm_up()
assert "numba" not in sys.modules
""")


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_one_that_it_imports_is_edited(tmp_path):
    head = "from scnd_lib.core.kernel import kernel\n"
    outer = "from inner import one\n@kernel\ndef two():\n    return 2 * one()\n"
    (tmp_path / "outer.py").write_text(head + outer)
    for value in (1, 10):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef one():\n    return {value}\n")
        command = [sys.executable, "-c", f"import outer; assert outer.two() == {2 * value}"]
        subprocess.run(command, cwd=tmp_path, check=True)


KERNEL = """
from scnd_lib.core.kernel import kernel
@kernel
def double(x):
    return 2 * x
"""


@pytest.mark.slow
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
    if sys.platform != "win32":  # there, no variable moves the user's cache
        assert "in each process" in messages(str(tmp_path / "__pycache__"))


WARM = """
import gc, sys
from scnd_lib import registry
from scnd_lib.core.kernel import Kernel
paper, (method, name) = registry.paper(sys.argv[1]), sys.argv[2:]
paper.prepare(method, "highs" if paper.method(method).uses_solver else None)
paper.method(method).prepare(instance := paper.generate(name, 0))
def compiled():
    kernels = [each for each in gc.get_objects() if type(each) is Kernel]
    return {each: len(each.signatures) for each in kernels if each.signatures}
before = compiled()
paper.solve(instance, method, time_limit=1, solver="highs")
assert before and before == compiled()
"""


@pytest.mark.slow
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
    run(WARM, *solve.split())


def called_from_python():
    """Return the kernels that the methods name anywhere but in a kernel."""
    found = set()
    for file in (ROOT / "scnd_lib").rglob("*.py"):
        parts = file.relative_to(ROOT).with_suffix("").parts
        if parts[1] not in ("location", "papers") or "chapter" in parts or "__init__" in parts:
            continue
        names = vars(import_module(".".join(parts)))
        for statement in ast.parse(file.read_bytes()).body:
            if not isinstance(names.get(getattr(statement, "name", "")), Kernel):
                named = (value_of(node, names) for node in ast.walk(statement))
                found |= {each for each in named if isinstance(each, Kernel)}
    return found


def value_of(node, names):
    if isinstance(node, ast.Attribute):
        owner = value_of(node.value, names)
        return getattr(owner, node.attr, None) if isinstance(owner, ModuleType) else None
    return names.get(node.id) if isinstance(node, ast.Name) else None


@pytest.mark.slow
def test_the_warm_ups_reach_each_kernel_that_python_calls_with_one_set_of_types():
    run("""
from scnd_lib import location, registry
from scnd_lib.papers import berman, cordeau, lee
from scnd_lib.papers.berman.timetable import search
from tests.core.test_kernels import called_from_python
for paper in map(registry.paper, registry.KEYS):
    for method in paper.methods:
        paper.prepare(method, "highs")
berman.PAPER.prepare("lagrangian", "highs", subproblems="algorithm-3")
search._warm_up(), lee.best.method._warm_up()
location.warm_up(), location.split.swaps.warm_up(), cordeau.best.greedy.warm_up()
counts = {(each.__module__, each.__name__): len(each.signatures) for each in called_from_python()}
assert len(counts) > 30 and set(counts.values()) == {1}, [n for n in counts.items() if n[1] != 1]
""")
