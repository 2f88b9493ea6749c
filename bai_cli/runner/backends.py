"""Running tasks in this thread, in threads, in processes or on a cluster.

The choice never changes a result.
"""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from bai_cli.results.storage.results_file import Trials
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.job import Job
from bai_cli.runner.trial_blocks import run_task
from bai_cli.support.errors import HOW_TO_CONTINUE, RunError, note
from bai_cli.support.limits import MANY_ARMS
from bai_cli.support.phrases import counted

# Work is measured in draws from a normal distribution. Until this much has been asked of this
# process, starting worker processes would take longer than they save, so threads are used.
_WORTH_PROCESSES = 1e9
# Finished tasks wait in memory for their turn, so they are started in batches of this size, or in
# smaller ones if their results would take more than this memory.
_BATCH_SIZE, _WAITING_BYTES = 32, 2**27
# The memory for all workers' arrays, and what `lookahead` needs of it, which is the most.
_WORKING_BYTES, _BYTES_PER_TRIAL_AND_ARM = 2**29, 350
_STREAMING: dict[str, Any] = {"return_as": "generator", "batch_size": 1, "max_nbytes": None}

_work_so_far = 0.0


def run_tasks(job: Job, tasks: Sequence[Task]) -> Generator[Trials, None, None]:
    """Run the tasks on the job's back end, and yield their results in order."""
    if not tasks:
        return
    if job.backend.kind == "dask":
        from bai_cli.runner.cluster import on_cluster  # an optional extra

        with on_cluster(job.backend) as (workers, function):
            yield from _in_batches(Parallel(-1, **_STREAMING), workers, function, job, tasks)
        return
    workers = _local_workers(job, len(tasks))
    if min(workers, len(tasks)) == 1:
        yield from (run_task(job, task) for task in tasks)
        return
    with _local_backend(job, tasks):
        parallel = Parallel(workers, **_STREAMING)
    try:
        yield from _in_batches(parallel, workers, run_task, job, tasks)
    except BrokenExecutor as error:
        raise RunError(
            f"a worker was killed, perhaps for lack of memory. {HOW_TO_CONTINUE}"
        ) from error


def _local_workers(job: Job, tasks: int) -> int:
    """Return the number of workers. By default, a run on many arms has as many as fit in memory."""
    workers, arms = effective_n_jobs(job.backend.n_jobs), job.env.arms
    if job.backend.n_jobs != -1 or arms <= MANY_ARMS:
        return workers
    each = _BYTES_PER_TRIAL_AND_ARM * job.strategy.block_size(job.env) * arms
    if (most := max(_WORKING_BYTES // each, 1)) < min(workers, tasks):
        note(
            f"using {counted(most, 'worker')} to save memory. With {arms:,} arms, each needs up to "
            f"{each / 2**20:,.0f} MB for its arrays. backend.n_jobs sets their number"
        )
    return min(workers, most)


def _in_batches(
    parallel: Parallel, workers: int, function: Any, job: Job, tasks: Sequence[Task]
) -> Generator[Trials, None, None]:
    size = max(_BATCH_SIZE, 4 * workers)
    if job.details and job.env.arms > MANY_ARMS:
        rows = max(len(task.trials) * len(task.budgets) for task in tasks)
        size = min(size, max(_WAITING_BYTES // (16 * rows * job.env.arms), workers))
    # joblib warns of the tasks that it cancels when a run is interrupted.
    warnings.filterwarnings("ignore", category=UserWarning, module="joblib.parallel")
    with parallel:
        for first in range(0, len(tasks), size):
            yield from parallel(
                delayed(function)(job, task) for task in tasks[first : first + size]
            )


def _local_backend(job: Job, tasks: Sequence[Task]) -> AbstractContextManager[Any]:
    """Choose among joblib's back ends by the total work that this process has been given."""
    global _work_so_far
    _work_so_far += sum(
        job.strategy.cost(job.env, task.budgets) * len(task.trials) for task in tasks
    )
    if job.users_code:  # plain Python gains nothing from threads
        if _work_so_far < _WORTH_PROCESSES / 4:
            return parallel_config("sequential")
    elif _work_so_far < _WORTH_PROCESSES:
        return parallel_config("threading")
    job.strategy.compile(job.env)
    return parallel_config("loky", initializer=_tie_to_parent, initargs=(os.getpid(),))


def _tie_to_parent(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and exit when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
