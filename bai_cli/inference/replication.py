"""Variances at each level of replication that an experiment shows, and the choice among them.

A variance can be estimated from single units, from rows of totals, or from whole blocks. A finer
level has more degrees of freedom, but is too small if units in one row or block are alike. So the
coarser level is used when an F-test shows it to be larger.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import fdtr, fdtrc, ndtri, stdtrit

from bai_cli.support.arrays import Flags, Floats, Ints

# With so many degrees of freedom, two arms' own variance replaces the one pooled over all arms.
ENOUGH_FREEDOM = 8.999
# With fewer, it does so if it is larger at the first of these levels, or smaller at the second.
_NOISIER, _QUIETER = 0.1, 0.001


class Level(IntEnum):
    """What a variance counts as independent."""

    POOLED = 0  # units, with one variance for all arms, as in the analysis of variance
    UNITS = 1  # units, with a variance for each arm
    PAIRS = 2  # blocks that hold one unit of each arm
    ROWS = 3  # rows of totals or means
    BLOCKS = 4  # whole blocks. BLOCKS + i stands for the i-th way of grouping the rows into blocks


class Variance(NamedTuple):
    """The variances of some estimates, with the degrees of freedom and `Level` of each."""

    value: Floats
    freedom: Floats
    level: Ints

    @staticmethod
    def at(level: int, value: Floats, freedom: Floats | float) -> "Variance":
        return Variance(np.maximum(value, 0), freedom + 0 * value, np.full(len(value), level))

    @property
    def clustered(self) -> Flags:
        """Flag the variances that count groups of units, and not units, as independent."""
        return self.level >= Level.ROWS

    def replaced(self, where: Flags | bool, other: "Variance") -> "Variance":
        return Variance._make(np.where(where, *pair) for pair in zip(other, self, strict=True))

    def margins(self, tail: float) -> Floats:
        """Return the half-widths of t intervals that leave the probability `tail` on each side."""
        return stdtrit(np.maximum(self.freedom, 1), 1 - tail) * np.sqrt(self.value)

    def as_if_known(self, tail: float) -> Floats:
        """Return the variances, inflating clustered ones so that a normal interval is the t one."""
        if not self.clustered.any():
            return self.value
        return np.where(self.clustered, (self.margins(tail) / ndtri(1 - tail)) ** 2, self.value)


def is_larger(coarse: Variance, fine: Variance, nested: bool, tests: Ints | int = 1) -> Flags:
    """Test whether a coarser level's variances exceed those that a finer level predicts.

    The test's level rises from 5% to 20% with the coarser level's degrees of freedom, because
    changing to it needlessly then costs less power. It is divided among so many `tests`.
    """
    level = np.clip(coarse.freedom / 50, 0.05, 0.2) / tests
    return _f_test(coarse, fine, nested)[1] < level


def own_or_pooled(
    own: Variance, pooled: Variance, forced: Flags, tests: Ints | int = 1
) -> Variance:
    """Choose an arm's or a pair's own variance where it is reliable, or unlike the other arms'.

    The levels of the F-test are divided among so many `tests`.
    """
    below, above = _f_test(own, pooled, nested=True)
    same = own.freedom > pooled.freedom - 0.5  # as with two arms
    preferred = forced | same | (own.freedom >= ENOUGH_FREEDOM) | (above < _NOISIER / tests)
    return pooled.replaced((own.freedom > 0) & (preferred | (below < _QUIETER / tests)), own)


def is_noisier(own: Variance, pooled: Variance) -> Flags:
    return _f_test(own, pooled, nested=True)[1] < _NOISIER


def _f_test(part: Variance, other: Variance, nested: bool) -> tuple[Floats, Floats]:
    """Return the p-values for `part` being smaller, and for its being larger, than `other`.

    If it is `nested`, its sum of squares is part of the other's, and it is compared with the rest.
    """
    rest, freedom = other.value, other.freedom
    if nested:
        freedom = other.freedom - part.freedom
        rest = (other.value * other.freedom - part.value * part.freedom) / np.maximum(freedom, 0.5)
    testable = (part.freedom > 0) & (freedom > 0.5) & (part.value + other.value > 0)
    ratio = part.value / np.maximum(rest, 1e-12 * part.value + 1e-300)
    shape = np.maximum(part.freedom, 0.5), np.maximum(freedom, 0.5)
    return np.where(testable, fdtr(*shape, ratio), 1), np.where(testable, fdtrc(*shape, ratio), 1)


def satterthwaite_degrees_of_freedom(parts: Floats, freedom: Floats | Ints) -> Floats:
    """Return the Welch-Satterthwaite degrees of freedom of a sum of variances over axis 0."""
    total = parts.sum(axis=0)
    inverse = ((parts / np.where(total > 0, total, 1)) ** 2 / np.maximum(freedom, 1)).sum(axis=0)
    return np.where(
        inverse > 0, 1 / np.maximum(inverse, 1e-300), np.maximum(freedom.min(axis=0), 1)
    )


def freedom_of_gaps(variances: Floats, freedom: Floats, arm: int) -> Floats:
    """Return those degrees of freedom for each arm's difference from this one."""
    return satterthwaite_degrees_of_freedom(
        *(np.array([np.full_like(each, each[arm]), each]) for each in (variances, freedom))
    )


def effective_freedom(shares: Floats, groups: Ints, size: int, copies: Ints | int = 1) -> Floats:
    """Return the degrees of freedom of each group's variance, given its pieces' shares of it.

    This is Bell and McCaffrey's approximation for a weighted mean. It is n - 1 for n equal pieces,
    and 0 for one. A piece stands for so many equal `copies`. A piece's variance grows with its size
    if its units are independent, and with the square if they are alike, so the power 1.5 is used.
    """
    shares = shares**1.5
    shares /= np.maximum(np.bincount(groups, copies * shares, size), 1e-300)[groups]
    odds = shares**2 / np.maximum(1 - shares, 1e-9)
    squares, odds_sum, odds_squares = (
        np.bincount(groups, copies * each, size) for each in (shares**2, odds, odds**2)
    )
    several = (squares > 0) & (squares < 1 - 1e-9)
    return several / np.where(several, squares + odds_sum**2 - odds_squares, 1)


class Pieces(NamedTuple):
    """Records that are taken as independent. Each array has one value per record."""

    counts: Ints  # the independent observations that a record stands for
    weights: Floats  # their total weight: the units, or the denominator of a ratio
    totals: Floats  # their total outcome
    squares: Floats  # the sum of their squared deviations from the record's mean

    def by_row(self, rows: Ints) -> "Pieces":
        """Make one piece of each row's records, which are adjacent. Its first record holds it."""
        firsts = np.maximum.accumulate(np.arange(len(rows)) * (np.diff(rows, prepend=-1) != 0))
        weights, totals = (
            np.bincount(firsts, each, len(rows)).astype(float)
            for each in (self.weights, self.totals)
        )
        return Pieces((weights > 0).astype(np.int64), weights, totals, np.zeros(len(rows)))

    def within(self, groups: Ints, size: int) -> tuple[Floats, Floats]:
        """Return each record's part in the variance of its group's total, and each group's df.

        Squared deviations from the group's mean are divided by 1 - leverage, as in the HC2 and CR2
        sandwich estimators. For single units the parts add up to n times the sample variance.
        """
        counts, weights, totals, squares = self
        counts = np.maximum(counts, 1)
        sizes = np.bincount(groups, weights, size).astype(float)
        sizes[sizes == 0] = np.inf  # all the denominators are 0
        deviations = totals - weights * (np.bincount(groups, totals, size) / sizes)[groups]
        leverage = weights / counts / sizes[groups]
        freedom = effective_freedom(leverage, groups, size, counts)
        parts = (squares + deviations**2 / counts) / np.maximum(1 - leverage, 1e-9)
        return parts * (freedom > 0)[groups], freedom
