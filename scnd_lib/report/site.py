"""Stage the executed notebooks beside the book's pages, and build the site with no warning."""

import json
import re
import shutil
import subprocess
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import yaml

from scnd_lib import registry, sources
from scnd_lib.core import lifeline
from scnd_lib.core.errors import ScndError
from scnd_lib.core.files import write_atomically
from scnd_lib.report import errata, front, library, notebooks, parts, reference, summary, timing
from scnd_lib.study import kept
from scnd_lib.study.kept import Kept
from scnd_lib.study.plan import Plan
from scnd_lib.study.settings import Settings

_SHOWN = (
    "profile",
    "seed",
    "solver",
    "time_limit",
    "instance",
    "fresh",
    "public",
    "papers",
    "method",
    "levels",
)


def build(
    executed: Mapping[str, Path],
    claims: pd.DataFrame,
    settings: Settings,
    work: Path,
    plans: Mapping[str, Plan] | None = None,
    cells: pd.DataFrame | None = None,
) -> Path:
    """Return the folder of the finished HTML. Sphinx runs only if one of its inputs has changed."""
    stage, absent = work / "book", {*registry.KEYS, *registry.PAGES} - set(executed)
    pages = {key: notebooks.read(file) for key, file in executed.items()}
    chapters = {key: page for key, page in pages.items() if key in registry.KEYS}
    computed: dict[str, str | bytes] = {
        **summary.fragments(chapters, claims, settings, cells),
        **errata.fragments(chapters),
        "_times.txt": timing.fragment(pages, plans or {}, settings),
        "_library.txt": library.fragment(),
        **front.fragments(),
        **{f"tables/{key}.md": reference.page(registry.paper(key)) for key in registry.chapters()},
    }
    wholes = {key: _for_reading(page) for key, page in pages.items()}
    cut = {key: parts.cut(key, whole) for key, whole in wholes.items()}
    written = (f for f in (sources.ROOT / "book").rglob("[!.]*.*") if "__pycache__" not in f.parts)
    files: dict[str, str | bytes] = {
        **{file.relative_to(sources.ROOT).as_posix(): file.read_bytes() for file in written},
        **{f"book/{name}": contents for name, contents in computed.items()},
        **{
            notebooks.name(name): json.dumps(page)
            for each in cut.values()
            for name, page in each.items()
        },
        "anchors.json": json.dumps({key: parts.anchors(key, cut[key]) for key in chapters}),
        "_config.yml": yaml.safe_dump(front.configuration()),
        "_toc.yml": yaml.safe_dump(contents(absent, cut)),
    }
    for name, data in files.items():
        data = data.encode() if isinstance(data, str) else data
        write_atomically(stage / name, data if name.endswith(".png") else _unlinked(data, absent))

    html, archive = stage / "_build" / "html", work / "html.zip"
    inputs, earlier = kept.digest(kept.digest_of_files(stage), kept.library()), Kept(settings.out)
    if contents_kept := earlier.get(archive.name, inputs):
        write_atomically(archive, contents_kept)
        shutil.unpack_archive(archive, html)
    else:
        _run_sphinx(stage, work)
        _offer_whole_notebooks(html, wholes, cut)
        shutil.make_archive(str(archive.with_suffix("")), "zip", html)
        earlier.put(archive.name, inputs, archive.read_bytes())
    return html


def _run_sphinx(stage: Path, work: Path) -> None:
    command = [*lifeline.command("jupyter_book.cli.main:main"), "build", "."]
    process = subprocess.run(
        [*command, "-W", "-n", "--keep-going", "-q"],
        cwd=stage,
        env=notebooks.isolated_environment(work) | {"TMPDIR": str(work)},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        **lifeline.APART,
    )
    if process.returncode:
        warnings = process.stderr.partition("Traceback")[0].strip() or process.stderr[-2000:]
        raise ScndError(f"the book did not build:\n{warnings}")


def _offer_whole_notebooks(
    html: Path, wholes: Mapping[str, nbformat.NotebookNode], cut: Mapping[str, Collection[str]]
) -> None:
    """Make the buttons of all a paper's pages download, or launch, its one notebook."""
    branch = front.configuration()["repository"]["branch"]
    for key, whole in wholes.items():
        text = parts.to_download(whole, front.address(), branch)
        write_atomically(html / "_sources" / notebooks.name(key), text.encode())
        for name in set(cut[key]) - {key}:
            (html / "_sources" / notebooks.name(name)).unlink()
            page = html / "notebooks" / f"{name}.html"
            markup = page.read_bytes().replace(f"{name}.ipynb".encode(), f"{key}.ipynb".encode())
            write_atomically(page, markup)


def contents(
    absent: Collection[str] = (), cut: Mapping[str, Collection[str]] | None = None
) -> dict[str, Any]:
    """Return the table of contents, without some notebooks, and with the pages of those ``cut``."""
    listed: dict[str, Any] = yaml.safe_load((sources.ROOT / "_toc.yml").read_bytes())
    files = {f"notebooks/{key}" for key in absent}
    for part in listed["parts"]:
        part["chapters"] = [each for each in part["chapters"] if each.get("file") not in files]
        for chapter in part["chapters"]:
            key = chapter.get("file", "").removeprefix("notebooks/")
            if later := list((cut or {}).get(key, ()))[1:]:
                chapter["sections"] = [
                    {"file": f"notebooks/{name}", "title": parts.TITLES[name.removeprefix(key)]}
                    for name in later
                ]
    return listed | {"parts": [part for part in listed["parts"] if part["chapters"]]}


def _unlinked(text: bytes, absent: Collection[str]) -> bytes:
    """Turn each link to a notebook that this build lacks into its words."""
    targets = "|".join(absent).encode() or b"$^"
    return re.sub(rb"\[([^][]*)\]\((?:\.\./notebooks/)?(?:%b)\.ipynb\)" % targets, rb"\1", text)


def _for_reading(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Show one cell of parameters, with this build's values, and none of its machine's paths."""
    given = notebook.metadata.pop("papermill").parameters
    cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = "\n".join(_with_value(line, given) for line in cell.source.splitlines())
        elif "install" in cell.metadata.get("tags", []):
            address = front.address()
            cell.source = re.sub(r'(?<=repository = ").*(?=")', address, cell.source)
        elif cell.cell_type == "code":
            cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr"]
    notebook.cells = cells
    return notebook


def _with_value(line: str, given: Mapping[str, object]) -> str:
    name, comment = line.partition(" = ")[0], line.partition("  # ")[2]
    if name not in _SHOWN:
        return line
    is_path = name in ("instance", "public") and given[name]
    return f"{name} = {Path(str(given[name])).name if is_path else given[name]!r}  # {comment}"
