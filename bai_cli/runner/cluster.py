"""Dask distributed as joblib's back end."""

import atexit
import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from joblib import effective_n_jobs, parallel_config

from bai_cli.results.storage.results_file import Trials
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.job import Backend, Job, software
from bai_cli.runner.trial_blocks import run_task
from bai_cli.support.errors import HOW_TO_CONTINUE, InputError, RunError, require

try:
    import distributed
except ImportError as error:
    raise InputError('backend=dask needs the extra: pip install "bai-cli[cluster]"') from error

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20

_clients: dict[Backend, Any] = {}


@contextmanager
def on_cluster(backend: Backend) -> Iterator[tuple[int, Callable[[Job, Task], Trials]]]:
    """Send joblib's work to the cluster. Yield its number of threads and the function to run."""
    client = connect(backend)
    try:
        with parallel_config("dask", client=client):
            yield sum(client.nthreads().values()), partial(_run_checked, software())
    except Exception as error:
        # A client that lost its scheduler between two calls fails in assorted ways.
        lost = client.status != "running" or client.scheduler is None
        if not lost and not isinstance(error, OSError | CancelledError | distributed.KilledWorker):
            raise
        raise RunError(
            f"the cluster stopped working ({type(error).__name__}). {HOW_TO_CONTINUE}"
        ) from error


def connect(backend: Backend) -> Any:
    """Return the client that all jobs share, having checked that the workers run the same code."""
    if backend not in _clients or _clients[backend].status != "running":
        for name in (
            "distributed",
            "distributed.client",
        ):  # they log tracebacks of errors that we report
            logging.getLogger(name).setLevel(logging.CRITICAL)
        client = _join(backend.address) if backend.address else _start(backend.n_jobs)
        atexit.register(client.close)
        _check_workers(client)
        _clients[backend] = client
    return _clients[backend]


def _start(workers: int) -> Any:
    return distributed.Client(
        n_workers=effective_n_jobs(workers),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
        set_as_default=False,
    )


def _join(address: str) -> Any:
    require(
        not address.startswith(("tls:", "wss:")) or _has_credentials(),
        f"backend.address: '{address}' needs credentials. In Dask's settings, name files that can "
        "be read as distributed.comm.tls.ca-file, tls.client.cert and tls.client.key",
    )
    try:
        with warnings.catch_warnings():  # `_check_workers` refuses the mismatches that matter
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"backend.address: no Dask scheduler answers at '{address}'. "
            "Check that it is running, and give it as tcp://HOST:PORT"
        ) from error
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except (TimeoutError, distributed.TimeoutError) as error:
        client.close()
        raise InputError(
            f"backend.address: the scheduler has no workers. Start some: dask worker {address}"
        ) from error
    return client


def _has_credentials() -> bool:
    try:
        return distributed.Security().get_connection_args("client")["ssl_context"] is not None
    except (OSError, ValueError):
        return False


def _check_workers(client: Any) -> None:
    """Raise `InputError` if the cluster's Python or packages differ from this machine's."""

    def probe() -> str:
        """Describe a worker's software.

        This is nested so that it is pickled by value, and runs even where this package is missing.
        """
        try:
            from bai_cli.runner.job import software

            return software()
        except ImportError:
            return "no working installation of bai-cli"

    # Pickled code does not run on another version of Python, so compare those as plain data first.
    versions = client.get_versions()
    peers = {f"the worker at {address}": info for address, info in versions["workers"].items()}
    for peer, installed in (peers | {"the scheduler": versions["scheduler"]}).items():
        _require_same(_python(versions["client"]), _python(installed), peer)
    for worker, installed in client.run(probe).items():
        _require_same(software(), installed, f"the worker at {worker}")


def _python(versions: dict[str, Any]) -> str:
    return "Python " + ".".join(versions["packages"]["python"].split(".")[:2])


def _run_checked(wanted: str, job: Job, task: Task) -> Trials:
    """Run a task after checking the worker's software, since workers may join at any time."""
    _require_same(wanted, software(), "a worker")
    return run_task(job, task)


def _require_same(local: str, remote: str, peer: str) -> None:
    require(
        local == remote,
        f"backend.address: {peer} has {remote}, and this machine has {local}. "
        "Install the same versions on every machine",
    )
