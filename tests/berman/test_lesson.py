"""The lesson's loop, on other data than its own, and the words for each of its iterations."""

import numpy as np
import pytest

from scnd_lib import sources
from scnd_lib.papers.berman.chapter import lesson, traces
from scnd_lib.report import notebooks, parts

BOLTS, MOTORS = ("A", "P1", "bolts"), ("B", "P1", "motors")


def run_the_lesson(seed):
    """Run the lesson as far as its loop, with random demands in place of the example's."""
    page = parts.cut("berman", notebooks.read(sources.ROOT / notebooks.name("berman")))["berman"]
    names, rng = {}, np.random.default_rng(seed)
    for cell in page.cells:
        if "history" in names:
            break
        skipped = {"install", "remove-input", "solution"} & set(cell.metadata.get("tags", []))
        if cell.cell_type == "code" and not skipped:
            exec(cell.source, names)
            if cell.source.startswith("d = {"):
                names["d"] = {flow: d * rng.uniform(0.2, 3) for flow, d in names["d"].items()}
    return names


def test_the_loop_follows_the_library_through_a_halving_of_the_step_factor():
    """Twelve iterations reach one halving. After it, rounding may break a lane's ties."""
    longest_stall = 0
    for seed in range(5):
        names = run_the_lesson(seed)
        history = names["history"][:12]
        library = traces.lagrangian_steps(names["tiny"], iterations=12)
        assert [each.value for each in history] == pytest.approx(library["LR(λ)"].tolist())
        assert [each.upper for each in history] == pytest.approx(library["Best plan"].tolist())
        longest_stall = max(longest_stall, sum(each.value < each.lower for each in history[:11]))
    assert longest_stall == 10


def test_each_iteration_is_told_as_it_went():
    multipliers, plan = {BOLTS: 1.0, MOTORS: 2.0}, {(BOLTS, "direct"), (MOTORS, "Dock")}
    clash = {(BOLTS, "direct"), (BOLTS, "Dock")}
    run = [
        lesson.Iteration(multipliers, set(), 3, plan, 3, 9),
        lesson.Iteration(multipliers, clash, 2, None, 3, 9),
        lesson.Iteration(multipliers, clash, 4, plan, 4, 9),
        lesson.Iteration(multipliers, plan, 9, plan, 9, 9),
    ]
    first, second, third, last = (step.words for step in lesson.steps(run, 10))
    assert "No lane takes flows 1 and 2" in first and "which cost 10.00" in first
    assert "Several lanes take flow 1" in second and "not repaired" in second
    assert "does not beat" in third and "optimal plan" in last
