"""Reading stored trials back into arrays, for a run that asks for some of them again."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bai_cli.results.storage.results_file import (
    SCHEMA,
    StoredRun,
    Trials,
    read_errors_explained,
    read_group,
)
from bai_cli.support.arrays import Ints


class TrialReader:
    """Reads chosen trials from a stored run, whatever the order of its rows."""

    def __init__(self, run: StoredRun, file: pq.ParquetFile) -> None:
        self.run, self._file = run, file
        self._limits = np.array([self._trial_limits(n) for n in range(file.num_row_groups)])
        self._group: tuple[int, Ints, Ints, Trials] | None = None

    def copy(self, into: Trials, trials: range, budgets: Sequence[int]) -> None:
        """Copy into `into` the results for those of `trials` and `budgets` that this run has."""
        firsts, lasts = self._limits.T
        for group in np.flatnonzero((lasts >= trials.start) & (firsts < trials.stop)).tolist():
            if self._group is None or self._group[0] != group:
                self._group = group, *self._read(group)
            _, numbers, row_budgets, columns = self._group
            rows = np.flatnonzero((trials.start <= numbers) & (numbers < trials.stop))
            rows = rows[np.isin(row_budgets[rows], budgets)]
            indices = numbers[rows] - trials.start, np.searchsorted(budgets, row_budgets[rows])
            for target, values in zip(into, columns, strict=True):
                if target.size:
                    target[indices] = values[rows]

    def _trial_limits(self, group: int) -> tuple[int, int]:
        """Return the lowest and the highest trial number that a row group can hold."""
        chunks, span = self._file.metadata.row_group(group), self.run.header.span
        for chunk in map(chunks.column, range(chunks.num_columns)):
            if chunk.path_in_schema == "trial" and chunk.is_stats_set:
                return chunk.statistics.min, chunk.statistics.max
        return span[0], span[-1]

    def _read(self, group: int) -> tuple[Ints, Ints, Trials]:
        """Return the trial number, the budget and the results of each row in a row group."""
        with read_errors_explained(self.run.path):
            table = read_group(self._file, group, ["trial", "budget", *Trials._fields])
            numbers, row_budgets, *columns = (
                column.combine_chunks().flatten().to_numpy().reshape(len(table), -1)
                if pa.types.is_list(SCHEMA.field(name).type)
                else column.to_numpy()
                for name, column in zip(table.column_names, table.columns, strict=True)
            )
        return numbers, row_budgets, Trials(*columns)
