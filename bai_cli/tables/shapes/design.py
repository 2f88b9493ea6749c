"""Fitting an experiment's design: its ratios, blocks, covariates and propensities."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bai_cli.inference.ratios import Ratio
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.arms import Arms
from bai_cli.tables.shapes.blocking import Grouping, UnidentifiedBlocks, block_groupings, fit_blocks
from bai_cli.tables.shapes.covariates import read_covariates
from bai_cli.tables.shapes.outcomes import Outcomes, read_propensities
from bai_cli.tables.shapes.propensity_waves import batches_lacking_an_arm
from bai_cli.tables.sheet import Sheet

if TYPE_CHECKING:
    from bai_cli.inference.block_model import BlockModel


class Design(NamedTuple):
    records: GroupedOutcomes  # with any ratio linearised
    fit: "BlockModel | None"  # None if there are neither blocks nor covariates
    groupings: list[Grouping]
    propensities: Floats | None
    data_warnings: list[DataWarning]


def fit_design(sheet: Sheet, arms: Arms, cells: Ints, outcomes: Outcomes) -> Design:
    """Fit the design to `outcomes`, which have one record for each row of `sheet`."""
    source, records, ratio = sheet.source, outcomes.records, None
    if outcomes.denominators is not None:
        ratio = Ratio(records.means, outcomes.denominators)
        if not (totals := np.bincount(arms.codes, ratio.denominators)).all():
            raise source.error(
                f"every denominator of arm '{arms.names[totals.argmin()]}' is 0, so it has no "
                f"ratio. Leave it out with {option('arms')}",
                column=source.per,
            )
        records = GroupedOutcomes.of(ratio.linearised(arms.codes, cells))
    covariates, data_warnings = read_covariates(sheet, arms.codes, records.counts)
    groupings, propensities = block_groupings(sheet), None
    if "propensity" in sheet.roles:
        propensities = read_propensities(sheet)
        if (batches := batches_lacking_an_arm(sheet, arms.codes, propensities)) is not None:
            groupings = [Grouping("the waves", batches)]
            source.note(
                "the propensities change only between waves, and some waves lack an arm. So the "
                "arms are compared within each wave, which needs no weighting"
            )
    if groupings or covariates:
        try:
            # With blocks, a linearised ratio would not remove a drift from rows of unequal size.
            weighted = ratio if groupings else None
            fitted = fit_blocks(sheet, arms, cells, records, groupings, covariates, weighted)
            return Design(records, *fitted, propensities, data_warnings)
        except UnidentifiedBlocks as error:
            if not source.running:
                raise source.error(f"{error.reason}. {error.fix}") from error
            ignored = "blocks" if groupings else "covariates"
            text = f"the {ignored} were ignored, because {error.reason}"
            data_warnings.append(DataWarning(text, misread=True))
    return Design(records, None, [], propensities, data_warnings)
