"""A user's data files, with the options that say how to read them."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from bai_cli.support.errors import InputError, note, require
from bai_cli.support.options import declare, option
from bai_cli.tables.conditions import possible_readings
from bai_cli.tables.formats.parsing import ReadOptions, WantedColumns, is_fixed_count
from bai_cli.tables.location import located
from bai_cli.tables.names import column_positions

# Settings that name one column at most, and those that may name several.
_ONE_COLUMN = ("successes", "count", "sd", "se", "per")
_MANY_COLUMNS = ("arm", "outcome", "context", "block", "covariate", "unit")
STANDARD_INPUT = "-"

# The headings of the commands' help.
_COLUMNS = "what to compare"
_TOTALS = "when a row summarises many units"
_RELATED = "when rows belong together"
_SHAPES = "other layouts and outcomes"
_AMBIGUOUS = "when a file can be read in more than one way"


@dataclass(frozen=True)
class DataSource:
    """The files, and the reading options of `recommend`, `allocate` and `env=table`."""

    path: tuple[str, ...]
    arm: tuple[str, ...] = declare(
        "Column that names each row's arm. Repeat it to treat each combination of several columns "
        "as an arm",
        "COL",
        _COLUMNS,
        (),
    )
    outcome: tuple[str, ...] = declare(
        "Column with the outcome, which may be a number, a duration, or yes or no",
        "COL",
        _COLUMNS,
        (),
    )
    context: tuple[str, ...] = declare(
        "Column that was known before the arm was assigned, such as a region. Estimates are "
        "stratified by it. May be repeated",
        "COL",
        _COLUMNS,
        (),
    )
    minimize: bool = declare(
        "Treat lower outcomes as better (default: higher is better)", None, _COLUMNS, False
    )
    bins: int = declare(
        "Number of quantile bins for a numeric context. 0 makes each value a category (default: 3)",
        "N",
        _COLUMNS,
        3,
    )
    arms: tuple[str, ...] = declare(
        "Compare only these arms (default: all in the file). When planning a wave, this list can "
        "also add a new arm or retire one",
        "A,B,C",
        _COLUMNS,
        (),
    )
    where: tuple[str, ...] = declare(
        "Keep only the rows that meet this condition, such as country=DE. The operators are =, !=, "
        "<, <=, > and >=. May be repeated (default: keep all rows)",
        "COL=VALUE",
        _COLUMNS,
        (),
    )
    per: str | None = declare(
        "Column with the denominator of a ratio, such as sessions. An arm's estimate is then the "
        "sum of its outcomes divided by the sum of this column",
        "COL",
        _COLUMNS,
        None,
    )
    covariate: tuple[str, ...] = declare(
        "Column with a number that was known before the arm was assigned, such as earlier "
        "spending. Estimates are adjusted for it by regression (CUPED). May be repeated",
        "COL",
        _COLUMNS,
        (),
    )
    count: str | None = declare(
        "Column with the number of units that each row stands for, or that number if it is the "
        "same for all rows (default: one unit per row)",
        "COL",
        _TOTALS,
        None,
    )
    successes: str | None = declare(
        "Column with the number of those units that succeeded. It replaces --outcome",
        "COL",
        _TOTALS,
        None,
    )
    sd: str | None = declare(
        "Column with the standard deviation of those units' outcomes, when --outcome is their mean",
        "COL",
        _TOTALS,
        None,
    )
    se: str | None = declare(
        "Column with the standard error of that mean. It replaces --sd", "COL", _TOTALS, None
    )
    unit: tuple[str, ...] | None = declare(
        "Column that identifies the randomisation unit, such as a user ID. Each unit's rows are "
        "combined into one outcome. Repeat it if IDs restart, as in each site (default: each row "
        "is a unit)",
        "COL",
        _RELATED,
        None,
    )
    combine: Literal["mean", "sum", "max"] | None = declare(
        "How to combine a unit's rows (default: mean)", None, _RELATED, None
    )
    block: tuple[str, ...] = declare(
        "Column that identifies a block, such as a pair, a day or a test question. Arms are "
        "compared within blocks. May be repeated",
        "COL",
        _RELATED,
        (),
    )
    arms_in: Literal["columns", "sheets", "files"] | None = declare(
        "Read each column, sheet or file as one arm. It replaces --arm. With columns, repeat "
        "--outcome to choose some of them",
        None,
        _SHAPES,
        None,
    )
    blank: Literal["missing", "zero"] | None = declare(
        "What a blank outcome means (default: missing, or pending when planning a wave)",
        None,
        _SHAPES,
        None,
    )
    positive: tuple[str, ...] = declare(
        "Outcome value that counts as a success (1), while every other value is a failure (0). "
        "May be repeated",
        "TEXT",
        _SHAPES,
        (),
    )
    encoding: str | None = declare(
        "Text encoding of the file, such as cp1252 (default: detected)", "NAME", _AMBIGUOUS, None
    )
    delimiter: str | None = declare(
        "Character that separates the columns (default: detected)", "CHAR", _AMBIGUOUS, None
    )
    decimal: Literal["point", "comma"] | None = declare(
        "Decimal separator of the numbers (default: detected)", None, _AMBIGUOUS, None
    )
    sheet: str | None = declare(
        "Sheet of a workbook, or list of records in a JSON file (default: the one that has the "
        "named columns)",
        "NAME",
        _AMBIGUOUS,
        None,
    )
    missing: tuple[str, ...] = declare(
        "Word or number that marks a missing value, besides usual ones such as NA. May be repeated",
        "TEXT",
        _AMBIGUOUS,
        (),
    )
    # These are set by the program, and are not options.
    frame: Any = field(default=None, compare=False, repr=False)  # a DataFrame, in place of a file
    running: bool = False  # the experiment is not over, so the file may hold little yet
    own_log: bool = False  # a race wrote the table, so each row is one run with its real score

    def check(self) -> None:
        """Refuse settings that are incomplete, or that contradict each other."""
        require(self.path, f"{option('path')} is missing: name a file")
        require(self.path.count(STANDARD_INPUT) < 2, "standard input, '-', can be read only once")
        require(self.bins >= 0, f"{option('bins')} must be 0 or more")
        require(
            self.delimiter is None or (len(self.delimiter) == 1 and self.delimiter not in '"\r\n'),
            f"{option('delimiter')} must be one character. Commas, semicolons, tabs, bars "
            "and spaces are found without it",
        )
        require(
            len(self.path) == 1 or self.arms_in == "files",
            f"several files can be read only as one arm each: give {option('arms_in', 'files')} in "
            f"place of {option('arm')}, or join them into one",
        )
        require(
            self.frame is None or self.arms_in in (None, "columns"),
            f"a DataFrame has no {self.arms_in}: join the tables, with a column that names the arm",
        )
        require(
            self.arm or self.arms_in,
            f"{option('arm')} is missing: name the column that holds the arm, or give "
            f"{option('arms_in', 'columns')}, sheets or files",
        )
        require(
            self.outcome or self.successes or self.arms_in,
            f"{option('outcome')} is missing: name its column, or for totals give "
            f"{option('count')} and {option('successes')}",
        )
        for name in ("successes", "sd", "se"):
            require(
                self.count or not getattr(self, name),
                f"{option(name)} needs {option('count')}, the column with each row's number "
                "of units",
            )
        require(self.unit or not self.combine, f"{option('combine')} needs {option('unit')}")
        rivals = [("arm", "arms_in"), ("outcome", "successes"), ("sd", "se")]
        rivals += [(one, other) for one in ("successes", "positive") for other in ("sd", "se")]
        for one, other in [*rivals, ("successes", "positive")]:
            both = getattr(self, one) and getattr(self, other)
            require(not both, f"give {option(one)} or {option(other)}, not both")
        require(
            not (self.per and self.count),
            f"{option('per')} takes each row as one observation of two totals, so it needs no "
            f"{option('count')}. Give the numerator as {option('outcome')}",
        )
        require(
            not self.per or self.combine in (None, "sum"),
            f"{option('per')} sums a unit's rows, so leave out {option('combine')}",
        )
        require(
            not (self.covariate and (self.successes or self.spread)),
            f"{option('covariate')} needs each unit's own value, which a table of totals or means "
            "does not have. Give one row per unit",
        )
        require(
            not (self.per and self.covariate and self.block),
            f"{option('per')}, {option('covariate')} and {option('block')} cannot all be combined, "
            "because the fit would be weighted by a denominator that the arm may affect. Leave "
            f"out {option('covariate')}, or give the blocks as {option('context')}",
        )
        require(
            not (self.spread and self.combine == "max"),
            f"a table of means does not show the largest outcome: leave out "
            f"{option('combine', 'max')}",
        )
        require(
            not (self.arms_in == "columns" and (self.successes or self.spread)),
            f"with {option('arms_in', 'columns')} each column holds an arm's outcomes. For totals "
            "or means, give each arm a row",
        )
        require(
            not (self.arms_in == "sheets" and self.sheet),
            f"{option('arms_in', 'sheets')} reads every sheet: pick some with {option('arms')}",
        )
        require(
            not (self.arms_in == "columns" and is_fixed_count(self.count or "", "count")),
            f"with {option('arms_in', 'columns')} each cell is one unit's outcome, so leave out "
            f"{option('count')}",
        )
        for text in self.where:
            require(
                possible_readings(text),
                f"'{text}' is not a condition. Give a column, one of =, !=, <, <=, > and >=, and a "
                f"value, as in {option('where', 'country=DE')}",
            )

    @property
    def files(self) -> list[Path]:
        named = (path for path in self.path if self.frame is None and path != STANDARD_INPUT)
        return [Path(path).expanduser() for path in named]

    @property
    def spread(self) -> str | None:
        """Return the option that names a column of standard deviations or standard errors."""
        return "sd" if self.sd else "se" if self.se else None

    def names_outcomes(self, header: str) -> bool:
        """Return whether the column with this header holds outcomes."""
        if self.arms_in and not self.outcome and not self.successes:
            named = self.roles + self.condition_columns
            return not any(column_positions(name, [header]) for name, _ in named)
        return any(
            column_positions(name, [header]) for name in (*self.outcome, self.successes) if name
        )

    @property
    def outcome_name(self) -> str:
        named = self.outcome and self.arms_in != "columns"
        name = self.outcome[-1] if named else self.successes or "outcome"
        return f"{name} per {self.per}" if self.per else name

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Return each column that is named, with the option that names it."""
        named = [(name, role) for role in _MANY_COLUMNS for name in getattr(self, role) or ()]
        named += [(getattr(self, role), role) for role in _ONE_COLUMN]
        return [(name, role) for name, role in named if name is not None]

    @property
    def condition_columns(self) -> list[tuple[str, str]]:
        """Return every name that a condition of `where` could mean, in the form of `roles`."""
        return [(each.column, "where") for text in self.where for each in possible_readings(text)]

    def read_options(self, wanted: WantedColumns, keep_all: bool) -> ReadOptions:
        """Return all that a parser needs to know."""
        return ReadOptions(
            wanted=wanted,
            keep_all=keep_all,
            encoding=self.encoding,
            delimiter=self.delimiter,
            sheet=self.sheet,
            every_sheet=self.arms_in == "sheets",
            arms=self.arms,
            is_outcome=self.names_outcomes,
        )

    def of_file(self, path: str) -> "DataSource":
        return replace(self, path=(path,))

    def error(
        self, message: str, row: int | str | None = None, column: str | None = None
    ) -> InputError:
        return InputError(self.located(message, row, column))

    def note(self, message: str, row: int | str | None = None, column: str | None = None) -> None:
        note(self.located(message, row, column))

    def located(self, message: str, row: int | str | None = None, column: str | None = None) -> str:
        return located(self.path, message, row, column)
