"""HiGHS keeps one set of workers for each calling thread, and refuses any other number."""

import threading

import highspy
import numpy as np

from scnd_lib.core.solvers import algebra, highs, open_model
from scnd_lib.papers import cordeau


def test_a_users_own_number_of_threads_and_ours_do_not_clash():
    def solve_with(threads):
        model = algebra.new_model("highs")
        model.setOptionValue("threads", threads)
        model.minimize(model.addBinary())
        return model.getModelStatus()

    optimal = highspy.HighsModelStatus.kOptimal
    highs.release_threads()
    assert solve_with(2) == optimal
    with cordeau.formulate(cordeau.generate("10cfv"), "highs") as formulation:
        formulation.model.run()
        assert formulation.model.getModelStatus() == optimal
        assert formulation.solve().status == "optimal"
        assert formulation.model.getOptionValue("threads")[1] == 0
    model = algebra.new_model("highs")
    assert algebra.minimise(model, 3 - model.addBinary()) == 2
    assert solve_with(3) == optimal
    highs.release_threads()


def test_a_solve_ends_the_workers_of_its_thread(monkeypatch):
    callers = []
    monkeypatch.setattr(highs, "release_threads", lambda: callers.append(threading.get_ident()))
    with open_model("highs") as model:
        model.add_columns(np.ones(1), np.zeros(1), np.ones(1))
        model.solve()
    assert len(callers) == 1 and callers != [threading.get_ident()]
