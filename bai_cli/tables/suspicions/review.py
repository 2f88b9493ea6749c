"""Every check of a reading, in the order in which their mends should be tried."""

from bai_cli.tables.caution import Caution
from bai_cli.tables.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.suspicions.blanks import of_blanks
from bai_cli.tables.suspicions.clues import clues_of
from bai_cli.tables.suspicions.codes import of_binned_codes, of_missing_codes
from bai_cli.tables.suspicions.identifiers import of_identifiers
from bai_cli.tables.suspicions.shares import of_a_broken_split, of_drift, of_stray_arms
from bai_cli.tables.suspicions.summaries import of_summaries
from bai_cli.tables.suspicions.wide import of_columns_as_arms


def review(data: Observations, sheet: Sheet, lost: Sheet) -> list[Caution]:
    """`sheet` has a row for each record, and `lost` the rows without an outcome."""
    clues = clues_of(sheet, sheet.spare)
    # If rows are not what they were taken for, their numbers say nothing more.
    if of_rows := of_columns_as_arms(data, sheet) or of_summaries(data, sheet, clues):
        return [Caution(of_rows, misread=True)]
    identifier, drift = of_identifiers(data, sheet, clues), of_drift(data, clues)
    texts = [
        identifier,
        drift,
        None if identifier or drift or data.in_waves else of_a_broken_split(data, clues),
        of_missing_codes(data),
        of_binned_codes(data, sheet),
        of_blanks(data, lost),
    ]
    return [Caution(text, misread=True) for text in texts if text] + of_stray_arms(data)
