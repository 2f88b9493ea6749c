"""Cutting a run into tasks, and simulating one.

A block is a fixed number of trials on one pair of random streams, and is always simulated
whole. So a trial depends on the settings, the root seed, its budget and its number alone.
A task is as many consecutive blocks as are worth sending to a worker.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from numpy.random import SFC64, Generator, SeedSequence

from bai_cli.engine.strategy import Decision
from bai_cli.envs.environment import Environment
from bai_cli.results.storage.results_file import Trials, empty_trials, trials_at_a_time
from bai_cli.results.storage.spans import Spans, rectangles
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.job import Job
from bai_cli.support.arrays import Ints
from bai_cli.support.errors import InputError, TrialError

# In normal draws, about a tenth of a second.
_TASK_COST = 1.2e7


def streams(root: int, block: int, budget: int) -> tuple[Generator, Generator]:
    env_seed, strategy_seed = SeedSequence(root, spawn_key=(budget, block)).spawn(2)
    return Generator(SFC64(env_seed)), Generator(SFC64(strategy_seed))


def plan_tasks(job: Job, missing: Spans | None = None) -> list[Task]:
    """They cover the job's trials in order, each with the budgets that are `missing` there."""
    whole = job.seeds.span
    missing = {budget: [whole] for budget in job.budgets} if missing is None else missing
    block = job.strategy.block_size(job.env)
    by_cost = _TASK_COST / job.strategy.cost(job.env, job.budgets)
    by_memory = trials_at_a_time(len(job.budgets), job.env.arms)
    size = block * max(1, int(min(by_cost, by_memory) / block))
    parts = rectangles(missing)
    edges = {whole.start, whole.stop, *range(-(-whole.start // size) * size, whole.stop, size)}
    edges |= {edge for _, span in parts for edge in (span.start, span.stop)}
    return [
        Task(
            range(first, stop),
            tuple(sorted(n for own, span in parts if first in span for n in own)),
        )
        for first, stop in pairwise(sorted(edges))
    ]


def run_task(job: Job, task: Task) -> Trials:
    (trials, budgets), size = task, job.strategy.block_size(job.env)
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


def _play(
    job: Job, env: Environment, budgets: Sequence[int], block: range
) -> Iterator[tuple[Decision, Ints]]:
    block_streams = partial(streams, job.seeds.root, block.start // len(block))
    try:
        yield from job.strategy.simulate(env, budgets, block_streams)
    except TrialError as error:
        asked = job.seeds.span
        first, last = max(block.start, asked.start), min(block.stop, asked.stop) - 1
        which = f"trial {first}" if first == last else f"trials {first} to {last}"
        if error.trial is not None:
            trial = block[error.trial]
            which = f"trial {trial}" if trial in asked else f"a spare trial in the block of {which}"
        raise InputError(f"strategy {job.header.strategy.name}, {which}, {error}") from error
