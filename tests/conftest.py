import pytest

from scnd_lib.core import solvers


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    """Each solver in turn; Gurobi is skipped where it is absent or its licence has expired."""
    licence, words = solvers.gurobi_licence()
    if request.param == "gurobi" and licence == "none":
        pytest.skip(words)
    return request.param
