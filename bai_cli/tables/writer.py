"""Writing a table for the user, without overwriting any of their files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from bai_cli.support.errors import note, require
from bai_cli.support.files import atomic_write, check_destination, unused_name
from bai_cli.support.options import option
from bai_cli.tables.serialising import as_delimited, as_parquet, as_xlsx
from bai_cli.tables.sheet import Sheet

_FORMATS: dict[str, Callable[[Sheet], bytes]] = {
    ".csv": partial(as_delimited, delimiter=","),
    ".tsv": partial(as_delimited, delimiter="\t"),
    ".xlsx": as_xlsx,
    ".parquet": as_parquet,
}


def check_output(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse an output path that is an input, lies inside one, or cannot be written."""
    for given in inputs:
        same = path.exists() and given.exists() and path.samefile(given)
        require(
            not same,
            f"{option('output')}: '{path}' is an input, and inputs are never overwritten. Name "
            "another file",
        )
        require(
            not path.resolve().is_relative_to(given.resolve()),
            f"{option('output')}: '{path}' would become part of the input '{given}'. Write to "
            "another folder",
        )
    check_destination(path, list(_FORMATS))


def write_table(table: Sheet, path: Path) -> None:
    """Write a table in the format of the path's suffix, renaming any different file there."""
    data = _FORMATS[path.suffix.lower()](table)
    with atomic_write(path) as stream:
        stream.write(data)
        # The old file may record a randomisation that was carried out, or hold outcomes by now.
        if path.exists() and path.read_bytes() != data:
            kept = path.rename(unused_name(path))
            note(f"the earlier '{path}' was renamed to '{kept}'")
