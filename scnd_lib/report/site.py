"""Stage the executed chapters beside the book's pages, and build the site with no warning."""

import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import nbformat
import pandas as pd
import yaml

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError
from scnd_lib.report import notebooks, reference, summary
from scnd_lib.study.settings import Settings


def build(
    executed: Mapping[str, Path], claims: pd.DataFrame, settings: Settings, work: Path
) -> Path:
    """Return the folder of the finished HTML."""
    stage = work / "book"
    shutil.copytree(
        sources.ROOT / "book",
        stage / "book",
        ignore=shutil.ignore_patterns("__pycache__", ".*"),
        copy_function=shutil.copyfile,
    )
    shutil.copyfile(sources.ROOT / "_config.yml", stage / "_config.yml")
    (stage / "_toc.yml").write_text(yaml.safe_dump(_contents(executed)), encoding="utf-8")
    (stage / "notebooks").mkdir()
    pages = {key: nbformat.read(file, as_version=4) for key, file in executed.items()}
    for key, notebook in pages.items():
        nbformat.write(_for_reading(notebook), stage / notebooks.name(key))
    del pages[notebooks.TUTORIAL]
    for name, text in summary.fragments(pages, claims, settings).items():
        (stage / "book" / name).write_text(text, encoding="utf-8")
    (stage / "book" / "tables").mkdir()
    for key in registry.chapters():
        title = summary.title_of(nbformat.read(sources.ROOT / notebooks.name(key), as_version=4))
        text = reference.page(registry.paper(key), title.partition(":")[0])
        (stage / "book" / "tables" / f"{key}.md").write_text(text, encoding="utf-8")

    launcher = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launcher, "build", ".", "-W", "-n", "--keep-going", "-q"]
    environment = notebooks.isolated_environment(work)
    process = subprocess.run(command, cwd=stage, env=environment, capture_output=True, text=True)
    if process.returncode:
        warnings = process.stderr.partition("Traceback")[0].strip() or process.stderr[-2000:]
        raise ScndError(f"the book did not build:\n{warnings}")
    return stage / "_build" / "html"


def _contents(keys: Mapping[str, Path]) -> dict[str, object]:
    """Return the table of contents without the chapters that were not asked for."""
    contents = yaml.safe_load((sources.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    absent = {f"notebooks/{key}" for key in registry.KEYS if key not in keys}
    for part in contents["parts"]:
        part["chapters"] = [each for each in part["chapters"] if each["file"] not in absent]
    return contents


def _for_reading(chapter: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Show one cell of parameters, with this build's values, and none of its machine's paths."""
    given = chapter.metadata.papermill.parameters
    chapter.metadata.pop("papermill")
    cells = [c for c in chapter.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = "\n".join(_with_value(line, given) for line in cell.source.splitlines())
    chapter.cells = cells
    return chapter


def _with_value(line: str, given: Mapping[str, object]) -> str:
    name, comment = line.partition(" = ")[0], line.partition("  # ")[2]
    if name not in ("profile", "seed", "solver", "time_limit", "instance", "fresh"):
        return line
    value = Path(str(given[name])).name if name == "instance" and given[name] else given[name]
    return f"{name} = {value!r}  # {comment}"
