"""CSV, TSV and whitespace-separated text.

Arrow splits a strictly regular file, and the `csv` module splits any other. pandas is not used,
because it can silently shift or drop the cells of a ragged row.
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
    """Detect the delimiter and the header row, and return every column as text."""
    wanted = options.wanted
    candidates = (options.delimiter or "") + _DELIMITERS
    heads = {delimiter: _first_rows(text, delimiter) for delimiter in candidates}
    delimiter = max(heads, key=lambda each: _delimiter_score(heads[each], each, wanted))
    top = find_header(heads[delimiter], wanted)
    note_rows_above(heads[delimiter], top, wanted)
    headers, below = heads[delimiter][top], heads[delimiter][top + 1 :]
    if delimiter in " \t" and _has_row_names(headers, below):
        file_note(
            "the header has one cell fewer than the rows, so the first column was read as row names"
        )
        headers = ["", *headers]
    body = _text_below_header(text, delimiter, top)
    texts = _split_regular(body, delimiter, len(headers)) or _split_any(
        _rectangular(_numbered_rows(body, delimiter, top), len(headers), delimiter),
        len(headers),
    )
    places = row_numbers(len(texts[0]) if texts else 0, top + 2)
    columns = [
        Column(clean_name(name), each, places) for name, each in zip(headers, texts, strict=True)
    ]
    sample_cells = [cell for row in below for cell in row]
    return ParsedTable(headers, columns, places, delimiter=delimiter, sample_cells=sample_cells)


def _split_regular(body: str, delimiter: str, width: int) -> list[Texts] | None:
    """Split the rows quickly with Arrow, or return None for a stray quote or a ragged row."""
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
    while batch := list(itertools.islice(rows, _ROWS_AT_A_TIME)):
        for piece, cells in zip(pieces, zip(*batch, strict=True), strict=True):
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


def _first_rows(text: str, delimiter: str) -> list[Row]:
    head: list[Row] = []
    with suppress(csv.Error):
        head.extend(
            itertools.islice(_rows(text[:_HEAD_SIZE], delimiter, strict=False), HEADER_SEARCH_ROWS)
        )
    return head or [[]]


def _delimiter_score(
    head: list[Row], delimiter: str, wanted: WantedColumns
) -> tuple[int, bool, float]:
    """Score a delimiter by the wanted columns that it finds, then by how regular the rows are."""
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
    """Return whether each row starts with a name that has no header, as in R's `write.table`."""
    rows = [row for row in below if row]
    longer = all(len(row) == len(headers) + 1 and row[-1] for row in rows)
    return longer and len({row[0] for row in rows}) == len(rows) > 1


def _text_below_header(text: str, delimiter: str, top: int) -> str:
    """Return the text below the header. The rows above it are a title, and need not be valid."""
    start, loose = 0, _rows(text[:_HEAD_SIZE], delimiter, strict=False)
    for _ in itertools.islice(loose, top + 1):
        start = loose.line_num  # type: ignore[attr-defined]
    offset = sum(len(line.group()) for line in itertools.islice(_LINE.finditer(text), start))
    return text[offset:]


def _numbered_rows(body: str, delimiter: str, top: int) -> Iterator[tuple[int, Row]]:
    number = top + 1
    try:
        for number, row in enumerate(_rows(body, delimiter, strict=True), top + 2):
            yield number, row
    except csv.Error as error:
        raise file_error(
            'a quote (") opens a cell but does not close it. Add the closing quote, and write a '
            "quote inside a quoted cell as two quotes",
            number + 1,
        ) from error


def _rectangular(rows: Iterator[tuple[int, Row]], width: int, delimiter: str) -> Iterator[Row]:
    """Yield rows of the header's width, refusing any that would lose or misplace a cell."""
    for number, row in rows:
        if len(row) != width:
            # Between spaces, nothing shows which cell of a short row is the missing one.
            ambiguous = delimiter == " " and 0 < len(row) < width
            if ambiguous or "".join(row[width:]).strip():
                fix = (
                    "Write NA for a missing value"
                    if ambiguous
                    else f"Put quotes around any cell that contains {delimiter!r}"
                )
                raise file_error(
                    f"the row has {len(row)} cells, but the header has {width}. {fix}", number
                )
            row = (row + [""] * width)[:width]
        yield row
