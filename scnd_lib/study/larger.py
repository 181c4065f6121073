"""The study ``library/KEY``: ``best`` on large instances that serve only the instance library.

A paper needs none if its other studies leave such instances open. No page shows these runs' times.
"""

from scnd_lib import registry
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

_LIMIT, _GAP = 30, 1e-4
_INSTANCES = {
    "berman": ("medium-1000-f1", "large-3000-f1"),
    "cheong": ("100x15x4-rho0.08", "200x20x4-rho0.06"),
    "cordeau": ("300CFV-scenario3-tight", "500CFV-scenario3"),
}


def experiments(paper: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of the one experiment, if the paper has any."""
    solver = settings.study_solver if registry.paper(paper).method("best").uses_solver else None
    runs = [
        Run(paper, name, settings.seeds(1)[0], "best", settings.limit(_LIMIT), _GAP, solver)
        for name in _INSTANCES.get(paper, ())
    ]
    return {"larger": runs} if runs else {}
