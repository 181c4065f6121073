"""Rules that hold across the package: who imports whom, and the lock."""

import ast
import graphlib
import importlib
import inspect
import json
import pkgutil
import re
import tomllib

import pytest
from packaging.requirements import Requirement

import scnd_lib
from scnd_lib import registry
from tests.support import FULL_PAPERS, ROOT

MODULES = [each.name for each in pkgutil.walk_packages(scnd_lib.__path__, "scnd_lib.")]


#: What each part may import, besides itself.
BELOW = {
    "core": set(),
    "location": {"core"},
    "sources": set(),
    "registry": {"core", "sources"},
    "study": {"core", "registry", "sources"},
    "report": {"core", "registry", "sources", "study"},
    "papers": {"core", "location", "study", "report"},
}
SHOWING = {"chapter", "picture", "experiments", "benchmark"}


def imports():
    for file in (ROOT / "scnd_lib").rglob("*.py"):
        home = file.relative_to(ROOT / "scnd_lib").with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), home
                stem = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = ((stem + alias.name).split(".") for alias in node.names)
                yield from ((home, tuple(n[1:])) for n in names if n[0] == "scnd_lib")


@pytest.mark.slow
def test_imports_go_one_way():
    pairs = [(home, name) for home, name in imports() if name != ("__version__",)]
    assert len(pairs) > 500
    for home, name in pairs:
        if name[0] == "papers":
            assert name[:2] == home[:2], (home, name)
            is_ours = "best" in home[2:4] or home[2] in ("chapter", "peer", "__init__")
            assert "best" not in name[2:4] or is_ours, home
        elif home[0] in BELOW:
            assert name[0] in {home[0], *BELOW[home[0]]}, (home, name)
        if home[0] == "papers" and SHOWING.isdisjoint(home[2:3]):
            assert name[0] not in ("study", "report"), (home, name)


def circle_among(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    """An import counts wherever it stands: in a function, or for annotations only."""
    graph = {}
    for home, name in imports():
        module = ".".join(("scnd_lib", *name))
        module = module if module in MODULES else module.rpartition(".")[0]
        graph.setdefault(".".join(("scnd_lib", *home)).removesuffix(".__init__"), set()).add(module)
    assert circle_among(graph) is None
    graph["scnd_lib.papers.lee.validation"].add("scnd_lib.papers.lee.instance")
    assert circle_among(graph)


@pytest.mark.parametrize(
    "file", sorted((ROOT / "scnd_lib").rglob("__init__.py")), ids=lambda f: f.parent.name
)
def test_a_packages_docstring_maps_its_files(file):
    named = set(re.findall(r"``(\w+)``", ast.get_docstring(ast.parse(file.read_bytes()))))
    parts = {each.name for each in pkgutil.iter_modules([file.parent])} - {"__main__"}
    if file.parent.name == "papers":  # it names the five, and the registry lists them all
        parts &= set(FULL_PAPERS)
    assert parts - named == set()


#: The modules that docs/adding-a-paper.md gives every paper, with their functions' first arguments.
NEEDED = {
    "instance": {},
    "picture": {"draw": ["instance", "solution"]},
    "experiments": {"experiments": ["settings"]},
}
OF_A_FULL_PAPER = {
    "generator": {"generate": ["name", "seed"]},
    "rules": {},
    "pricing": {"price": ["instance", "solution"]},
    "mip": {"run": ["instance", "budget"]},
    "best": {"run": ["instance", "budget"]},
    "named": {"formulate": ["model", "instance"]},
    "held": {"kinds": ["instance"], "sites_of": ["solution"], "holding": ["instance", "solution"]},
    "chapter.region": {"pose": ["region"], "arcs": ["solution"]},
    "chapter.claims": {"claims": ["study"]},
    **{name: {} for name in ("network", "benchmark", "chapter.errata")},
    **{f"chapter.{name}": {} for name in ("plots", "tables", "traces")},
}


@pytest.mark.parametrize("paper", registry.KEYS)
def test_the_same_job_has_the_same_file_and_signature(paper):
    is_full = paper in FULL_PAPERS
    for name, functions in (NEEDED | OF_A_FULL_PAPER if is_full else NEEDED).items():
        module = registry.part(paper, name)
        for function, first in functions.items():
            parameters = list(inspect.signature(getattr(module, function)).parameters)
            assert parameters[: len(first)] == first, (name, function)
    package = importlib.import_module(f"scnd_lib.papers.{paper}")
    common = {"read", "generate", "solve", "check", "Instance"}
    if is_full:
        common |= {"plot", "export", "example"}
    assert common <= set(package.__all__)
    assert all(hasattr(package, name) for name in package.__all__)


def test_the_lock_pins_what_pyproject_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lock = (ROOT / "requirements.lock").read_text()
    pins = [Requirement(line) for line in lock.splitlines() if not line.startswith("#")]
    intel_mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    for system in ({}, intel_mac):
        wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"])
        here = [each for each in pins if not each.marker or each.marker.evaluate(system)]
        versions = {each.name: next(iter(each.specifier)).version for each in here}
        for each in (it for it in wanted if not it.marker or it.marker.evaluate(system)):
            assert each.specifier.contains(versions[each.name]), f"run make lock: {each}"
    assert "://" not in lock


def test_no_numbered_equation_has_a_line_break_that_sphinx_would_spoil():
    r"""Sphinx wraps an equation with \\ in split, where MathJax refuses a tag. Write \cr."""
    books = [json.loads(file.read_bytes()) for file in ROOT.glob("notebooks/*.ipynb")]
    texts = ["".join(cell["source"]) for book in books for cell in book["cells"]]
    tagged = [each for text in texts for each in text.split("$$")[1::2] if r"\tag" in each]
    assert tagged and [each for each in tagged if "\\\\" in each] == []
