"""Execute chapters with papermill, each in a process of its own, and read their claims."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import nbformat
import pandas as pd
import yaml

from scnd_lib import sources
from scnd_lib.core.errors import ScndError
from scnd_lib.report.outputs import Outputs
from scnd_lib.study.settings import Settings

#: The key, in the metadata of a cell's output, under which a chapter gives its claims.
CLAIMS = "scnd_claims"
#: The one notebook that is no chapter. It has no parameters, and is in every build.
TUTORIAL = "tutorial"
_AT_ONCE = 2


def name(key: str) -> str:
    """Return a chapter's path, both among the sources and in the output folder."""
    return f"notebooks/{key}.ipynb"


def execute(
    keys: Sequence[str], settings: Settings, work: Path, outputs: Outputs
) -> dict[str, Path]:
    """Return the executed notebooks. One that fails is kept in the output folder, and raises."""
    (work / "parameters.yml").write_text(yaml.safe_dump(asdict(settings)), encoding="utf-8")
    environment = isolated_environment(work)
    executed = {key: work / f"{key}.ipynb" for key in keys}

    def papermill(key: str) -> subprocess.CompletedProcess[str]:
        files: list[object] = [sources.ROOT / name(key), executed[key]]
        files += [] if key == TUTORIAL else ["-f", work / "parameters.yml"]
        options = ["--kernel", "python3", "--no-progress-bar", "--log-level", "ERROR"]
        command = [sys.executable, "-m", "papermill", *map(str, files), *options]
        return subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)

    with ThreadPoolExecutor(min(_AT_ONCE, settings.workers)) as pool:
        ended = dict(zip(keys, pool.map(papermill, keys), strict=True))
    for key, process in ended.items():
        if process.returncode:
            if executed[key].exists():
                outputs.write({name(key): executed[key].read_bytes()})
            raise ScndError(
                f"{outputs.folder / name(key)} failed {_failure(executed[key], process.stderr)}"
            )
    return executed


def claims(executed: Mapping[str, Path]) -> pd.DataFrame:
    """Collect the claims that the executed notebooks computed."""
    rows = []
    for key, file in executed.items():
        cells = nbformat.read(file, as_version=4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        if not (
            own := [row for each in outputs for row in each.get("metadata", {}).get(CLAIMS, [])]
        ):
            raise ScndError(f"{name(key)} shows no claims")
        rows += own
    return pd.DataFrame(rows)


def isolated_environment(work: Path) -> dict[str, str]:
    """Make this interpreter the kernel, whatever the user's Jupyter has; caches go to ``work``."""
    kernel = work / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True, exist_ok=True)
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": launch, "display_name": "Python 3", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_PATH")
    environment = dict(os.environ) | dict.fromkeys(homes, str(work / "jupyter"))
    environment |= {name: str(work / name.lower()) for name in ("IPYTHONDIR", "MPLCONFIGDIR")}
    environment.pop("MPLBACKEND", None)  # Agg would drop the figures in silence
    package_home = str(Path(sources.__file__).parents[1])
    if Path(package_home) == sources.ROOT:  # a checkout need not be installed
        paths = [package_home, environment.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def _failure(file: Path, stderr: str) -> str:
    """Name the cell that failed, by its number and first line, with its error."""
    cells = nbformat.read(file, as_version=4).cells if file.exists() else []
    code = [cell for cell in cells if cell.cell_type == "code"]
    for number, cell in enumerate(code, 1):
        errors = [f"{o.ename}: {o.evalue}" for o in cell.outputs if o.output_type == "error"]
        if errors or cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
            cause = errors[0] if errors else "its kernel died"
            return f"in cell In [{number}], `{cell.source.splitlines()[0]}`:\n{cause}"
    return f"before its first cell:\n{stderr.strip().rpartition(os.linesep)[2]}"
