"""What every environment provides."""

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
    """A law of contexts and outcomes. Subclasses are frozen dataclasses of settings."""

    kind: str
    code: UserCode | None = None  # for an environment of the user's own

    @property
    def layers(self) -> list["Environment"]:
        """This environment, and any that it is built on."""
        return [self]

    @property
    @abstractmethod
    def true_means(self) -> Floats:
        """Each arm's mean, marginal over contexts."""

    @property
    @abstractmethod
    def true_variances(self) -> Floats:
        """Each arm's variance, marginal over contexts."""

    @property
    def arms(self) -> int:
        return len(self.true_means)

    @property
    def arm_names(self) -> list[str]:
        return [str(arm) for arm in range(self.arms)]

    @property
    def closed_form(self) -> bool:
        """Whether `sample_moments` and `sample_totals` cost the same for any counts."""
        return False

    @property
    def closed_form_totals(self) -> bool:
        return self.closed_form

    @property
    def unit_range(self) -> bool:
        """Whether every outcome lies in [0, 1]."""
        return self.binary

    @property
    def binary(self) -> bool:
        """Whether every outcome is 0 or 1."""
        return False

    @property
    def dimensions(self) -> int:
        """How many numbers make a context."""
        return 0

    @property
    def cells(self) -> int | None:
        """How many values a context can take: 1 without contexts, None for continuous ones."""
        return None if self.dimensions else 1

    @property
    def mean_spread(self) -> float | None:
        """The standard deviation of means that are drawn for each trial; None for fixed ones."""
        return None

    def for_trials(self, root: int, trials: range) -> "Environment":
        """The environment that this block of trials meets."""
        return self

    def regrets(self, recommended: Ints) -> Floats:
        """Of the block's trials, from the arm that each recommends."""
        return self.true_means.max() - self.true_means[recommended]

    def conditionals(self) -> ConditionalMoments:
        """The arms' moments given the context; the marginal ones where no more is known."""
        return ConditionalMoments(np.ones(1), self.true_means[None], self.true_variances[None])

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """What identifies this instance, drawn values included, as plain data."""

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        """Contexts of `size` units, of shape (size, dimensions)."""
        return np.empty((size, 0))

    @abstractmethod
    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        """Fill `out` with an outcome for each unit in `contexts`.

        `arms` and `out` have shape (size,), or (K, 1) and (K, size) for every arm's outcome of
        every unit. A unit's outcomes may share their noise, since only one is ever observed.
        """

    def sample_summands(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        """As `sample_outcomes`, where only totals are wanted: `totals_from` takes their sums."""
        self.sample_outcomes(rng, arms, contexts, out)

    def totals_from(self, rng: Generator, sums: Floats) -> Floats:
        """For `sums[..., arm]`."""
        return sums

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        """The moments of `counts[..., arm]` fresh outcomes of each arm."""
        from bai_cli.stats.tally import RunningMoments  # Numba stays off the closed-form path

        tally = RunningMoments(counts.shape)
        for groups in batches(counts):
            contexts = self.sample_contexts(rng, groups.size)
            outcomes = np.empty(groups.size)
            self.sample_outcomes(rng, groups % self.arms, contexts, outcomes)
            tally.add(groups, outcomes)
        return tally.moments()

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        """The totals alone, which are often cheaper."""
        return self.sample_moments(rng, counts).totals

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        """As `sample_moments`, for `counts[..., cell, arm]` outcomes in each of the `cells`."""
        return self.sample_moments(rng, counts)

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.sample_totals(rng, counts)


def batches(counts: Ints, size: int = BATCH, labels: Ints | None = None) -> Iterator[Ints]:
    """Each flat position in `counts`, or its label, that many times, in pieces of bounded size."""
    edges = np.concatenate([[0], counts.cumsum()])
    for start in range(0, edges[-1], size):
        stop = min(start + size, edges[-1])
        first, last = edges.searchsorted([start, stop - 1], side="right") - 1
        inside = edges[first : last + 2].clip(start, stop)
        own = np.arange(first, last + 1) if labels is None else labels[first : last + 1]
        yield own.repeat(np.diff(inside))


def check_arms(arms: int) -> None:
    require(2 <= arms <= MAX_ARMS, f"env.arms must be 2 to {MAX_ARMS:,}, not {arms:,}")


def require_fixed(env: Environment, command: str) -> None:
    require(
        env.mean_spread is None,
        f"`bai {command}` needs one fixed instance, and env={env.kind} draws a new one for every "
        "trial. Give the means, as in env=gaussian or env=bernoulli with env.means=[0.5,0.4]",
    )


def check_means(means: Sequence[float]) -> None:
    require(len(means) >= 2, "env.means needs at least two arms, as in env.means=[1,0.9]")
    require(len(means) <= MAX_ARMS, f"env.means has {len(means):,} arms; the limit is {MAX_ARMS:,}")
    require(
        max(map(abs, means)) <= MAX_MAGNITUDE,
        f"env.means must lie within ±{MAX_MAGNITUDE:g}: use a larger unit",
    )


def check_variances(variances: Sequence[float], arms: int) -> None:
    require(
        len(variances) == arms,
        f"env.means has {arms} arms but env.variances has {len(variances)}: "
        "give both, with one value an arm",
    )
    for variance in variances:
        require(
            0 <= variance <= MAX_MAGNITUDE,
            f"env.variances must lie between 0 and {MAX_MAGNITUDE:g}, not {variance:g}",
        )
