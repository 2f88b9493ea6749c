"""Gaussian arms whose means and variances differ between a few cells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.discrete import DiscreteContexts, cell_numbers
from bai_cli.envs.environment import check_means, check_variances
from bai_cli.envs.noisy import NoisyEnvironment
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import check_cells
from bai_cli.support.settings import check_shares


@dataclass(frozen=True)
class Strata(NoisyEnvironment, DiscreteContexts):
    """Cell x has probability `probs[x]`, and its own row of `means` and of `variances`."""

    kind = "strata"

    probs: tuple[float, ...]
    means: tuple[tuple[float, ...], ...]
    variances: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        self.noise_parameters()
        check_shares(self.probs, "env.probs")
        for key, rows in (("means", self.means), ("variances", self.variances)):
            require(
                len(rows) == len(self.probs)
                and {len(row) for row in rows} == {max(2, len(rows[0]))},
                f"env.{key} needs a row for each of the {len(self.probs)} cells in env.probs, "
                f"each with one value per arm, as in env.{key}=[[1,2],[3,4]]",
            )
        for means, variances in zip(self.means, self.variances, strict=True):
            check_means(means)
            check_variances(variances, len(means))
        check_cells(self.cells, self.arms, "env.probs", "merge some cells")

    def conditionals(self) -> ConditionalMoments:
        return self._conditionals

    @cached_property
    def _conditionals(self) -> ConditionalMoments:
        probs = np.array(self.probs) / sum(self.probs)
        return ConditionalMoments(probs, np.array(self.means), np.array(self.variances))

    def parameters(self) -> dict[str, Any]:
        settings = {
            name: np.array(getattr(self, name)).tolist() for name in ("probs", "means", "variances")
        }
        return settings | self.noise_parameters()

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        _, means, variances = self.conditionals()
        groups = cell_numbers(contexts) * self.arms + arms
        np.multiply(
            np.sqrt(variances).take(groups), self.standard_noise(rng, len(contexts)), out=out
        )
        out += means.take(groups)

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        return self.moments_around(rng, counts, *self.conditionals()[1:])

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.totals_around(rng, counts, *self.conditionals()[1:])
