"""A user's data files, and what they have said about them."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from bai_cli.support.errors import InputError, note, require
from bai_cli.support.options import option
from bai_cli.tables.formats.parsing import ReadOptions, WantedColumns
from bai_cli.tables.location import located
from bai_cli.tables.names import column_positions

# Settings that name one column at most, and those that may name several.
_ONE_COLUMN = ("successes", "count", "sd", "se", "unit")
_MANY_COLUMNS = ("arm", "outcome", "context", "block")
STANDARD_INPUT = "-"


@dataclass(frozen=True)
class DataSource:
    path: tuple[str, ...]
    arm: tuple[str, ...] = ()
    outcome: tuple[str, ...] = ()
    context: tuple[str, ...] = ()
    minimize: bool = False
    bins: int = 3
    # The shape of the table.
    arms: tuple[str, ...] = ()
    arms_in: Literal["columns", "sheets", "files"] | None = None
    count: str | None = None
    successes: str | None = None
    sd: str | None = None
    se: str | None = None
    unit: str | None = None
    combine: Literal["mean", "sum", "max"] | None = None
    block: tuple[str, ...] = ()
    blank: Literal["missing", "zero"] | None = None
    positive: tuple[str, ...] = ()
    # The rest settle what a file leaves open.
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    # Set by the program, never by a flag or key.
    frame: Any = field(default=None, compare=False, repr=False)  # a DataFrame, in place of a file
    running: bool = False  # the experiment is not over, so the file may hold little yet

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
            f"several files are read only as an arm each: give {option('arms_in', 'files')} in "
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
            not (self.spread and self.combine == "max"),
            f"a table of means has lost the largest outcome: leave out {option('combine', 'max')}",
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

    @property
    def files(self) -> list[Path]:
        named = (path for path in self.path if self.frame is None and path != STANDARD_INPUT)
        return [Path(path).expanduser() for path in named]

    @property
    def spread(self) -> str | None:
        """The setting that names a column of standard deviations or errors."""
        return "sd" if self.sd else "se" if self.se else None

    def names_outcomes(self, header: str) -> bool:
        """Whether the column with this header holds outcomes, named or taken for an arm's."""
        if self.arms_in and not self.outcome and not self.successes:
            return not any(column_positions(name, [header]) for name, _ in self.roles)
        return any(
            column_positions(name, [header]) for name in (*self.outcome, self.successes) if name
        )

    @property
    def outcome_name(self) -> str:
        named = self.outcome and self.arms_in != "columns"
        return self.outcome[-1] if named else self.successes or "outcome"

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Each column that is named, with the setting that names it."""
        named = [(name, role) for role in _MANY_COLUMNS for name in getattr(self, role)]
        named += [(getattr(self, role), role) for role in _ONE_COLUMN]
        return [(name, role) for name, role in named if name is not None]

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
