"""Writing a table for the user, in which their text stays text and no file of theirs is lost."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from bai_cli.support.errors import note, require
from bai_cli.support.files import atomic_write, check_destination, unused_name
from bai_cli.tables.serialising import as_delimited, as_parquet, as_xlsx
from bai_cli.tables.sheet import Sheet

_FORMATS: dict[str, Callable[[Sheet], bytes]] = {
    ".csv": partial(as_delimited, delimiter=","),
    ".tsv": partial(as_delimited, delimiter="\t"),
    ".xlsx": as_xlsx,
    ".parquet": as_parquet,
}


def check_output(path: Path, inputs: Sequence[Path]) -> None:
    for given in inputs:
        same = path.exists() and given.exists() and path.samefile(given)
        require(
            not same, f"-o: '{path}' is an input, and those are never overwritten: name another"
        )
        require(
            not path.resolve().is_relative_to(given.resolve()),
            f"-o: '{path}' would become part of the input '{given}': name another folder",
        )
    check_destination(path, list(_FORMATS))


def write_table(table: Sheet, path: Path) -> None:
    data = _FORMATS[path.suffix.lower()](table)
    with atomic_write(path) as stream:
        stream.write(data)
        # It may record a randomisation that was carried out, or hold outcomes by now.
        if path.exists() and path.read_bytes() != data:
            kept = path.rename(unused_name(path))
            note(f"the earlier '{path}' is now '{kept}'")
