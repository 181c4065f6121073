"""``scnd reproduce``: solve what is missing, execute the notebooks, and build the book."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import filelock

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.errors import InputError
from scnd_lib.core.files import require_writable, write_atomically
from scnd_lib.core.writing import csv_bytes
from scnd_lib.report import notebooks, progress, reliance, reuse, site
from scnd_lib.report.latex import latex
from scnd_lib.report.outputs import Outputs
from scnd_lib.study import catalogue, printed, verdicts
from scnd_lib.study.audit import audit
from scnd_lib.study.claims import COLUMNS
from scnd_lib.study.kept import Kept
from scnd_lib.study.plan import Plan, complete, plan
from scnd_lib.study.settings import Settings


def reproduce(keys: Sequence[str] = (), settings: Settings | None = None) -> Path:
    """Execute the chapters, and build the book.

    Parameters
    ----------
    keys : sequence of str
        Papers, or the pages "models", "validation", "benchmark" and "building". None means all. A
        page that is not named shows its recorded runs, whatever the settings ask of the papers.
    settings : Settings, optional
        The notebooks' parameters. The book goes under their ``out``.

    Returns
    -------
    Path
        The book's first page.

    Examples
    --------
    >>> from scnd_lib import Settings, reproduce
    >>> reproduce(["tei"], Settings(instance="my_tables")).suffix
    '.html'
    """
    for key in keys:
        registry.require_chapter(key)
    every = [*registry.chapters(), *registry.PAGES]
    names = [key for key in every if key in keys or not keys]
    settings = _resolved(names, settings or Settings())
    unnamed = {key: _as_recorded(settings) for key in registry.PAGES if not keys}
    out = Path(settings.out)
    require_writable(out)
    _say(solvers.explain(settings.solver))
    _say("step 1 of 4: reading the recorded runs")
    plans = _plans({key: unnamed.get(key, settings) for key in names})

    with _workshop(out) as work:
        outputs, names = Outputs(out), [*names, notebooks.TUTORIAL]
        tables = ["claims.csv", "cells.csv", "cards.md"]
        outputs.require_free(["html/index.html", *tables, *map(notebooks.name, names)])
        _say("step 2 of 4: making the runs that this folder lacks; a first build also compiles")
        complete(plans.values(), settings)
        solved = {key: replace(unnamed.get(key, settings), retry_failed=False) for key in names}
        executed = _executed(solved, plans, settings, work, outputs)
        chapters = {key: executed[key] for key in names if key in registry.KEYS}
        claims, cells = notebooks.claims(chapters), notebooks.cells(chapters)
        _say(f"step 4 of 4: building the book; {progress.pages_left(len(names))} left")
        html = site.build(executed, claims, settings, work, plans, cells)
        read = {key: notebooks.read(file) for key, file in chapters.items()}
        cards = reliance.cards_for_the_repository(read, claims, cells)
        pages = (file for file in html.rglob("*") if file.is_file())
        outputs.replace_all(
            {f"html/{file.relative_to(html).as_posix()}": file.read_bytes() for file in pages}
            | {notebooks.name(key): file.read_bytes() for key, file in executed.items()}
            | (_latex(executed["benchmark"]) if "benchmark" in executed else {})
            | {"claims.csv": csv_bytes(claims.reindex(columns=list(COLUMNS)), marked=False)}
            | {"cells.csv": csv_bytes(cells, marked=False), "cards.md": cards.encode()}
        )
        verdicts.forget(out, names)
    return out / "html" / "index.html"


def _executed(
    wanted: Mapping[str, Settings],
    plans: Mapping[str, Plan],
    settings: Settings,
    work: Path,
    outputs: Outputs,
) -> dict[str, Path]:
    """Execute the notebooks whose inputs have changed since this folder last executed them."""
    kept, inputs, changed = Kept(settings.out), {}, []
    files = {key: work / f"{key}.ipynb" for key in wanted}
    for key, parameters in wanted.items():
        inputs[key] = reuse.inputs(key, parameters, plans)
        if earlier := kept.get(files[key].name, inputs[key]):
            write_atomically(files[key], earlier)
        else:
            changed.append(key)
    words = f"step 3 of 4: executing {len(changed)} of {len(wanted)} notebooks"
    if len(changed) < len(wanted):
        _say(f"{words}; the others are kept, as nothing that they depend on has changed")
    else:
        _say(f"{words}, which check every run that they show")

    def keep(key: str, file: Path) -> None:
        kept.put(file.name, inputs[key], file.read_bytes())

    notebooks.execute(changed, settings, work, outputs, wanted, keep)
    return files


def _latex(page: Path) -> dict[str, bytes]:
    """Return a file for each table that a notebook computed."""
    outputs = (output for cell in notebooks.read(page).cells for output in cell.get("outputs", []))
    shown = [
        markup
        for each in outputs
        if "<table" in (markup := each.get("data", {}).get("text/html", ""))
    ]
    return {
        f"latex/{page.stem}-{n}.tex": latex(markup).encode() for n, markup in enumerate(shown, 1)
    }


def _resolved(keys: Sequence[str], settings: Settings) -> Settings:
    """Make the paths absolute, and refuse bad tables now rather than after the study."""
    if settings.instance is not None:
        if len(keys) != 1 or keys[0] not in registry.KEYS:
            raise InputError("an instance belongs to one paper: name it, as in scnd reproduce KEY")
        registry.paper(keys[0]).instance_type.read(settings.instance)
    if settings.levels is not None:
        if len(keys) != 1 or keys[0] not in registry.KEYS:
            raise InputError("levels belong to one paper: name it, as in scnd reproduce KEY")
        settings.levels_of(keys[0])
    if settings.method is not None:
        if "benchmark" not in keys or not settings.papers:
            raise InputError("a method belongs to a paper: use scnd benchmark KEY --method ...")
        papers = [registry.paper(key) for key in settings.chosen_papers]
        names = [papers[0].named(each) for each in settings.added_methods]
        for paper, name in product(papers, names):
            paper.method(name)
        settings = replace(settings, method=",".join(names))  # now found on the import path
    instance, public = (p and str(Path(p).absolute()) for p in (settings.instance, settings.public))
    out = str(Path(settings.out).absolute())
    return replace(settings, out=out, instance=instance, public=public)


def _as_recorded(settings: Settings) -> Settings:
    solver = "highs" if settings.solver == "highs" else "auto"
    return replace(settings, fresh=False, seed=0, time_limit=None, solver=solver, method=None)


def _plans(settings: Mapping[str, Settings]) -> dict[str, Plan]:
    """Plan each notebook's studies. Refuse an edited record or printed table at once."""
    plans = {}
    for notebook, its_settings in settings.items():
        for study in catalogue.behind(notebook, its_settings):
            printed.require_intact(catalogue.paper_of(study))
            plans[study] = each = plan(study, its_settings)
            shown = (each.archive[r] for name in each.recorded for r in each.experiments[name])
            audit([r for r in shown if r.edited], each.files, study)
    return plans


@contextlib.contextmanager
def _workshop(out: Path) -> Iterator[Path]:
    """Lock the folder, and give a place to work in it. The lock ends with its process."""
    (home := out / ".scnd").mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(home / "lock").acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"another scnd reproduce is writing to {out}") from None
    with lock:
        for left_by_a_killed_build in home.glob("work-*"):
            shutil.rmtree(left_by_a_killed_build, ignore_errors=True)
        with tempfile.TemporaryDirectory("", "work-", home, ignore_cleanup_errors=True) as folder:
            yield Path(folder)


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
