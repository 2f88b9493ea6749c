"""The order in which every arm takes the cases, and the table of their scores."""

from collections.abc import Sequence

import numpy as np

from bai_cli.live.race.cases.case_list import Case
from bai_cli.live.race.race_log import Run
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.support.arrays import Floats


class CaseOrder:
    """The shuffled cases. The k-th has the k-th paired seed, which stands for it in the race.

    A case's own text could not do that, since a table's reader takes `1` and `01` for the same.
    """

    def __init__(
        self, cases: Sequence[Case], names: Sequence[str], seeds: RunSeeds, settings: RaceSettings
    ) -> None:
        self.names = list(names)
        order = np.random.default_rng(settings.seed).permutation(len(cases))
        self._cases = [cases[place] for place in order]
        self.seeds: list[int] = seeds.first(names[0], len(cases)).tolist()
        self._places = {seed: place for place, seed in enumerate(self.seeds)}
        self.labels = {seed: case.label for seed, case in zip(self.seeds, self._cases, strict=True)}
        # Warm-up runs take the last cases, which an arm reaches only if it runs the whole list.
        warmups = seeds.for_warmup(names[0], settings.warmup)
        self._places |= {seed: at % len(cases) for at, seed in enumerate(warmups, -len(warmups))}

    def case_for(self, seed: int) -> Case:
        return self._cases[self._places[seed]]

    def outcomes(self, runs: Sequence[Run]) -> Floats:
        """Return the outcomes by (arm, case), with NaN for a pair not run."""
        rows = {name: row for row, name in enumerate(self.names)}
        outcomes = np.full((len(rows), len(self.seeds)), np.nan)
        for run in runs:
            outcomes[rows[run.arm], self._places[run.seed]] = run.outcome
        return outcomes

    def skipped(self, runs: Sequence[Run]) -> list[tuple[str, int]]:
        """Return the arm and seed of each run that is missing before a later one of its arm."""
        missing = np.isnan(self.outcomes(runs))
        followed = np.logical_or.accumulate(~missing[:, ::-1], axis=1)[:, ::-1]
        return [(self.names[arm], self.seeds[at]) for arm, at in np.argwhere(missing & followed)]


def oriented(outcomes: Floats, settings: RaceSettings) -> Floats:
    """Return the scores for a rule: higher is better, and those from 0 to 1 stay in that range."""
    if not settings.lower_is_better:
        return outcomes
    if settings.time or (outcomes < 0).any() or (outcomes > 1).any():
        return -outcomes
    return 1 - outcomes
