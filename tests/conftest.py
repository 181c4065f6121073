import gc
import os
import signal
import threading

import pytest

from scnd_lib import registry
from scnd_lib.core import solvers
from tests.clock import WorkClock


def pytest_configure():
    """Let the commands that we start hear Ctrl-C, which a shell's background jobs ignore."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each worker has one core


def pytest_collection_finish():
    """Keep the garbage collector from going through every imported module, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a paper's tests on one worker, which compiles its kernels and enumerates only once."""
    for item in items:
        given = getattr(item, "callspec", None)
        if (key := (given and given.params.get("key")) or item.path.parent.name) in registry.KEYS:
            item.add_marker(pytest.mark.xdist_group(key))
    items.sort(key=lambda item: item.path.name != "test_book.py")  # the longest step starts first


@pytest.fixture
def clock(monkeypatch):
    """Make every time limit a budget of work."""
    work = WorkClock()
    work.install(monkeypatch)
    yield work
    threading.setprofile(None)


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    """Each solver in turn; Gurobi is skipped where it is absent or its licence has expired."""
    licence, words = solvers.gurobi_licence()
    if request.param == "gurobi" and licence == "none":
        pytest.skip(words)
    return request.param
