"""Running the command as a user does."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "berman" / "cases"
EXAMPLES = ROOT / "scnd_lib" / "papers" / "berman" / "cases"
COMMAND = [sys.executable, "-m", "scnd_lib"]


def scnd(*arguments, cwd=None, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
