"""A real scheduler and real workers, all on loopback."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from distributed import Client

from tests.helpers import ROOT
from tests.runner.processes import LONG, assert_rows_equal, start, wait_for_pieces, wait_until


@contextmanager
def cluster(folder, workers, **environment):
    """Yields the scheduler's address and the processes. They work in a folder of their own."""
    home = folder / "cluster"
    home.mkdir()
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", "scheduler.json"]
    commands = [["scheduler", "--port", "0"]] + [
        ["worker", "--no-nanny", "--nthreads", "1"]
    ] * workers
    options = {"cwd": home, "env": os.environ | environment, "stderr": subprocess.DEVNULL}
    processes = [
        psutil.Popen([sys.executable, "-m", "dask", *each, *shared], **options) for each in commands
    ]
    try:
        with Client(scheduler_file=str(home / "scheduler.json"), set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()


def test_rows_are_the_local_ones_though_a_worker_dies(folder, undisturbed):
    with cluster(folder, 2) as (address, processes):
        run = start(*LONG, "backend=dask", f"backend.address={address}")
        with Client(address, set_as_default=False) as client:
            wait_until(lambda: all(client.processing().values()))
        processes[-1].kill()
        _, err = run.communicate(timeout=120)
    assert run.returncode == 0, err
    assert_rows_equal(undisturbed)


def test_a_scheduler_that_dies_stops_the_run_with_advice(folder):
    with cluster(folder, 1) as (address, processes):
        run = start(*LONG, "seeds=1e6", "backend=dask", f"backend.address={address}")
        wait_for_pieces(folder)
        processes[0].kill()
        _, err = run.communicate(timeout=120)
    assert (run.returncode, err.count("\n")) == (1, 1), err
    assert "run the same command to continue" in err


def test_a_cluster_started_here_listens_on_loopback_alone(folder, undisturbed):
    run = start(*LONG, "backend=dask", "backend.n_jobs=2")
    wait_for_pieces(folder)
    family = [run, *run.children(recursive=True)]
    sockets = [socket for process in family for socket in process.net_connections()]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
    assert run.communicate(timeout=120)[1] == ""
    wait_until(
        lambda: not any(process.is_running() and process.status() != "zombie" for process in family)
    )
    assert_rows_equal(undisturbed)


def test_a_worker_with_other_code_is_refused(folder):
    shutil.copytree(ROOT / "bai_cli", folder / "other/bai_cli")
    with (folder / "other/bai_cli/support/limits.py").open("a") as source:
        source.write("# Another version.\n")
    with cluster(folder, 1, PYTHONPATH=str(folder / "other")) as (address, _):
        run = start("backend=dask", f"backend.address={address}")
        _, err = run.communicate(timeout=120)
    assert (run.returncode, err.count("\n")) == (2, 1), err
    assert "Install the same versions" in err
    assert not (folder / "outputs").exists()


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:1", "carrier://127.0.0.1:1"])
def test_an_unreachable_scheduler_is_reported(bai, monkeypatch, address):
    monkeypatch.setattr("bai_cli.runner.cluster._CONNECT_SECONDS", 0.5)
    bai.refuses(f"run backend=dask backend.address={address}", "backend.address", address)


def test_an_encrypted_address_needs_credentials(bai):
    bai.refuses("run backend=dask backend.address=tls://127.0.0.1:1", "credentials", "ca-file")


def test_a_worker_on_another_python_is_refused_before_code_is_sent(bai, monkeypatch):
    def versions(python):
        return {"packages": {"python": f"{python}.final.0"}}

    class Cluster:  # with no `run`, since code sent to such a worker would crash it
        def get_versions(self):
            ours = versions("3.11.7")
            return {"client": ours, "scheduler": ours, "workers": {"w": versions("3.12.1")}}

        def close(self):
            pass

    monkeypatch.setattr("bai_cli.runner.cluster._join", lambda address: Cluster())
    bai.refuses("run backend=dask backend.address=tcp://127.0.0.1:2", "Python 3.12", "Python 3.11")
