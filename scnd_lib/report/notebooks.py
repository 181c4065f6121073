"""Execute notebooks with papermill, each in a process of its own, and read what they attach."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from scnd_lib import sources
from scnd_lib.core import lifeline, solvers
from scnd_lib.core.errors import ScndError
from scnd_lib.core.files import write_atomically
from scnd_lib.core.solvers import session
from scnd_lib.report import progress, with_papermill
from scnd_lib.report.outputs import Outputs
from scnd_lib.study.cells import COLUMNS as CELL_COLUMNS
from scnd_lib.study.settings import Settings

#: The keys, in the metadata of a cell's output, under which a chapter gives its findings.
CLAIMS, CELLS, CONTEST = "scnd_claims", "scnd_cells", "scnd_contest"
RELIANCE = "scnd_reliance"
#: The one notebook that has no parameters, and is in every build.
TUTORIAL = "tutorial"
_AT_ONCE = 2
#: How long a kernel may stay silent, at each try to start it.
_START_SECONDS = (30, 60, 120)


def name(key: str) -> str:
    """Return a notebook's path, both among the sources and in the output folder."""
    return f"notebooks/{key}.ipynb"


def read(file: Path) -> nbformat.NotebookNode:
    """Read a notebook."""
    notebook: nbformat.NotebookNode = nbformat.read(file, as_version=4)
    return notebook


def execute(
    keys: Sequence[str],
    settings: Settings,
    work: Path,
    outputs: Outputs,
    others: Mapping[str, Settings] | None = None,
    finished: Callable[[str, Path], None] = lambda key, file: None,
) -> dict[str, Path]:
    """Return the executed notebooks. Some may have ``others`` in place of the settings.

    Each is given to ``finished`` as it ends. One whose kernel does not start is begun again. The
    first that fails otherwise stops the rest. It is kept in the output folder, and raises.
    """
    waiting, running = progress.longest_first(keys), dict[str, subprocess.Popen[bytes]]()
    at_once = min(_AT_ONCE, settings.workers)
    if settings.solver != "highs" and solvers.gurobi_licence()[0] == "full":
        at_once = min(at_once, max((session.allowed() or at_once + 1) - 1, 1))  # one for a study
    session.release()
    tell, starts = progress.Progress(keys, at_once), Counter[str]()
    # Jupyter insists on private files, which the output folder's disk may be unable to give.
    with tempfile.TemporaryDirectory(prefix="scnd-", ignore_cleanup_errors=True) as private:
        homes = dict.fromkeys(("TMPDIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"), private)
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    key = waiting.pop(0)
                    parameters = (others or {}).get(key, settings)
                    running[key] = _start(key, parameters, work, homes, _START_SECONDS[starts[key]])
                    starts[key] += 1
                tell(running)
                time.sleep(0.1)
                for key in [key for key, process in running.items() if process.poll() is not None]:
                    status = running.pop(key).returncode
                    if status == 0:
                        finished(key, work / f"{key}.ipynb")
                    elif status == with_papermill.NO_KERNEL and starts[key] < len(_START_SECONDS):
                        _announce_restart(key, work, outputs)
                        waiting.insert(0, key)
                    else:
                        raise _failure(key, work, outputs)
        finally:
            for process in running.values():
                process.kill()
                process.wait()
    return {key: work / f"{key}.ipynb" for key in keys}


def attached(notebook: nbformat.NotebookNode, key: str) -> list[Any]:
    """Return the rows that a notebook's outputs carry under a key."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [row for each in outputs for row in each.get("metadata", {}).get(key, [])]


def claims(executed: Mapping[str, Path]) -> pd.DataFrame:
    """Collect the claims that the executed chapters computed."""
    rows = []
    for key, file in executed.items():
        if not (claims := attached(read(file), CLAIMS)):
            raise ScndError(f"{name(key)} shows no claims")
        rows += claims
    return pd.DataFrame(rows)


def cells(executed: Mapping[str, Path]) -> pd.DataFrame:
    """Collect the printed numbers that the executed chapters rebuilt."""
    rows = [row for file in executed.values() for row in attached(read(file), CELLS)]
    numbers = dict.fromkeys(("printed", "low", "median", "high"), float)
    return pd.DataFrame(rows, columns=list(CELL_COLUMNS)).astype(numbers)


def isolated_environment(work: Path) -> dict[str, str]:
    """Make this interpreter the kernel, whatever the user's Jupyter has; caches go to ``work``."""
    kernel = work / "jupyter" / "kernels" / "python3"
    if not kernel.exists():
        kernel.mkdir(parents=True)
        launch = lifeline.command("ipykernel_launcher", parent=lifeline.PARENT)
        spec = {"display_name": "Python 3", "language": "python"}
        text = json.dumps(spec | {"argv": [*launch, "-f", "{connection_file}"]})
        write_atomically(kernel / "kernel.json", text.encode())
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_PATH")
    environment = dict(os.environ) | dict.fromkeys(homes, str(work / "jupyter"))
    environment["MPLCONFIGDIR"] = str(work / "matplotlib")
    environment.setdefault(session.HOME, str(Path.cwd()))
    environment["PYTHONUTF8"] = "1"  # or Windows would write the logs in its own code page
    environment.pop("MPLBACKEND", None)  # Agg would drop the figures in silence
    return environment


def _start(
    key: str, settings: Settings, work: Path, homes: dict[str, str], patience: float
) -> subprocess.Popen[bytes]:
    source = sources.ROOT / name(key)
    tagged = (c for c in read(source).cells if "parameters" in c.metadata.get("tags", []))
    offered = {line.partition(" = ")[0] for cell in tagged for line in cell.source.splitlines()}
    values = {name: value for name, value in asdict(settings).items() if name in offered}
    options = json.dumps({"parameters": values, "start_timeout": patience})
    command = lifeline.command(with_papermill.__name__)
    command += [str(source), f"{key}.ipynb", options]
    with (work / f"{key}.log").open("wb") as log:
        return subprocess.Popen(
            command,
            cwd=work,
            env=isolated_environment(work) | homes,
            stdout=log,
            stderr=log,
            **lifeline.APART,
        )


def _last_words(key: str, work: Path) -> str:
    log = (work / f"{key}.log").read_text("utf-8", "replace")
    return log.strip().rpartition("\n")[2] or "its process died, or the disk is full"


def _announce_restart(key: str, work: Path, outputs: Outputs) -> None:
    log = outputs.folder / ".scnd" / f"{key}-kernel.log"
    write_atomically(log, (work / f"{key}.log").read_bytes())
    print(
        f"the kernel of {name(key)} did not start ({_last_words(key, work)}), and is started "
        f"again. Its log is {log}",
        file=sys.stderr,
        flush=True,
    )


def _failure(key: str, work: Path, outputs: Outputs) -> ScndError:
    """Keep the notebook, beside any earlier one. Name the cell that failed, with its error."""
    file, last = work / f"{key}.ipynb", _last_words(key, work)
    try:
        code = [cell for cell in read(file).cells if cell.cell_type == "code"]
    except (OSError, ValueError):
        return ScndError(f"{name(key)} could not be executed: {last}")
    kept = name(f"{key}.failed" if (outputs.folder / name(key)).exists() else key)
    outputs.write({kept: file.read_bytes()})
    for number, cell in enumerate(code, 1):
        errors = [f"{o.ename}: {o.evalue}" for o in cell.outputs if o.output_type == "error"]
        if errors or cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
            place = f"in cell In [{number}], `{cell.source.splitlines()[0]}`"
            cause = errors[0] if errors else "its kernel died"
            return ScndError(f"{outputs.folder / kept} failed {place}:\n{cause}")
    return ScndError(f"{outputs.folder / kept} failed: {last}")
