"""The way in: what is public, that it loads on demand, and that its reference is whole and true."""

import doctest
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

import scnd_lib
from scnd_lib import api, registry
from scnd_lib.report.api import particular_names
from tests.support import FULL_PAPERS, ROOT, code_cells

PAGE = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
LISTED = re.findall(r"^\.\. auto\w+:: (\w+).*(?:\n +:members: (.+))?", PAGE, re.M)
#: tests/report/test_book.py runs this one's example, where a book has been built.
BUILDS_A_BOOK = "reproduce"


def public_functions():
    for name, members in LISTED:
        owner = getattr(scnd_lib, name)
        yield name, owner
        for member in filter(None, members.split(", ")):
            yield f"{name}.{member}", getattr(owner, member)
    for key in FULL_PAPERS:
        package = getattr(scnd_lib, key)
        yield from ((f"{key}.{name}", getattr(package, name)) for name in particular_names(package))


FUNCTIONS = {name: value for name, value in public_functions() if inspect.isroutine(value)}


def section(function, title):
    found = re.search(
        rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(function), re.M | re.S
    )
    return found[1] if found else ""


def documented(function):
    heads = re.findall(r"^([*\w, ]+?)(?: :.*)?$", section(function, "Parameters"), re.M)
    return {name.strip("*") for head in heads if head[0] != " " for name in head.split(", ")}


def test_the_page_lists_every_public_name_once():
    assert sorted(name for name, _ in LISTED) == sorted(api.__all__)
    assert set(scnd_lib.__all__) == {*api.__all__, *registry.KEYS}
    assert all(getattr(scnd_lib, name) is getattr(api, name) for name in api.__all__)
    assert all(getattr(scnd_lib, k) is import_module(f"scnd_lib.papers.{k}") for k in registry.KEYS)
    with pytest.raises(ImportError):
        from scnd_lib import cordeua  # noqa: F401


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_lists_its_parameters_and_its_result(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert documented(function) == set(signature.parameters) - {"self"}
    assert bool(section(function, "Returns")) == (signature.return_annotation is not None)
    assert ">>> " in section(function, "Examples")


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_each_method_lists_its_options(key):
    paper = registry.paper(key)
    for name, method in {**paper.methods, **paper.peers}.items():
        assert documented(inspect.unwrap(method.run)) == set(method.options), name


@pytest.fixture(scope="module")
def one_folder(tmp_path_factory):
    """The examples share it, and so need solve a study's runs only once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.slow
@pytest.mark.xdist_group("examples")
@pytest.mark.parametrize("name", [*(n for n in FUNCTIONS if n != BUILDS_A_BOOK), *FULL_PAPERS])
def test_an_example_runs(name, one_folder, monkeypatch):
    monkeypatch.chdir(one_folder)
    words = inspect.getdoc(FUNCTIONS.get(name) or getattr(scnd_lib, name))
    example = doctest.DocTestParser().get_doctest(words, {}, name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


LOADS = """
import sys
import scnd_lib
assert not {"pandas", "numpy"} & set(sys.modules)
from scnd_lib import registry, what_if
assert not [name for name in sys.modules if name.startswith("scnd_lib.papers.")]
for key in sys.argv[1:]:
    getattr(scnd_lib, key).read(next(iter(registry.paper(key).examples().values())))
print(*sys.modules)
assert scnd_lib.lee.best.run and scnd_lib.cordeau.varying.best.run
"""


@pytest.mark.slow
def test_our_methods_and_the_extensions_load_only_when_they_are_used():
    command = [sys.executable, "-W", "ignore", "-c", LOADS, *FULL_PAPERS]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    heavy = r"numba|matplotlib|pyvrp|pyscipopt|scnd_lib\.(location|report)"
    ours = (
        r"scnd_lib\.papers\.\w+\.(best|peer|(varying|timetable)\.(best|benders|mip|search|model))"
    )
    assert "scnd_lib.papers.cordeau.pricing" in loaded
    assert [name for name in loaded if re.match(rf"({heavy}|{ours})\b", name)] == []


@pytest.mark.parametrize("notebook", ["tutorial", "building"])
def test_the_notebooks_to_copy_from_use_only_public_names(notebook):
    code = "\n".join(code_cells(notebook))
    imports = re.findall(r"^from (scnd_lib\S*) import (.+)$", code, re.M)
    assert {module for module, _ in imports} == {"scnd_lib"}
    assert {name for _, names in imports for name in names.split(", ")} <= set(scnd_lib.__all__)
