"""Execute notebooks with papermill, each in a process of its own, and read what they attach."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import yaml

from scnd_lib import sources
from scnd_lib.core import lifeline, solvers
from scnd_lib.core.errors import ScndError
from scnd_lib.core.files import write_atomically
from scnd_lib.core.solvers import session
from scnd_lib.report import progress
from scnd_lib.report.outputs import Outputs
from scnd_lib.study.settings import Settings

#: The keys, in the metadata of a cell's output, under which a chapter gives its findings.
CLAIMS, CONTEST, FINDINGS = "scnd_claims", "scnd_contest", "scnd_findings"
CELLS = "scnd_cells"
#: The one notebook that has no parameters, and is in every build.
TUTORIAL = "tutorial"
_AT_ONCE = 2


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
) -> dict[str, Path]:
    """Return the executed notebooks. Some may have ``others`` in place of the settings.

    The first that fails stops the rest. It is kept in the output folder, and raises.
    """
    waiting, running = progress.longest_first(keys), dict[str, subprocess.Popen[bytes]]()
    at_once = min(_AT_ONCE, settings.workers)
    if settings.solver != "highs" and solvers.gurobi_licence()[0] == "full":
        at_once = min(at_once, max((session.allowed() or at_once + 1) - 1, 1))  # one for a study
    session.release()
    tell = progress.Progress(keys, at_once)
    # Jupyter insists on private files, which the output folder's disk may be unable to give.
    with tempfile.TemporaryDirectory(prefix="scnd-", ignore_cleanup_errors=True) as private:
        homes = dict.fromkeys(("TMPDIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"), private)
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    key = waiting.pop(0)
                    running[key] = _start(key, (others or {}).get(key, settings), work, homes)
                tell(running)
                time.sleep(0.1)
                for key in [key for key, process in running.items() if process.poll() is not None]:
                    if running.pop(key).returncode:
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
        if not (own := attached(read(file), CLAIMS)):
            raise ScndError(f"{name(key)} shows no claims")
        rows += own
    return pd.DataFrame(rows)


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
    key: str, settings: Settings, work: Path, homes: dict[str, str]
) -> subprocess.Popen[bytes]:
    source = sources.ROOT / name(key)
    cells = (c for c in read(source).cells if "parameters" in c.metadata.get("tags", []))
    offered = {line.partition(" = ")[0] for cell in cells for line in cell.source.splitlines()}
    values = {name: value for name, value in asdict(settings).items() if name in offered}
    command = [*lifeline.command("papermill"), str(source), f"{key}.ipynb"]
    command += ["--kernel", "python3", "--no-progress-bar", "--log-level", "ERROR"]
    command += ["--no-request-save-on-cell-execute", *["-y", yaml.safe_dump(values)] * bool(values)]
    with (work / f"{key}.log").open("wb") as log:
        return subprocess.Popen(
            command,
            cwd=work,
            env=isolated_environment(work) | homes,
            stdout=log,
            stderr=log,
            **lifeline.APART,
        )


def _failure(key: str, work: Path, outputs: Outputs) -> ScndError:
    """Keep the notebook, beside any earlier one. Name the cell that failed, with its error."""
    file, log = work / f"{key}.ipynb", (work / f"{key}.log").read_text("utf-8", "replace")
    last = log.strip().rpartition("\n")[2] or "its process died, or the disk is full"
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
