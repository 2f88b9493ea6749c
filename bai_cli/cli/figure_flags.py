"""Where commands that draw put their figures."""

import argparse
from pathlib import Path

from bai_cli.support.files import FIGURE_FORMATS, check_destination


def add_figure_paths(parser: argparse.ArgumentParser, name: str | None) -> None:
    """Without a `name`, nothing is drawn unless asked for."""
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        type=Path,
        metavar="FILE",
        help="draw in a .png, .pdf or .svg; may be repeated"
        + (f" ({_default(name)})" if name else ""),
    )


def figure_paths(args: argparse.Namespace, name: str) -> list[Path]:
    paths = args.output or [_default(name)]
    for path in paths:
        check_destination(path, FIGURE_FORMATS)
    return paths


def _default(name: str) -> Path:
    return Path(f"outputs/figures/{name}.png")
