"""CSV, TSV and whitespace-separated text.

Arrow splits a file that is strictly regular, and the `csv` module any other. Neither pads nor cuts
a row without a word, as pandas can.
"""

import csv
import itertools
import re
import statistics
from collections.abc import Iterator
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bai_cli.tables.column import TEXT, Column, Texts, matches_pattern, row_numbers
from bai_cli.tables.formats.header_row import (
    HEADER_SEARCH_ROWS,
    Row,
    count_matches,
    find_header,
    note_rows_above,
)
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions, WantedColumns
from bai_cli.tables.location import file_error, file_note
from bai_cli.tables.names import clean_name

_DELIMITERS = "\t;,| "
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_DIGITS = re.compile(r"[-+]?[0-9.]+")
_ROWS_AT_A_TIME = 2_000
_HEAD_SIZE = 2**22

csv.field_size_limit(max(csv.field_size_limit(), 2**24))


def read_delimited(text: str, options: ReadOptions) -> ParsedTable:
    wanted = options.wanted
    candidates = (options.delimiter or "") + _DELIMITERS
    heads = {delimiter: _head(text, delimiter) for delimiter in candidates}
    delimiter = max(heads, key=lambda each: _fit(heads[each], each, wanted))
    top = find_header(heads[delimiter], wanted)
    note_rows_above(heads[delimiter], top, wanted)
    headers, below = heads[delimiter][top], heads[delimiter][top + 1 :]
    if delimiter in " \t" and _has_row_names(headers, below):
        file_note("the header is one name short, so the first column is taken as row names")
        headers = ["", *headers]
    body = _below(text, delimiter, top)
    texts = _split_regular(body, delimiter, len(headers)) or _split_any(
        _rectangular(_numbered(body, delimiter, top), len(headers), delimiter),
        len(headers),
    )
    places = row_numbers(len(texts[0]) if texts else 0, top + 2)
    columns = [
        Column(clean_name(name), each, places) for name, each in zip(headers, texts, strict=True)
    ]
    sample_cells = [cell for row in below for cell in row]
    return ParsedTable(headers, columns, places, delimiter=delimiter, sample_cells=sample_cells)


def _split_regular(body: str, delimiter: str, width: int) -> list[Texts] | None:
    """None for a file with a stray quote, a ragged row or anything else that needs care."""
    quoted = '"' in body
    doubled = "\r" in body and "\r\r" in body  # one character is far quicker to find than two
    if delimiter == " " or not delimiter.isascii() or doubled or body.startswith("\ufeff"):
        return None
    end = rf"\x{{{ord(delimiter):x}}}\r\n"
    cell = rf'(?:"(?:[^"]|"")*"|[^" {end}][^"{end}]*)?'
    if quoted and not matches_pattern(pa.array([body], TEXT), rf"^(?:{cell}[{end}])*{cell}$")[0]:
        return None
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except pa.ArrowInvalid:
        return None
    texts = [column.combine_chunks() for column in table.columns]
    return texts if quoted else list(map(_unpadded, texts))


def _unpadded(texts: Texts) -> Texts:
    return pc.utf8_ltrim(texts, " ") if pc.any(pc.starts_with(texts, " ")).as_py() else texts


def _split_any(rows: Iterator[Row], width: int) -> list[Texts]:
    pieces: list[list[Texts]] = [[] for _ in range(width)]
    while some := list(itertools.islice(rows, _ROWS_AT_A_TIME)):
        for piece, cells in zip(pieces, zip(*some, strict=True), strict=True):
            piece.append(pa.array(cells, TEXT))
    return [pa.chunked_array(piece, TEXT).combine_chunks() for piece in pieces]


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    if delimiter != " " and '" ' in text:  # strictness would refuse padding after a closing quote
        end = re.escape(delimiter) + r"\r\n"
        cell = rf'(?<![^{end}]) *"[^"]*(?:""[^"]*)*"'
        text = re.sub(rf"({cell})(?: +(?![^{end}]))?", r"\1", text)
    lines: Iterator[str] = (match.group() for match in _LINE.finditer(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(text: str, delimiter: str) -> list[Row]:
    head: list[Row] = []
    with suppress(csv.Error):
        head.extend(
            itertools.islice(_rows(text[:_HEAD_SIZE], delimiter, strict=False), HEADER_SEARCH_ROWS)
        )
    return head or [[]]


def _fit(head: list[Row], delimiter: str, wanted: WantedColumns) -> tuple[int, bool, float]:
    """Whether a delimiter brings out the wanted names, and then rows as wide as the header."""
    top = find_header(head, wanted)
    width = len(head[top])
    agreement = statistics.mean([len(row) == width for row in head[top:] if row] or [0])
    found = count_matches(head[top], wanted)
    # Spaces also stand inside names, so they need a known name, or a row of numbers, to count.
    credible = delimiter != " " or found > 0 or (not wanted and _numbers_follow(head, top))
    return found, width > 1 and agreement > 0.5 and credible, agreement


def _numbers_follow(head: list[Row], top: int) -> bool:
    return any(row and all(map(_DIGITS.fullmatch, row)) for row in head[top + 1 :])


def _has_row_names(headers: Row, below: list[Row]) -> bool:
    """As R's `write.table` and a printed data frame have."""
    rows = [row for row in below if row]
    longer = all(len(row) == len(headers) + 1 and row[-1] for row in rows)
    return longer and len({row[0] for row in rows}) == len(rows) > 1


def _below(text: str, delimiter: str, top: int) -> str:
    """The rows below the header. Those above it are a title, and may be written anyhow."""
    start, loose = 0, _rows(text[:_HEAD_SIZE], delimiter, strict=False)
    for _ in itertools.islice(loose, top + 1):
        start = loose.line_num  # type: ignore[attr-defined]
    offset = sum(len(line.group()) for line in itertools.islice(_LINE.finditer(text), start))
    return text[offset:]


def _numbered(body: str, delimiter: str, top: int) -> Iterator[tuple[int, Row]]:
    number = top + 1
    try:
        for number, row in enumerate(_rows(body, delimiter, strict=True), top + 2):
            yield number, row
    except csv.Error as error:
        raise file_error(
            'a quote (") opens a cell and does not end it. Close it, or double it inside quotes',
            number + 1,
        ) from error


def _rectangular(rows: Iterator[tuple[int, Row]], width: int, delimiter: str) -> Iterator[Row]:
    for number, row in rows:
        if len(row) != width:
            # Between spaces, nothing shows which cell of a short row is the missing one.
            unplaced = delimiter == " " and 0 < len(row) < width
            if unplaced or "".join(row[width:]).strip():
                fix = (
                    "write NA for a missing value"
                    if unplaced
                    else f"quote any that holds {delimiter!r}"
                )
                raise file_error(f"it has {len(row)} cells and the header {width}: {fix}", number)
            row = (row + [""] * width)[:width]
        yield row
