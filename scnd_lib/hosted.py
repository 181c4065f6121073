"""``python -m scnd_lib.hosted``: install what a notebook needs, and replace nothing that is there.

A service such as Colab has its own versions of many packages, some of them already loaded. The
tools that build the book's pages would replace a few, and no notebook needs them. So a notebook's
first cell installs scnd without its dependencies, and then calls ``complete``. This module imports
none of them.
"""

import importlib
import re
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

_FOR_THE_PAGES = {"jupyter-book", "sphinx-mathjax-offline", "pypdf"}


def missing() -> list[str]:
    """Return the requirements, other than the pages' tools, of which no version is installed."""
    required = (each for each in metadata.requires("scnd") or () if "extra ==" not in each)
    settled = {*_FOR_THE_PAGES, *_installed()}
    return [each for each in required if _name(each) not in settled]


def main() -> int:
    """Install those, with every installed package held at its version."""
    if not (wanted := missing()):
        return 0
    with tempfile.TemporaryDirectory() as folder:
        held = Path(folder, "constraints.txt")
        held.write_text(
            "".join(f"{name}=={version}\n" for name, version in _installed().items()), "utf-8"
        )
        pip = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-warn-conflicts",
            "--constraint",
            str(held),
        ]
        return subprocess.run([*pip, *wanted]).returncode


def complete() -> None:
    """Install what is missing, if scnd came straight from its repository, as on Colab.

    Every run of the first cell calls this, so one that was interrupted can be run again. A checkout
    or a wheel came with its dependencies, and is left as its owner keeps it.
    """
    origins = (each.read_text("direct_url.json") for each in metadata.distributions(name="scnd"))
    if not any('"vcs_info"' in origin for origin in origins if origin):
        return
    if main() != 0:
        raise ImportError(f"pip could not install {', '.join(missing())}; run this cell again")
    importlib.invalidate_caches()


def _installed() -> dict[str, str]:
    """Of two versions of a package, the first on the path counts."""
    found = reversed([each for each in metadata.distributions() if each.metadata["Name"]])
    return {
        _name(package.name): package.version
        for package in found
        if re.match(r"\d+(\.\d+)*", package.version)
    }


def _name(requirement: str) -> str:
    return re.sub(r"[_.]", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


if __name__ == "__main__":
    sys.exit(main())
