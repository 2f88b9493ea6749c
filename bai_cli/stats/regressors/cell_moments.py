"""Sample moments in each cell, for discrete contexts."""

import numpy as np

from bai_cli.stats.estimators import cell_means, cell_variances
from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.stats.tally import RunningMoments
from bai_cli.support.arrays import Floats, Ints


class CellMoments(Regressor):
    """Predicts each cell's sample mean and variance. A context is the number of its cell."""

    def __init__(self, lanes: int, arms: int, cells: int) -> None:
        self._arms = arms
        self._first_cells = np.arange(lanes) * cells
        self._tally = RunningMoments((lanes, cells, arms))
        self.refit()

    def learn(self, contexts: Floats, arms: Ints, outcomes: Floats) -> None:
        self._tally.add((self._rows(contexts) * self._arms + arms).ravel(), outcomes.ravel())

    def refit(self) -> None:
        moments = self._tally.moments()
        self._means = cell_means(moments.counts, moments.totals).reshape(-1, self._arms)
        self._variances = cell_variances(moments).reshape(-1, self._arms)

    def predict(self, contexts: Floats, means: Floats, variances: Floats) -> None:
        rows = self._rows(contexts)
        means[:], variances[:] = self._means.take(rows, axis=0), self._variances.take(rows, axis=0)

    def _rows(self, contexts: Floats) -> Ints:
        """Return each context's flat index into (lanes, cells)."""
        return self._first_cells + contexts[..., 0].astype(np.int64)
