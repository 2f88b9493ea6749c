"""The largest inputs accepted. Beyond these a run would exhaust memory, disk or floating point."""

from bai_cli.support.errors import require

MAX_ARMS = 20_000
# For strategies and estimators that work on every arm in every round, and for races.
MAX_ROUND_BY_ROUND_ARMS = 1_000
# Above this, fewer trials are simulated together, and no exact or worst-case losses are computed.
MANY_ARMS = 1_000
MAX_CELLS_TIMES_ARMS = 20_000
MAX_DIMENSIONS = 100
MAX_BUDGET = 10**9
MAX_BUDGETS = 1_000
MAX_BUDGETS_TIMES_ARMS = 100_000
MAX_WAVES = 10**6
MAX_TRIALS = 10**8
MAX_ROWS = 10**9
MAX_MAGNITUDE = 1e100
MAX_SWEEP_JOBS = 10_000
MAX_WORKERS = 1_024
MAX_TABLE_ROWS = 10**7
MAX_TABLE_BYTES = 10**9
MAX_TABLE_UNITS = 10**15
MAX_ARCHIVE_ARMS = 10**6
MAX_BLOCK_EFFECTS = 2_000
MAX_RACE_RUNS = 10**6

BEYOND_A_RACE = (
    f"`bai allocate --wave` plans waves that you run yourself, for up to {MAX_ARMS:,} arms"
)


def check_cells(cells: int, arms: int, key: str, fix: str) -> None:
    """Raise `InputError` if the setting `key` gives too many (cell, arm) pairs."""
    require(
        cells * arms <= MAX_CELLS_TIMES_ARMS,
        f"{key} makes {cells:,} cells for {arms:,} arms; the limit on cells x arms is "
        f"{MAX_CELLS_TIMES_ARMS:,}: {fix}",
    )
