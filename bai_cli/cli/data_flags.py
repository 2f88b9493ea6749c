"""The flags of the commands for real experiments, which come from the options' declarations."""

import argparse
from dataclasses import MISSING, fields
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bai_cli.live.reports.base import Report, print_report
from bai_cli.support.errors import InputError
from bai_cli.support.options import as_flag, declared_options
from bai_cli.support.printing import print_json
from bai_cli.support.settings import Settings, build_settings, convert


def add_data_files(parser: argparse.ArgumentParser, count: Literal["+", "*"]) -> None:
    parser.add_argument(
        "path",
        nargs=count,
        metavar="FILE",
        help="The data: CSV or other delimited text, JSON, a workbook, parquet, Stata or SPSS, "
        "which may be compressed. It may also be a folder of parquet files, or - for standard "
        "input",
    )


def add_flags(parser: argparse.ArgumentParser, *settings_classes: Any) -> None:
    """Add a flag for each option that these dataclasses declare. Its type decides its form."""
    groups: dict[str | None, Any] = {None: parser}
    for settings in settings_classes:
        hints = get_type_hints(settings)
        defaults = {field.name: field.default for field in fields(settings)}
        for name, (text, metavar, group) in declared_options(settings).items():
            if group not in groups:
                groups[group] = parser.add_argument_group(group)
            form = _form_of_flag(hints[name], defaults[name])
            if metavar:
                form["metavar"] = metavar
            spellings = dict.fromkeys([as_flag(name), f"--{name.replace('_', '-')}"])
            groups[group].add_argument(*spellings, help=text.replace("%", "%%"), **form)


def _form_of_flag(hint: Any, default: Any) -> dict[str, Any]:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (each for each in get_args(hint) if each is not NoneType)
    if hint is bool:
        return {"action": "store_true"}
    if get_origin(hint) is tuple:
        return {"action": "append", "default": []}
    form = {"required": True} if default is MISSING else {"default": default}
    if get_origin(hint) is Literal:
        return form | {"choices": get_args(hint)}
    return form | {"type": _whole_number if hint is int else hint}


def _whole_number(text: str) -> int:
    """Parse a whole number, which may be written as 1e4."""
    try:
        return int(convert(int(text) if text.isdecimal() else text, int, "it"))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def from_flags(cls: type[Settings], args: argparse.Namespace) -> Settings:
    """Build the dataclass `cls` from the flags that have the names of its fields."""
    names = {field.name for field in fields(cls)}  # type: ignore[arg-type]
    return build_settings(
        cls, {name: value for name, value in vars(args).items() if name in names}, ""
    )


def show(report: Report, as_json: bool) -> None:
    if as_json:
        print_json(report.to_dict())
    else:
        print_report(report)
