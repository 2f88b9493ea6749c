"""Continuous contexts, as in the paper's Appendix N.2."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import check_means, check_variances
from bai_cli.envs.gaussian import draw_variances, instance_rng
from bai_cli.envs.noisy import NoisyEnvironment, normal_totals
from bai_cli.stats.compiled.fast_draws import normals
from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.stats.moments import ConditionalMoments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_DIMENSIONS

_COVARIANCE = 0.1


@dataclass(frozen=True)
class Quadratic(NoisyEnvironment):
    """Arm a is Gaussian with mean means_a g(X) and variance variances_a g(X).

    X is normal with one dimension per theta. Its means and variances are 1, its covariances 0.1.
    g(x) = sum(theta_i x_i^2) / (2 sum(theta)), so that E g = 1.
    """

    kind = "quadratic"
    closed_form = False

    means: tuple[float, ...]
    variances: tuple[float, ...] | None = None
    variance_range: tuple[float, ...] | None = (0.1, 5)
    theta: tuple[float, ...] | None = None
    instance: int = 0

    def __post_init__(self) -> None:
        self.noise_parameters()
        check_means(self.means)
        check_variances(self._variances.tolist(), self.arms)
        require(
            0 < self.dimensions <= MAX_DIMENSIONS and self._theta.min() >= 0 < self._theta.max(),
            f"env.theta needs 1 to {MAX_DIMENSIONS} weights, none negative and not all 0",
        )

    @cached_property
    def true_means(self) -> Floats:
        return np.array(self.means, dtype=float)

    @property
    def true_variances(self) -> Floats:
        return self.conditionals().marginal_variances

    @property
    def closed_form_totals(self) -> bool:
        return self.noise == "normal"

    @property
    def dimensions(self) -> int:
        return len(self._theta)

    def conditionals(self) -> ConditionalMoments:
        """Return two cells that match the mean and variance of g, which is all the bounds use."""
        scales, offsets = self._chi_squares
        variance = (scales**2 * (2 + 4 * offsets**2)).sum()
        g = np.array([[0.5], [1 + 2 * variance]])
        probs = np.array([4 * variance, 1]) / (4 * variance + 1)
        return ConditionalMoments(probs, g * self.true_means, g * self._variances)

    def parameters(self) -> dict[str, Any]:
        drawn = {"means": self.true_means, "variances": self._variances, "theta": self._theta}
        return {name: values.tolist() for name, values in drawn.items()} | self.noise_parameters()

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        noise = normals(rng, size * self.dimensions).reshape(self.dimensions, size)
        _correlate(noise, np.empty(size))
        return noise.T

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        noise = (normals if self.noise == "normal" else self.standard_noise)(rng, len(contexts))
        _compute_g(np.ascontiguousarray(contexts.T), self._weights, g := np.empty(len(contexts)))
        noise *= np.sqrt(g)
        if out.ndim == 1:
            _outcomes(g, noise, self.true_means, self._deviations, arms, out)
        else:
            _every_outcome(g, noise, self.true_means[arms[:, 0]], self._deviations[arms[:, 0]], out)

    def sample_summands(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        """Write each unit's g if noise is normal, since a total given the sum of g is normal."""
        if self.closed_form_totals:
            _compute_g(np.ascontiguousarray(contexts.T), self._weights, out)
        else:
            self.sample_outcomes(rng, arms, contexts, out)

    def totals_from(self, rng: Generator, sums: Floats) -> Floats:
        exact = self.closed_form_totals
        return normal_totals(rng, sums, self.true_means, self._variances) if exact else sums

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        """Draw totals exactly, since g summed over n units is a weighted sum of chi-squares.

        They are non-central, with n degrees of freedom.
        """
        if not self.closed_form_totals:
            return super().sample_totals(rng, counts)
        units = np.maximum(counts, 1)
        g = sum(
            scale * rng.noncentral_chisquare(units, units * offset**2)
            for scale, offset in zip(*self._chi_squares, strict=True)
        )
        return normal_totals(rng, g * (counts > 0), self.true_means, self._variances)

    @cached_property
    def _variances(self) -> Floats:
        return draw_variances(self.variances, self.variance_range, self.instance, self.arms)

    @cached_property
    def _deviations(self) -> Floats:
        return np.sqrt(self._variances)

    @cached_property
    def _theta(self) -> Floats:
        drawn = instance_rng(self.instance, purpose=1).random(2)
        return drawn if self.theta is None else np.array(self.theta, dtype=float)

    @cached_property
    def _weights(self) -> Floats:
        relative = self._theta / self._theta.max()
        return relative / (2 * relative.sum())

    @cached_property
    def _chi_squares(self) -> tuple[Floats, Floats]:
        """Return scales and offsets with g = sum(scale (Z + offset)^2) for independent normal Z."""
        root = np.linalg.cholesky(np.eye(self.dimensions) * (1 - _COVARIANCE) + _COVARIANCE)
        scales, axes = np.linalg.eigh(root.T * self._weights @ root)
        return np.maximum(scales, 0), axes.T @ np.linalg.solve(root, np.ones(self.dimensions))


@kernel
def _correlate(noise: Floats, common: Floats) -> None:
    """Turn independent normals with shape (dimensions, units) into contexts, in place."""
    diagonal = math.sqrt(1 - _COVARIANCE)
    shared = (math.sqrt(diagonal**2 + _COVARIANCE * len(noise)) - diagonal) / len(noise)
    common[:] = 0.0
    for dimension in range(len(noise)):
        row = noise[dimension]
        for unit in range(len(row)):
            common[unit] += row[unit]
    for dimension in range(len(noise)):
        row = noise[dimension]
        for unit in range(len(row)):
            row[unit] = row[unit] * diagonal + (1 + shared * common[unit])


@kernel
def _compute_g(contexts: Floats, weights: Floats, g: Floats) -> None:
    g[:] = 0.0
    for dimension in range(len(weights)):
        weight, row = weights[dimension], contexts[dimension]
        for unit in range(len(g)):
            g[unit] += weight * row[unit] * row[unit]


@kernel
def _outcomes(
    g: Floats, noise: Floats, means: Floats, deviations: Floats, arms: Ints, out: Floats
) -> None:
    for unit in range(len(g)):
        arm = unsigned(arms[unit])
        out[unit] = deviations[arm] * noise[unit] + means[arm] * g[unit]


@kernel
def _every_outcome(
    g: Floats, noise: Floats, means: Floats, deviations: Floats, out: Floats
) -> None:
    for arm in range(len(out)):
        mean, deviation, row = means[arm], deviations[arm], out[arm]
        for unit in range(len(g)):
            row[unit] = deviation * noise[unit] + mean * g[unit]
