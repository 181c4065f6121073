"""Execute the notebooks of a release on the present code, as a reader who kept them would."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError
from scnd_lib.report import notebooks
from scnd_lib.report.outputs import Outputs
from scnd_lib.study.settings import Settings
from tests.support import ROOT


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout


def main():
    parser = argparse.ArgumentParser(prog="make released", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*", help=f"such as {registry.KEYS[0]}; by default, all")
    parser.add_argument("--profile", default="quick")
    options = parser.parse_args()
    listed = git("ls-tree", "--name-only", options.commit, "notebooks/").decode().split()
    names = options.names or [Path(each).stem for each in listed]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "notebooks").mkdir()
        for name in map(notebooks.name, names):
            Path(folder, name).write_bytes(git("show", f"{options.commit}:{name}"))
        out = ROOT / "_build" / "released"
        settings = Settings(profile=options.profile, out=str(out))
        try:
            with mock.patch.object(sources, "ROOT", Path(folder)):
                notebooks.execute(names, settings, Path(folder), Outputs(out))
        except ScndError as error:
            sys.exit(str(error))
    print(f"these notebooks of {options.commit} still run: {', '.join(names)}")


if __name__ == "__main__":
    main()
