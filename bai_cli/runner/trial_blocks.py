"""Splitting a run into tasks, and simulating one task.

A block is a fixed number of trials that share one pair of random streams, and is always simulated
in full. A trial therefore depends only on the settings, the root seed, its budget and its number. A
task is a stretch of consecutive blocks that is long enough to be worth sending to a worker.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import pairwise

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from bai_cli.engine.strategy import Decision
from bai_cli.envs.environment import Environment
from bai_cli.results.storage.results_file import Trials, empty_trials, trials_at_a_time
from bai_cli.results.storage.spans import Spans, rectangles
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.job import Job
from bai_cli.support.arrays import Ints
from bai_cli.support.errors import InputError, TrialError

# The work in one task, measured in draws from a normal distribution: about a tenth of a second.
_TASK_COST = 1.2e7


def streams(root: int, block: int, budget: int) -> tuple[Generator, Generator]:
    """Return the environment's and the strategy's random generators for one block and budget."""
    env_seed, strategy_seed = SeedSequence(root, spawn_key=(budget, block)).spawn(2)
    return Generator(SFC64(env_seed)), Generator(SFC64(strategy_seed))


def plan_tasks(job: Job, missing: Spans | None = None) -> list[Task]:
    """Return tasks that cover the job's trials in order.

    Each task lists the budgets at which its trials are `missing`. By default, all are missing.
    """
    all_trials = job.seeds.span
    missing = {budget: [all_trials] for budget in job.budgets} if missing is None else missing
    block_size = job.strategy.block_size(job.env)
    by_cost = _TASK_COST / job.strategy.cost(job.env, job.budgets)
    by_memory = trials_at_a_time(len(job.budgets), job.env.arms)
    task_size = block_size * max(1, int(min(by_cost, by_memory) / block_size))
    parts = rectangles(missing)
    edges = {
        all_trials.start,
        all_trials.stop,
        *range(-(-all_trials.start // task_size) * task_size, all_trials.stop, task_size),
    }
    edges |= {edge for _, span in parts for edge in (span.start, span.stop)}
    return [
        Task(
            range(first, stop),
            tuple(sorted(budget for budgets, span in parts if first in span for budget in budgets)),
        )
        for first, stop in pairwise(sorted(edges))
    ]


def run_task(job: Job, task: Task) -> Trials:
    """Simulate every block that overlaps the task, and return only the task's trials."""
    (trials, budgets), size = task, job.strategy.block_size(job.env)
    _let_freed_memory_be_reused()
    arms = job.env.arms if job.details else 0
    result = empty_trials(len(trials), len(budgets), arms)
    for first in range(trials.start // size * size, trials.stop, size):
        low, high = max(first, trials.start), min(first + size, trials.stop)
        kept, rows = (
            slice(low - first, high - first),
            slice(low - trials.start, high - trials.start),
        )
        block = range(first, first + size)
        env = job.env.for_trials(job.seeds.root, block)
        played = _play(job, env, budgets, block)
        for column, (decision, pulls) in zip(range(len(budgets)), played, strict=True):
            result.recommended[rows, column] = decision.recommended[kept]
            result.pulls[rows, column] = pulls[kept, :arms]
            result.estimates[rows, column] = decision.estimates[kept, :arms]
            result.regret[rows, column] = env.regrets(decision.recommended)[kept]
    return result


@cache
def _let_freed_memory_be_reused() -> None:
    """Stop glibc from returning each temporary array to the system, which costs page faults.

    It keeps free memory up to twice the largest block of at most 32 MB that was ever freed. See
    M_MMAP_THRESHOLD in mallopt(3). This block is never touched, so it costs nothing elsewhere.
    """
    np.empty(31 * 2**20, np.uint8)


def _play(
    job: Job, env: Environment, budgets: Sequence[int], block: range
) -> Iterator[tuple[Decision, Ints]]:
    """Yield one block's decision and pulls at each budget. An error names the trial that failed."""
    block_streams = partial(streams, job.seeds.root, block.start // len(block))
    try:
        yield from job.strategy.simulate(env, budgets, block_streams)
    except TrialError as error:
        asked = job.seeds.span
        first, last = max(block.start, asked.start), min(block.stop, asked.stop) - 1
        which = f"trial {first}" if first == last else f"trials {first} to {last}"
        if error.trial is not None:
            trial = block[error.trial]
            which = (
                f"trial {trial}"
                if trial in asked
                else f"an extra trial in the same block as {which}"
            )
        raise InputError(f"strategy {job.header.strategy.name}, {which}, {error}") from error
