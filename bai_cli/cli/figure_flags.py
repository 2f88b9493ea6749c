"""The flag that says where a command writes its figure."""

import argparse
from pathlib import Path

from bai_cli.support.files import FIGURE_FORMATS, check_destination


def add_figure_paths(parser: argparse.ArgumentParser, name: str | None) -> None:
    """Add -o. Without a `name` for the default file, nothing is drawn unless it is given."""
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        type=Path,
        metavar="FILE",
        help="Draw the figure in this .png, .pdf or .svg file. May be repeated "
        f"(default: {_default(name) if name else 'no figure'})",
    )


def figure_paths(args: argparse.Namespace, name: str) -> list[Path]:
    paths = args.output or [_default(name)]
    for path in paths:
        check_destination(path, FIGURE_FORMATS)
    return paths


def _default(name: str) -> Path:
    return Path(f"outputs/figures/{name}.png")
