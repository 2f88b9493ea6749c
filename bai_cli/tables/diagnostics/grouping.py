"""A two-way analysis of variance of the outcome, by arm and by the values of an unused column."""

from functools import cached_property

import numpy as np
from scipy.special import chdtr, chdtrc

from bai_cli.support.arrays import Floats, Ints
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn
from bai_cli.tables.diagnostics.variance_analysis import RARE, Residuals, exceeds_noise
from bai_cli.tables.values.group_labels import first_rows
from bai_cli.tables.values.name_hints import names_a_block
from bai_cli.tables.values.numbers import are_values

# Every unused column is tested twice, so each test must be stricter than the other diagnostics.
_LEVEL = RARE / 4


class Grouping:
    """The rows that share a value are a group, and a group's rows in one arm are a cell."""

    def __init__(self, column: UnusedColumn, arms: Ints, residuals: Residuals) -> None:
        self.column, self._residuals, sizes = column, residuals, np.bincount(column.labels + 1)
        sizes[0] = 0  # the rows without a label are in no group
        self.sizes = sizes[sizes > 0]
        self.repeated, self.repeats = self.sizes > 1, int((self.sizes - 1).sum())
        # A group of one row says nothing of how alike a group's rows are.
        self._rows = np.flatnonzero(sizes[column.labels + 1] > 1)
        self._groups = (np.cumsum(sizes > 1) - 1)[column.labels[self._rows] + 1]
        self._arms, self._width = arms[self._rows], int(arms.max()) + 1
        errors, cells = residuals.values[self._rows], self._groups * self._width + self._arms
        keys = np.arange(min(cells.max(initial=-1) + 1, 4 * len(cells)))
        if len(keys) == 4 * len(cells):  # most cells are empty
            keys, cells = np.unique(cells, return_inverse=True)
        counts, sums = np.bincount(cells), np.bincount(cells, errors)
        self._cell_group, self._cell_arm = np.divmod(keys[counts > 0], self._width)
        self._cell_sizes, sums = counts[counts > 0], sums[counts > 0]
        self._cell_means, self._group_sizes = sums / self._cell_sizes, sizes[sizes > 1]
        self._means = np.bincount(self._cell_group, sums) / self._group_sizes
        self.shared = np.bincount(self._cell_group) > 1  # by repeated group: it has several arms
        self.crossed = bool(self.shared.sum() > len(self.sizes) / 2)
        # Sums of squares, and their degrees of freedom.
        self._total = float(errors @ errors) or 1.0
        self._of_groups = float(self._group_sizes @ self._means**2)
        self._of_cells = float(self._cell_sizes @ self._cell_means**2)
        self._freedom = max(len(errors) * (1 - residuals.effects / len(arms)), 1)
        self._group_freedom = len(self._means) - (1 if self.crossed else self._width)
        self._cell_freedom = len(sums) - self._width

    @cached_property
    def _chi_square(self) -> tuple[int, float]:
        """Return the degrees of freedom and Pearson's statistic for the table of cell sizes."""
        margins = (
            self._group_sizes[self._cell_group]
            * np.bincount(self._cell_arm, self._cell_sizes)[self._cell_arm]
        )
        statistic = len(self._rows) * ((self._cell_sizes**2 / margins).sum() - 1)
        return max(len(self._means) - 1, 1) * (self._width - 1), max(statistic, 0)

    @property
    def nested(self) -> bool:
        """Return whether groups keep to one arm, far more often than chance would have them."""
        if self.shared.mean() > 0.1 or len(self._means) <= self._width:
            return False
        # A measurement keeps to its arm too if the arms are far apart, but it tracks the outcome.
        return chdtrc(*self._chi_square) < RARE and (self.column.in_runs or abs(self._trend) < 0.5)

    @cached_property
    def designed(self) -> bool:
        """Return whether groups are spread over the arms more evenly than chance would do it."""
        freedom, statistic = self._chi_square
        even = np.ptp(self._cell_sizes) == 0 or (freedom > 4 and chdtr(freedom, statistic) < RARE)
        return self.crossed and len(self._means) > 1 and bool(even or self._counts_steps)

    @cached_property
    def interacts(self) -> bool:
        """Return whether the gaps between arms differ from group to group."""
        within = self._total - self._of_cells, self._freedom - self._cell_freedom
        return exceeds_noise(*self._interaction, *within, _LEVEL, self._residuals.evenness)

    @property
    def cells_differ(self) -> bool:
        """Return whether the rows of one group in one arm are more alike than chance explains."""
        within = self._total - self._of_cells, self._freedom - self._cell_freedom
        return exceeds_noise(self._of_cells, self._cell_freedom, *within, _LEVEL)

    @property
    def _interaction(self) -> tuple[float, int]:
        return self._of_cells - self._of_groups, self._cell_freedom - self._group_freedom

    @cached_property
    def explained(self) -> float:
        """Return the adjusted R-squared of the groups, or 0 if it is not significant."""
        between, groups = self._of_groups, self._group_freedom
        level = 0.05 if self.designed and names_a_block(self.column.name) else _LEVEL
        within = self._total - between, self._freedom - groups
        evenness = 1 if self.crossed else self._residuals.evenness
        significant = exceeds_noise(between, groups, *within, level, evenness)
        return self._adjusted(between, groups) if significant else 0

    @property
    def explained_with_arms(self) -> float:
        return self._adjusted(self._of_cells, self._cell_freedom)

    def _adjusted(self, squares: float, freedom: int) -> float:
        return 1 - (1 - squares / self._total) * self._freedom / (self._freedom - freedom)

    @cached_property
    def design_effect(self) -> float:
        """Return the factor by which allowing for the groups would multiply a lead's variance.

        It is 1 unless the change is significant. Nested groups are clusters (Kish's formula), and
        crossed ones are blocks, whose error is the interaction's mean square if there is one.
        """
        if not self.crossed:
            size = self.sizes @ self.sizes / self.sizes.sum()
            return float(1 + (size - 1) * self.explained)
        if self.interacts and len(self._means) >= 5:
            squares, freedom = self._interaction
            return squares / freedom / (self._total / self._freedom)
        return 1 - self.explained

    @cached_property
    def confounded(self) -> bool:
        """Return whether unequal mixes of named groups shift an arm by over a standard error."""
        if not self.explained or chdtrc(*self._chi_square) >= RARE:
            return False
        shifts = np.bincount(self._arms, self._means[self._groups])
        large = shifts**2 > np.bincount(self._arms) * self._total / self._freedom
        return bool(large.any()) and not are_values(self.column.sample).any()

    def restates_the_outcome(self, outcomes: Floats) -> bool:
        """Return whether the groups are a measurement, ranges of the outcome, or its zeros."""
        lows, highs = np.full(len(self._means), np.inf), np.full(len(self._means), -np.inf)
        np.minimum.at(lows, self._groups, outcomes[self._rows])
        np.maximum.at(highs, self._groups, outcomes[self._rows])
        ranges = (np.sort(lows)[1:] >= np.sort(highs)[:-1]).all()
        constant = self._group_sizes[lows == highs].sum() > 0.05 * len(self._rows)
        return bool(ranges or constant or (abs(self._trend) > 0.5 and not self.column.in_runs))

    @cached_property
    def _trend(self) -> float:
        """Return the correlation of the groups' means with their order, if they are numbers."""
        if not self.column.whole or not np.ptp(self._means):
            return 0
        return float(np.corrcoef(self._order, self._means)[0, 1])

    @cached_property
    def _order(self) -> Ints:
        return self.column.ranks(self._rows[first_rows(self._groups)])

    @cached_property
    def _counts_steps(self) -> bool:
        """Return whether the numbers mostly advance by one fixed step within each arm."""
        if not self.column.whole or len(self._means) < 4:
            return False
        steps = np.diff(
            self.column.numbers[self._rows[:5_000][self._arms[:5_000].argsort(stable=True)]]
        )
        return bool((steps == (np.median(steps) or np.nan)).mean() > 0.7)

    @property
    def is_a_curve(self) -> bool:
        """Return whether the outcome mostly rises or falls with a number, or always with a date."""
        if len(self._means) < 3 or self.explained < 0.2 or not self.column.ordered:
            return False
        if not self.column.dated:
            return abs(self._trend) > 0.7
        order = np.lexsort([self._order[self._cell_group], self._cell_arm])
        steps = np.diff(self._cell_means[order])[np.diff(self._cell_arm[order]) == 0]
        return len(self._cell_sizes) == len(self._rows) and len(steps) > 9 and (steps >= 0).all()

    @property
    def last_shared_row(self) -> int:
        """Return a row of the last group among those that have the most arms."""
        last = np.lexsort([self._order, np.bincount(self._cell_group)])[-1]
        return int(self._rows[(self._groups == last).argmax()])
