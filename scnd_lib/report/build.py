"""``scnd reproduce``: solve what is missing, execute the chapters, and build the book."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import filelock

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.errors import InputError
from scnd_lib.core.files import require_writable
from scnd_lib.core.writing import csv_bytes
from scnd_lib.report import notebooks, site
from scnd_lib.report.outputs import Outputs
from scnd_lib.study.claims import COLUMNS
from scnd_lib.study.plan import complete, plan
from scnd_lib.study.settings import Settings


def reproduce(keys: Sequence[str], settings: Settings) -> Path:
    """Build the book of some papers under ``settings.out``, and return its first page."""
    for key in keys:
        registry.require_chapter(key)
    keys = [key for key in registry.KEYS if key in keys]
    settings = _resolved(keys, settings)
    out = Path(settings.out)
    require_writable(out)
    _say(solvers.explain(settings.solver))
    plans = [plan(key, settings) for key in keys]

    out.mkdir(parents=True, exist_ok=True)
    with _locked(out), tempfile.TemporaryDirectory(prefix="work-", dir=out / ".scnd") as folder:
        work, outputs = Path(folder), Outputs(out)
        names = [*keys, notebooks.TUTORIAL]
        outputs.require_free(["html/index.html", "claims.csv", *map(notebooks.name, names)])
        complete(plans, settings)
        _say(f"executing {', '.join(keys)}")
        executed = notebooks.execute(names, replace(settings, retry_failed=False), work, outputs)
        claims = notebooks.claims({key: executed[key] for key in keys})
        _say("building the book")
        html = site.build(executed, claims, settings, work)
        pages = (file for file in html.rglob("*") if file.is_file())
        outputs.replace_all(
            {f"html/{file.relative_to(html).as_posix()}": file.read_bytes() for file in pages}
            | {notebooks.name(key): file.read_bytes() for key, file in executed.items()}
            | {"claims.csv": csv_bytes(claims[list(COLUMNS)])}
        )
    return out / "html" / "index.html"


def _resolved(keys: Sequence[str], settings: Settings) -> Settings:
    """Make the paths absolute, and refuse bad tables now rather than after the study."""
    settings = replace(settings, out=str(Path(settings.out).absolute()))
    if settings.instance is None:
        return settings
    if len(keys) != 1:
        raise InputError("an instance belongs to one paper: name it, as in scnd reproduce KEY")
    registry.paper(keys[0]).instance_type.read(settings.instance)
    return replace(settings, instance=str(Path(settings.instance).absolute()))


def _locked(out: Path) -> filelock.AcquireReturnProxy:
    """Lock the folder. The system drops the lock with its process, however that ends."""
    (out / ".scnd").mkdir(exist_ok=True)
    try:
        return filelock.FileLock(out / ".scnd" / "lock").acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"another scnd reproduce is writing to {out}") from None


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
