"""The flags shared by commands that read a user's table, and how those commands report."""

import argparse
from dataclasses import fields
from typing import Any

from bai_cli.live.reports.rendering import Report, print_report
from bai_cli.support.errors import InputError
from bai_cli.support.printing import print_json
from bai_cli.support.settings import Settings, build_settings, convert
from bai_cli.tables.data_source import DataSource


def add_data_arguments(parser: argparse.ArgumentParser, files: str = "+") -> None:
    def repeated(group: Any, flag: str, metavar: str, text: str) -> None:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)

    parser.add_argument(
        "path",
        nargs=files,
        metavar="FILE",
        help="CSV or other text, JSON, a workbook, parquet, Stata or SPSS, which may be "
        "compressed; a folder of parquet files; or - for standard input",
    )
    repeated(parser, "--arm", "COL", "the column that names the arm; repeat it to cross columns")
    repeated(parser, "--outcome", "COL", "a number, a duration, or yes or no")
    repeated(
        parser, "--context", "COL", "a column known before the arm was chosen; may be repeated"
    )
    parser.add_argument(
        "--bins",
        type=int,
        default=DataSource.bins,
        metavar="N",
        help="of a numeric context (3); 0 keeps each number as a category",
    )
    repeated(parser, "--arms", "A,B,C", "keep these arms alone")
    parser.add_argument("--minimize", action="store_true", help="lower outcomes are better")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")

    many = parser.add_argument_group("when a row stands for many units")
    many.add_argument("--count", metavar="COL", help="how many")
    many.add_argument(
        "--successes", metavar="COL", help="how many succeeded, in place of --outcome"
    )
    many.add_argument(
        "--sd", metavar="COL", help="their standard deviation, if --outcome is a mean"
    )
    many.add_argument("--se", metavar="COL", help="or the standard error of that mean")

    together = parser.add_argument_group("when rows belong together")
    together.add_argument("--unit", metavar="COL", help="count the rows of each of these once")
    together.add_argument("--combine", choices=["mean", "sum", "max"], help="a unit's rows (mean)")
    repeated(together, "--block", "COL", "compare within pairs, blocks or days; may be repeated")

    other = parser.add_argument_group("other shapes")
    other.add_argument(
        "--arms-in",
        choices=["columns", "sheets", "files"],
        help="each arm has its own, in place of --arm; a repeated --outcome picks columns",
    )
    other.add_argument("--blank", choices=["missing", "zero"], help="a blank outcome (missing)")
    repeated(other, "--positive", "TEXT", "an outcome that is 1, and others 0; may be repeated")

    reading = parser.add_argument_group("when a file is ambiguous")
    reading.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark")
    reading.add_argument("--encoding", metavar="NAME", help="the code page, if it is not Unicode")
    reading.add_argument("--delimiter", metavar="CHAR", help="an unusual separator")
    reading.add_argument(
        "--sheet", metavar="NAME", help="the sheet of a workbook, or the list in a JSON file"
    )
    repeated(reading, "--missing", "TEXT", "a word or number that means no value; may be repeated")


def add_rule_arguments(group: Any) -> None:
    group.add_argument("--strategy", metavar="NAME", help="the wave rule (lookahead)")
    group.add_argument("--config-dir", metavar="DIR", help="a folder with a rule of your own")


def from_flags(cls: type[Settings], args: argparse.Namespace) -> Settings:
    """The dataclass `cls`, from the flags that are named as its fields are."""
    names = {field.name for field in fields(cls)}  # type: ignore[arg-type]
    return build_settings(
        cls, {name: value for name, value in vars(args).items() if name in names}, ""
    )


def whole_number(text: str) -> int:
    """Takes 1e4 too."""
    try:
        return int(convert(int(text) if text.isdecimal() else text, int, "it"))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def show(report: Report, as_json: bool) -> None:
    if as_json:
        print_json(report.to_dict())
    else:
        print_report(report)
