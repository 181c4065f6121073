"""A real Dask scheduler and workers, on loopback only."""

import ipaddress
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from scnd_lib import cli
from scnd_lib.core.errors import InputError
from scnd_lib.study import cluster
from scnd_lib.study.plan import Plan, complete
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder
from scnd_lib.study.trial import compare_methods
from tests.building.test_own_method import written
from tests.support import ROOT, all_end, wait_for

pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
RUNS = [Run("cordeau", "20cfv", s, m, 60, 1e-4, "highs") for s in range(3) for m in ("mip", "best")]
RUNS += [replace(RUNS[0], instance="orlib/cap1"), replace(RUNS[0], instance="no such shape")]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)} | environment
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(psutil.Popen(command, cwd=self.folder, env=environment, **quiet))
        return self.processes[-1]

    def worker(self, **environment):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny", **environment)

    def wait_for_workers(self, count):
        import distributed

        with distributed.Client(self.address, set_as_default=False) as client:
            wait_for(lambda: len(client.nthreads()) == count)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        for seed in "12":
            made.worker(PYTHONHASHSEED=seed)
        made.wait_for_workers(2)
        yield made
    finally:
        for process in made.processes:
            if process.poll() is None:
                process.kill()


def answers(out, **settings):
    out.mkdir()
    (out / "cap1").write_text("2 2  6 2  10 3  4 4 40  4 8 20")
    whole = Plan({"e": RUNS}, {}, frozenset(), [], {"orlib/cap1": out / "cap1"})
    complete([whole], Settings(out=str(out), **settings))
    return [Folder(out / "runs").load(run).answer for run in RUNS]


@pytest.mark.slow
def test_the_records_equal_local_ones_even_if_a_worker_dies(dask, tmp_path, monkeypatch):
    local = answers(tmp_path / "local", jobs=1)
    assert local[-2][2]["objective"] == pytest.approx(23) and "unknown instance" in local[-1][-1]
    real, doomed, orphans = Folder.save, dask.processes[1], []

    def save_and_kill(folder, record):
        real(folder, record)
        if doomed.poll() is None:
            orphans.extend(doomed.children())
            doomed.kill()
            doomed.wait()

    monkeypatch.setattr(Folder, "save", save_and_kill)
    assert answers(tmp_path / "cluster", scheduler=dask.address) == local
    assert orphans
    all_end([*orphans, *dask.processes[2].children()])


@pytest.mark.slow
def test_a_users_method_reaches_workers_that_lack_its_files(dask, tmp_path, monkeypatch):
    written(tmp_path, "travelling")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    methods = {"file": "travelling:direct", "local": lambda instance, budget: 1 / 0}
    settings = Settings(scheduler=dask.address, out=str(tmp_path))
    runs = compare_methods("berman", methods, "tiny-10", [0], settings=settings).runs
    assert runs["status"].tolist() == ["feasible", "failed"], runs["error"].tolist()
    assert "ZeroDivisionError" in runs["error"][1]


def test_nothing_listens_beyond_loopback(dask):
    alive = [psutil.Process(), *(each for each in dask.processes if each.poll() is None)]
    hosts = {c.laddr.ip for each in alive for c in each.net_connections() if c.status == "LISTEN"}
    assert hosts and all(ipaddress.ip_address(host).is_loopback for host in hosts)


def test_a_worker_with_another_version_is_refused(dask, tmp_path, capsys):
    kept = shutil.ignore_patterns("__pycache__", "cases")
    copy = shutil.copytree(ROOT / "scnd_lib", tmp_path / "other" / "scnd_lib", ignore=kept)
    (copy / "__init__.py").write_text('__version__ = "0.0.1"\n')
    alive = sum(each.poll() is None for each in dask.processes[1:])
    dask.worker(PYTHONPATH=str(copy.parent))
    dask.wait_for_workers(alive + 1)
    call = ["reproduce", "lee", "--scheduler", dask.address, "--out", str(tmp_path / "out")]
    assert cli.main(call) == 2
    assert "it has scnd 0.0.1" in capsys.readouterr().err
    assert not list(tmp_path.glob("out/runs/*.json"))


def test_a_worker_that_joins_late_is_held_to_the_version_too(monkeypatch):
    monkeypatch.setattr("distributed.get_worker", lambda: type("Worker", (), {"address": "late"}))
    with pytest.raises(InputError, match="refused the Dask worker late"):
        cluster._task(["", None, None], "study", "scnd 0.0.1")


@pytest.mark.slow
def test_a_missing_scheduler_or_package_is_explained(dask, monkeypatch):
    dask.processes[0].kill()
    dask.processes[0].wait()
    monkeypatch.setattr(cluster, "_TIMEOUT", 0.3)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        cluster.Cluster(dask.address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        cluster.Cluster(dask.address)
