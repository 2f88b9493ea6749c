"""The interface of an environment, and checks on the settings that environments share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.plugins.user_code import UserCode
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_ARMS, MAX_MAGNITUDE

# Outcomes drawn at a time: enough to hide Python's overhead, few enough to stay in cache.
BATCH = 2**14


class Environment(ABC):
    """A distribution of contexts and outcomes. Subclasses are frozen dataclasses of settings."""

    kind: str
    code: UserCode | None = None  # for an environment of the user's own

    @property
    def layers(self) -> list["Environment"]:
        """Return this environment and any that it is built on."""
        return [self]

    @property
    @abstractmethod
    def true_means(self) -> Floats:
        """Return each arm's mean, marginal over contexts."""

    @property
    @abstractmethod
    def true_variances(self) -> Floats:
        """Return each arm's variance, marginal over contexts."""

    @property
    def arms(self) -> int:
        return len(self.true_means)

    @property
    def arm_names(self) -> list[str]:
        return [str(arm) for arm in range(self.arms)]

    @property
    def closed_form(self) -> bool:
        """Return whether `sample_moments` and `sample_totals` cost the same for any counts."""
        return False

    @property
    def closed_form_totals(self) -> bool:
        """Return whether `sample_totals` costs the same for any counts."""
        return self.closed_form

    @property
    def unit_range(self) -> bool:
        """Return whether every outcome lies in [0, 1]."""
        return self.binary

    @property
    def binary(self) -> bool:
        """Return whether every outcome is 0 or 1."""
        return False

    @property
    def dimensions(self) -> int:
        """Return the number of dimensions of a context, or 0 if there is none."""
        return 0

    @property
    def cells(self) -> int | None:
        """Return how many values a context can take: 1 without contexts, None if continuous."""
        return None if self.dimensions else 1

    @property
    def mean_spread(self) -> float | None:
        """Return the standard deviation of means drawn for each trial, or None for fixed means."""
        return None

    @property
    def case_scores(self) -> Floats | None:
        """Return a test set's scores by (arm, case), or None if outcomes are independent draws."""
        return None

    @property
    def cases(self) -> int | None:
        """Return the number of cases in a test set, which is the most outcomes an arm can have."""
        return None if self.case_scores is None else self.case_scores.shape[1]

    def shuffled_cases(self, rng: Generator, trials: int) -> Ints:
        """Return each trial's order of the cases, with shape (trials, cases)."""
        return rng.permuted(np.tile(np.arange(self.cases or 0), (trials, 1)), axis=1)

    def for_trials(self, root: int, trials: range) -> "Environment":
        """Return the environment for this block of trials, under the root seed `root`."""
        return self

    def regrets(self, recommended: Ints) -> Floats:
        """Return each trial's simple regret, given the arm that it recommends."""
        return self.true_means.max() - self.true_means[recommended]

    def conditionals(self) -> ConditionalMoments:
        """Return the arms' moments given the context, or the marginal ones if no more is known."""
        return ConditionalMoments(np.ones(1), self.true_means[None], self.true_variances[None])

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Return, as plain data, the values that identify this instance, including drawn ones."""

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        """Draw the contexts of `size` units, with shape (size, dimensions)."""
        return np.empty((size, 0))

    @abstractmethod
    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        """Fill `out` with an outcome for each unit in `contexts`.

        `arms` and `out` have shape (size,), or (K, 1) and (K, size) for every arm's outcome of
        every unit. A unit's outcomes may share their noise, since only one is ever observed.
        """

    def sample_summands(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        """Fill `out` with a value per unit, whose sums `totals_from` turns into outcome totals.

        By default the values are the outcomes. A subclass may have something cheaper to draw.
        """
        self.sample_outcomes(rng, arms, contexts, out)

    def totals_from(self, rng: Generator, sums: Floats) -> Floats:
        """Return totals of outcomes, given `sums[..., arm]` of values from `sample_summands`."""
        return sums

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        """Draw `counts[..., arm]` fresh outcomes of each arm and return their moments."""
        from bai_cli.stats.tally import RunningMoments  # Numba stays off the closed-form path

        tally = RunningMoments(counts.shape)
        for groups in batches(counts):
            contexts = self.sample_contexts(rng, groups.size)
            outcomes = np.empty(groups.size)
            self.sample_outcomes(rng, groups % self.arms, contexts, outcomes)
            tally.add(groups, outcomes)
        return tally.moments()

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        """Draw `counts[..., arm]` fresh outcomes and return their sums, which is often cheaper."""
        return self.sample_moments(rng, counts).totals

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        """Draw `count` fresh outcomes of each of the distinct `arms[trial]`, and return their sums.

        This costs no more than those outcomes do, however many other arms there are.
        """
        if count * arms.shape[1] >= self.arms:
            counts = np.zeros((len(arms), self.arms), dtype=np.int64)
            np.put_along_axis(counts, arms, count, axis=1)
            return np.take_along_axis(self.sample_totals(rng, counts), arms, axis=1)
        units = arms.repeat(count)
        outcomes = np.empty(units.size)
        self.sample_outcomes(rng, units, self.sample_contexts(rng, units.size), outcomes)
        return outcomes.reshape(*arms.shape, count).sum(axis=2)

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        """Draw `counts[..., cell, arm]` fresh outcomes and return their moments."""
        return self.sample_moments(rng, counts)

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        """Draw `counts[..., cell, arm]` fresh outcomes and return their sums."""
        return self.sample_totals(rng, counts)


def batches(counts: Ints, size: int = BATCH, labels: Ints | None = None) -> Iterator[Ints]:
    """Yield each flat index of `counts`, or its label, that many times, in chunks up to `size`."""
    edges = np.concatenate([[0], counts.cumsum()])
    for start in range(0, edges[-1], size):
        stop = min(start + size, edges[-1])
        first, last = edges.searchsorted([start, stop - 1], side="right") - 1
        inside = edges[first : last + 2].clip(start, stop)
        groups = np.arange(first, last + 1) if labels is None else labels[first : last + 1]
        yield groups.repeat(np.diff(inside))


def check_arms(arms: int) -> None:
    """Raise `InputError` unless the number of arms is within the limits."""
    require(2 <= arms <= MAX_ARMS, f"env.arms must be from 2 to {MAX_ARMS:,}, not {arms:,}")


def require_fixed_instance(env: Environment, command: str) -> None:
    """Raise `InputError` unless outcomes are independent draws from the same arms in all trials."""
    require(
        env.cases is None,
        f"`bai {command}` assumes independent outcomes, and a test set has none. Leave out "
        "env.case to resample the scores instead",
    )
    require(
        env.mean_spread is None,
        f"`bai {command}` needs one fixed instance, and env={env.kind} draws a new one for every "
        "trial. Give the means, as in env=gaussian or env=bernoulli with env.means=[0.5,0.4]",
    )


def check_means(means: Sequence[float]) -> None:
    """Raise `InputError` unless the number and the size of the means are within the limits."""
    require(len(means) >= 2, "env.means needs at least two arms, as in env.means=[1,0.9]")
    require(len(means) <= MAX_ARMS, f"env.means has {len(means):,} arms; the limit is {MAX_ARMS:,}")
    require(
        max(map(abs, means)) <= MAX_MAGNITUDE,
        f"env.means must lie within ±{MAX_MAGNITUDE:g}: use a larger unit",
    )


def check_variances(variances: Sequence[float], arms: int) -> None:
    """Raise `InputError` unless there is one variance per arm, within the limits."""
    require(
        len(variances) == arms,
        f"env.means has {arms} arms but env.variances has {len(variances)}: "
        "give both, with one value per arm",
    )
    for variance in variances:
        require(
            0 <= variance <= MAX_MAGNITUDE,
            f"env.variances must lie between 0 and {MAX_MAGNITUDE:g}, not {variance:g}",
        )
