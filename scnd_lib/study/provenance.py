"""On which machine, and with which code, a run is made."""

import contextlib
import hashlib
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from scnd_lib import __version__, registry, sources
from scnd_lib.core import solvers
from scnd_lib.study.run import Run

_PACKAGE = Path(sources.__file__).parent
#: The parts of a paper that only choose runs, or show them.
_SHOWING = {"chapter", "picture.py", "experiments.py", "benchmark.py"}


@cache
def machine() -> str:
    """Describe this computer, without naming it."""
    return f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"


def _processor() -> str:
    with contextlib.suppress(OSError):  # cpuinfo reads the same, but takes a second
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1].strip()
    if sys.platform == "win32":  # where cpuinfo starts processes, and takes several
        import winreg

        place = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return str(winreg.QueryValueEx(key, "ProcessorNameString")[0]).strip()
    import cpuinfo

    return cpuinfo.get_cpu_info().get("brand_raw") or platform.machine()


@cache
def release() -> str:
    """Name this copy of the package: its version, and a digest of its code."""
    return f"scnd {__version__} (code {_digest(_PACKAGE.rglob('*.py'), {'bundle'})})"


def code(paper: str) -> str:
    """Return a digest of the files that a paper's results depend on, as they are on disk now."""
    folders = (_PACKAGE / name for name in ("core", "location", f"papers/{paper}"))
    return _digest((file for folder in folders for file in folder.rglob("*.py")), _SHOWING)


def _digest(files: Iterable[Path], without: set[str]) -> str:
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(_PACKAGE).parts for file in files):
        if without.isdisjoint(name):
            digest.update(_PACKAGE.joinpath(*name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def version_of(run: Run) -> str | None:
    """Return the version of a run's solver, or of the package behind a peer."""
    if run.solver:
        return solvers.version(run.solver)
    needs = registry.paper(run.paper).method(run.method).needs
    return needs and metadata.version(needs)


def commit() -> str | None:
    """Return the checkout's commit, with "+" if the library was edited; None if installed."""
    if not (sources.ROOT / ".git").exists():
        return None
    try:
        head = _git("rev-parse", "--short=10", "HEAD")
        return head + ("+" if _git("status", "--porcelain", "-uno", "scnd_lib") else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(sources.ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
