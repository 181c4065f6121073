"""The main commands, for any system and without make: ``python make.py book``, and ``... test``.

Each sets up ``.venv`` first if it must. Further arguments go on to the command.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BIN = Path("Scripts" if sys.platform == "win32" else "bin")
PYTHON = "python.exe" if sys.platform == "win32" else "python"
TESTS = ["pytest", "-n", "2", "--dist", "loadgroup", "--no-loadscope-reorder"]
LINT = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]]
#: Each target's modules and their arguments.
TARGETS = {
    "setup": [],
    "book": [["scnd_lib", "reproduce"]],
    "quick": [["scnd_lib", "reproduce", "--profile", "quick"]],
    "test": [TESTS],
    "lowest": [TESTS],
    "lint": LINT,
    "check": [],
    "lab": [["jupyterlab", "notebooks"]],
}
LOCKED = ["-c", "requirements.lock", "-e", ".[browser,cluster,compare,dev]"]
#: Only on request: a package that comes with JupyterLab adds seconds to each notebook's start.
WITH_LAB = ["-r", "requirements.lock", "-e", "."]
LOWEST = ["--resolution", "lowest-direct", "-e", ".[dev,cluster,compare]"]
#: The files that hold the repository's address: the text to find in them, and its replacement.
ADDRESS_PLACES = {
    "notebooks/*.ipynb": (r'(repository = \\")[^"\\]*', r"\g<1>{}"),
    "_config.yml": (r'( url: ")[^"]*', r"\g<1>{}"),
    "CITATION.cff": (r"(?m)^(# )?repository-code\b[^\r\n]*", 'repository-code: "{}"'),
    "pyproject.toml": (r"(?m)^(# )?Repository\b[^\r\n]*", 'Repository = "{}"'),
}


def environment(name: str, packages: list[str], mark: str = ".ready") -> Path:
    """Return the folder of a virtual environment's programs, once it is up to date."""
    home = ROOT / name
    ready, python = home / mark, str(home / BIN / PYTHON)
    changed = max((ROOT / each).stat().st_mtime for each in ("pyproject.toml", "requirements.lock"))
    if not ready.exists() or ready.stat().st_mtime < changed:
        print(f"setting up {name}, which takes up to a minute", flush=True)
        if not any((home / BIN).glob("pip*")):
            subprocess.run([sys.executable, "-m", "venv", home], check=True)
        pip = [python, "-m", "pip", "install", "--disable-pip-version-check"]
        subprocess.run([*pip, "--quiet", "uv"], check=True)
        uv = [python, "-m", "uv", "pip", "install", "--quiet"]
        # uv is many times faster than pip, but does not read pip's settings.
        if subprocess.run(
            [*uv, "--python", python, *packages], check=packages is LOWEST
        ).returncode:
            subprocess.run([*pip, *packages], check=True)
        subprocess.run([python, "-c", "import scnd_lib.api"], check=True)  # which caches bytecode
        ready.touch()
    return home / BIN


def set_address(address: str) -> None:
    """Write the repository's address into the book, the notebooks and the metadata."""
    if not re.fullmatch(r"https://[\w./~-]+", address):
        sys.exit(
            "give the repository's address, as in: python make.py address https://HOST/YOU/scnd"
        )
    address = address.rstrip("/").removesuffix(".git")
    for files, (pattern, replacement) in ADDRESS_PLACES.items():
        for file in sorted(ROOT.glob(files)):
            new = replacement.format(address).encode()
            contents, count = re.subn(pattern.encode(), new, file.read_bytes())
            file.write_bytes(contents)
            outcome = "set" if count else "found no place for"
            print(f"{outcome} the address in {file.relative_to(ROOT)}")


def check(python: str, arguments: tuple[str, ...]) -> int:
    """Run the linters beside the quick tests, and show what they found once those have ended."""
    linters = [
        subprocess.Popen([python, "-m", *words], stdout=subprocess.PIPE, text=True)
        for words in LINT
    ]
    status = subprocess.run([python, "-m", *TESTS, "-m", "not slow", *arguments]).returncode
    for linter in linters:
        print(linter.communicate()[0], end="")
        status = status or linter.returncode
    return status


def main(target: str = "", *arguments: str) -> None:
    """Run a target."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python meets)
        sys.exit("scnd needs Python 3.11 or later")
    if target == "address":
        set_address(" ".join(arguments))
        return
    if target not in TARGETS:
        sys.exit(f"usage: python make.py {'|'.join(TARGETS)} [ARGUMENT ...], or address URL")
    os.chdir(ROOT)
    # Bytecode is made as modules are first used. Without it, every process would compile them all.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    where = (".venv-lowest", LOWEST) if target == "lowest" else (".venv", LOCKED)
    programs = environment(*where)
    if target == "lab":
        environment(".venv", WITH_LAB, ".ready-lab")
    os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    if target == "check":
        sys.exit(check(str(programs / PYTHON), arguments))
    for words in TARGETS[target]:
        command = [str(programs / PYTHON), "-m", *words, *arguments]
        if sys.platform != "win32" and words is TARGETS[target][-1]:
            os.execv(command[0], command)  # so that signals reach it
        subprocess.run(command, check=True)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as failure:
        sys.exit(failure.returncode)
    except KeyboardInterrupt:
        sys.exit(130)
