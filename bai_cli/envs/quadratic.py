"""Continuous contexts, as in the paper's Appendix N.2."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.base import check_means, check_variances
from bai_cli.envs.gaussian import draw_variances, instance_rng
from bai_cli.envs.noisy import Noisy, normal_totals
from bai_cli.stats.moments import Conditionals
from bai_cli.stats.noise import normals
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_DIMENSIONS

_COVARIANCE = 0.1


@dataclass(frozen=True)
class Quadratic(Noisy):
    """Arm a is Gaussian with mean means_a g(X) and variance variances_a g(X).

    X is normal, with a dimension for each theta, means and variances 1 and covariances 0.1.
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

    def conditionals(self) -> Conditionals:
        """Two values of g with its true mean and variance, which is all that any bound uses."""
        scales, offsets = self._chi_squares
        variance = (scales**2 * (2 + 4 * offsets**2)).sum()
        g = np.array([[0.5], [1 + 2 * variance]])
        probs = np.array([4 * variance, 1]) / (4 * variance + 1)
        return Conditionals(probs, g * self.true_means, g * self._variances)

    def parameters(self) -> dict[str, Any]:
        drawn = {"means": self.true_means, "variances": self._variances, "theta": self._theta}
        return {name: values.tolist() for name, values in drawn.items()} | self.noise_parameters()

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        noise = normals(rng, size * self.dimensions).reshape(self.dimensions, size)
        # Plain sums rather than a matrix product, whose last bit can vary with BLAS's threads.
        own = np.sqrt(1 - _COVARIANCE)
        shared = (np.sqrt(own**2 + _COVARIANCE * self.dimensions) - own) / self.dimensions
        common = 1 + shared * noise.sum(axis=0)
        noise *= own
        noise += common
        return noise.T

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        g = np.einsum("d,dn,dn->n", self._weights, contexts.T, contexts.T)
        noise = (normals if self.noise == "normal" else self.standard_noise)(rng, g.size)
        np.multiply(np.sqrt(self._variances).take(arms), np.sqrt(g) * noise, out=out)
        out += self.true_means.take(arms) * g

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        """Exact: g summed over n units is a mix of non-central chi-squares with n degrees."""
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
    def _theta(self) -> Floats:
        drawn = instance_rng(self.instance, purpose=1).random(2)
        return drawn if self.theta is None else np.array(self.theta, dtype=float)

    @cached_property
    def _weights(self) -> Floats:
        relative = self._theta / self._theta.max()
        return relative / (2 * relative.sum())

    @cached_property
    def _chi_squares(self) -> tuple[Floats, Floats]:
        """Scales and offsets with g = sum(scale (Z + offset)^2) for independent normal Z."""
        root = np.linalg.cholesky(np.eye(self.dimensions) * (1 - _COVARIANCE) + _COVARIANCE)
        scales, axes = np.linalg.eigh(root.T * self._weights @ root)
        return np.maximum(scales, 0), axes.T @ np.linalg.solve(root, np.ones(self.dimensions))
