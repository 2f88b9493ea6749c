"""Running all the diagnostics, in the order in which their fixes should be tried."""

from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.diagnostics.blanks import check_blanks
from bai_cli.tables.diagnostics.failed_runs import check_failed_runs
from bai_cli.tables.diagnostics.grouped_rows import check_grouped_rows
from bai_cli.tables.diagnostics.numeric_codes import check_binned_codes, check_missing_codes
from bai_cli.tables.diagnostics.ratio_weights import check_ratio_in_blocks
from bai_cli.tables.diagnostics.running_totals import check_running_totals
from bai_cli.tables.diagnostics.sample_ratios import (
    check_changing_shares,
    check_sample_ratio,
    check_stray_arms,
)
from bai_cli.tables.diagnostics.summary_rows import check_summary_rows
from bai_cli.tables.diagnostics.unused_columns import unused_columns
from bai_cli.tables.diagnostics.variance_analysis import Residuals
from bai_cli.tables.diagnostics.wide_tables import check_columns_as_arms, check_paired_rows
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.name_hints import WAVE


def run_diagnostics(data: Observations, sheet: Sheet, lost: Sheet) -> list[DataWarning]:
    """Return warnings about signs that the table was misread or the experiment went wrong.

    `sheet` has a row for each record, and `lost` has the rows without an outcome.
    """
    unused, residuals = unused_columns(sheet, sheet.unused_positions), Residuals(data)
    drift = check_changing_shares(data, unused, residuals)
    if data.source.own_log:
        return [DataWarning(drift, misread=True)] if drift else []
    # If rows are not what they were taken for, their numbers say nothing more.
    if of_rows := (
        check_columns_as_arms(data, sheet)
        or check_summary_rows(data, sheet, unused)
        or check_running_totals(data, sheet)
    ):
        return [DataWarning(of_rows, misread=True)]
    # In a race's log, a failed run's score was chosen on purpose.
    raced = data.headers[:4] == ["arm", "outcome", WAVE, "seed"]
    if raced:
        unused = [each for each in unused if each.name != "failed"]
    failed = check_failed_runs(data, unused)
    grouped = [failed] if failed else check_grouped_rows(data, sheet, unused, residuals)
    texts = [
        *grouped,
        None if grouped else check_paired_rows(data, residuals),
        None if drift else check_ratio_in_blocks(data),
        drift,
        None if grouped or drift or data.in_waves else check_sample_ratio(data, unused),
        None if raced else check_missing_codes(data),
        check_binned_codes(data, sheet),
        check_blanks(data, lost),
    ]
    return [DataWarning(text, misread=True) for text in texts if text] + check_stray_arms(data)
