"""Reading a test set's scores, which must hold exactly one for every arm on every case."""

import numpy as np

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option, options, several
from bai_cli.support.phrases import counted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.experiment import AssignedUnits, read_units, to_observations
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import first_rows, read_combined_labels, renumbered


def read_case_scores(source: DataSource) -> tuple[Observations, Floats]:
    """Return the observations, and the scores by (arm, case). `source.block` names the cases."""
    units = read_units(source)
    cases = renumbered(read_combined_labels(units.sheet.all("block")))
    _check_complete(units, cases)
    data = to_observations(units)
    scored = ~np.isnan(units.outcomes.records.means)
    scores = np.empty((len(data.arm_names), cases.max() + 1))
    scores[data.arms, cases[units.outcomes.rows[scored]]] = data.records.means
    return data, scores


def _check_complete(units: AssignedUnits, cases: Ints) -> None:
    """Raise `InputError` if a pair of an arm and a case has no score, or has several."""
    source, sheet, names = units.source, units.sheet, units.arms.names
    rows = units.outcomes.rows[~np.isnan(units.outcomes.records.means)]
    if not len(rows):
        return  # `to_observations` explains an empty table
    width = int(cases.max()) + 1
    pairs, firsts, counts = np.unique(
        units.arms.codes[rows] * width + cases[rows], return_index=True, return_counts=True
    )

    def described(pair: int) -> tuple[str, str]:
        row = first_rows(cases)[pair % width]
        label = ", ".join(column.text[row].as_py() for column in sheet.all("block"))
        return f"'{names[pair // width]}'", f"case '{label:.80}'"

    if counts.max() > 1:
        place = counts.argmax()
        arm, case = described(pairs[place])
        raise source.error(
            f"{arm} has {counts[place]:,} scores for {case}, but a test set needs one. If it takes "
            f"several columns to identify a case, {several('block')}. To average repeated scores, "
            f"give {options('unit', list(source.block))}",
            sheet.places.name(rows[firsts[place]]),
        )
    if missing := len(names) * width - len(pairs):
        arm, case = described(int(np.searchsorted(pairs - np.arange(len(pairs)), 1)))
        blanks = f". If a blank score means 0, give {option('blank', 'zero')}"
        raise source.error(
            f"{arm} has no score for {case}. In all, the table lacks {counted(missing, 'score')} "
            f"of the {len(names):,} arms x {width:,} cases that a test set needs. Fill them in, or "
            f"keep only complete arms with {option('arms')} or complete cases with "
            f"{option('where')}{blanks if len(rows) < len(cases) else ''}"
        )
