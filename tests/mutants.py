"""``make mutants``: break each rule of each check, and each bound, and see that a test fails.

It works in a copy of the project. Words such as "lee", "bounds" or "checks" narrow the choice.
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
CHECKS = {"tests/berman": "/test_pricing.py"}  # where the tests of a check are, if not the usual
CHECK_FILES = ("pricing.py", "violations.py", "checks.py")
#: A file under scnd_lib, some of its text, and a text that makes its bound too high.
BOUNDS = [
    ("papers/berman/gsp.py", "linear + (v1 + k * v_min)", "linear + (v1 + 2 * k * v_min)"),
    (
        "papers/berman/lagrangian.py",
        "Relaxed(multipliers, value,",
        "Relaxed(multipliers, 1.01 * value,",
    ),
    ("papers/berman/boxes/dual.py", "bound = fixed.u + r + (", "bound = fixed.u + 1.2 * r + ("),
    ("papers/berman/best/search.py", "max(node.bound, best)", "max(node.bound, 1.01 * best)"),
    (
        "papers/berman/timetable/tree.py",
        "max(self.current, bound)",
        "max(self.current, 1.05 * bound)",
    ),
    ("papers/berman/timetable/fixing.py", "if rise >= slack", "if rise >= slack / 9"),
    ("papers/berman/timetable/sites.py", "self._others.state[mine] = OFF", "pass"),
    ("papers/berman/timetable/sites.py", "+ change[1, arcs]", "+ abs(change[1, arcs])"),
    ("papers/berman/timetable/knapsack.py", "max(found, unproven)", "0.99 * found"),
    ("papers/cheong/hubs.py", "Choice(answer.bound,", "Choice(0.9 * answer.bound,"),
    ("papers/cheong/hubs.py", "hub.link_cost.T - gain", "hub.link_cost.T - 0.9 * gain"),
    ("papers/cheong/best/search.py", "bound -= _ROUNDING * np", "bound += 0.01 * np"),
    ("papers/cheong/best/search.py", "keep = least < self", "keep = 1.01 * least < self"),
    ("papers/cordeau/benders/algorithm.py", "answer.bound or 0)", "1.01 * (answer.bound or 0))"),
    ("papers/cordeau/best/state.py", "Node(answer.bound,", "Node(1.01 * answer.bound,"),
    ("papers/cordeau/best/upstream.py", "Upstream(answer.bound,", "Upstream(1.01 * answer.bound,"),
    ("papers/lee/best/estimates.py", "+ sets @ echelon.fixed", "+ 1.2 * sets @ echelon.fixed"),
    ("papers/lee/best/master.py", "self.value = answer.bound", "self.value = 1.02 * answer.bound"),
    ("papers/lee/best/edges.py", "np.maximum(np.ceil(loads), 1)", "np.floor(loads) + 2"),
    ("papers/tei/relaxation.py", "float(bound), imb", "1.02 * float(bound), imb"),
    ("papers/tei/mip.py", "answer.bound * lanes", "answer.bound * 1.01 * lanes"),
    ("papers/tei/best/search.py", "        return bound\n", "        return 1.01 * bound\n"),
    ("location/tree.py", "bound = paid + value", "bound = paid + 1.01 * value"),
    ("location/tree.py", "w, self.cutoff - bound)", "w, (self.cutoff - bound) / 2)"),
]


def rules(key):
    """Yield the check of a paper with each statement that reports a broken rule taken out."""
    for name in (f"papers/{key}/{each}" for each in CHECK_FILES):
        if (ROOT / "scnd_lib" / name).exists():
            yield from reports(name)


def reports(name):
    text = (ROOT / "scnd_lib" / name).read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(text)):
        old = ast.get_source_segment(text, node) if isinstance(node, ast.stmt) else ""
        if not any(isinstance(each, ast.JoinedStr) for each in ast.walk(node)):
            continue
        for start, new in (
            ("yield ", "yield from ()"),
            ("broken", "pass"),
            ("violations =", "violations = ()"),
        ):
            if old.startswith(start):
                yield name, old, new


def survives(copy, name, old, new):
    tests = f"tests/{name.removeprefix('papers/').partition('/')[0]}"
    if name.endswith(CHECK_FILES):
        tests += CHECKS.get(tests, "/test_tables.py")
    file = copy / "scnd_lib" / name
    text, times = file.read_text(encoding="utf-8"), file.stat()
    assert text.count(old) == 1, (name, old)
    file.write_text(text.replace(old, new), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:xdist", tests]
    try:
        status = subprocess.run(command, cwd=copy, capture_output=True, timeout=600).returncode
    finally:
        file.write_text(text, encoding="utf-8")
        os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert status in (0, 1), (name, old, status)
    return status == 0


def kind(mutant):
    return f"{mutant[0]} {'bounds' if mutant in BOUNDS else 'checks'}"


def main(wanted):
    keys = sorted(each.parent.name for each in ROOT.glob("scnd_lib/papers/*/pricing.py"))
    mutants = [*(each for key in keys for each in rules(key)), *BOUNDS]
    mutants = [each for each in mutants if all(word in kind(each) for word in wanted)]
    alive = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(
            shutil.copytree(ROOT, Path(folder, "copy"), ignore=shutil.ignore_patterns(".*", "_b*"))
        )
        for mutant in mutants:
            alive += (survived := survives(copy, *mutant))
            print(
                "SURVIVED" if survived else "caught  ",
                mutant[0],
                " ".join(mutant[1].split())[:70],
                flush=True,
            )
    print(f"{alive} of {len(mutants)} mutants survived")
    return alive > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
