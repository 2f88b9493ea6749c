"""How far through its budget an experiment is, when it may be analysed many times."""

from typing import NamedTuple

from bai_cli.support.options import option
from bai_cli.support.phrases import counted
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.observations import Observations


class Look(NamedTuple):
    """One of any number of analyses of an experiment with a fixed budget."""

    budget: int
    finished: int  # the units of which no more will be learnt, including lost and retired ones

    @property
    def fraction(self) -> float:
        return min(self.finished / self.budget, 1)

    def warnings(self, data: Observations) -> list[DataWarning]:
        """Return warnings about what breaks the promise that repeated looks are safe."""
        seen, data_warnings = int(data.counts.sum()), []
        if seen > self.budget:
            text = (
                f"the data have {counted(seen, data.noun)}, which is more than "
                f"{option('budget', self.budget)}. Each look beyond the budget adds to the risk "
                "of error"
            )
            data_warnings.append(DataWarning(text))
        if data.units_return:
            text = (
                f"some units have more rows than others. If units keep returning, their outcomes "
                f"change between looks, and {option('budget')} does not make repeated looks safe. "
                "Look only once, or give every unit a fixed window, such as its first week, and "
                "include it only when that is over"
            )
            data_warnings.append(DataWarning(text))
        return data_warnings


def look_at_file(data: Observations, budget: int) -> Look:
    """Count every unit in the file as spent, including those of arms that were left out.

    While the budget is not spent, a unit with a blank outcome may still be pending.
    """
    seen, missing = int(data.counts.sum()), data.units_in_file - data.units_with_outcomes
    pending = missing if data.source.blank is None and data.units_in_file < budget else 0
    return Look(budget, max(data.units_in_file - pending, seen))
