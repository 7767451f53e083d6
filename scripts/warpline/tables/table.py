"""A whole table from a file."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from warpline.errors import UserError
from warpline.tables.dates import looks_like_date
from warpline.tables.header import Header, Row, find_header
from warpline.tables.numbers import DecimalEvidence, is_number
from warpline.tables.records import Record, quote, read_records
from warpline.tables.text import check_lines, decode, unpack
from warpline.tables.titles import Title
from warpline.tables.units import find_unit, is_time

MAX_BYTES = 256 << 20


@dataclass(frozen=True)
class Style:
    """What a file may not say about itself."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    renames: Sequence[str] = ()  # each "TITLE=COLUMN"
    duration_format: str | None = None  # "h:mm" or "m:ss"


@dataclass(frozen=True)
class Table:
    header: Header
    rows: list[Row]
    decimal: str | None
    warnings: list[str]

    def numbers(self, column: str) -> list[float]:
        """A missing value is an error."""
        return [row.number(column, self.decimal) for row in self.rows]


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    text: Sequence[str] = (),
    times: Sequence[str] = (),
    style: Style | None = None,
) -> Table:
    """Columns in `text` hold names, so they are no evidence of the decimal mark. Those in `times` may have units.

    With no column named, the file must have just one, which becomes `value`. It may then lack its title.
    """
    style = style or Style()
    source = os.fspath(path)
    warnings: list[str] = []
    lines = _read_lines(source, style.encoding)
    header = (
        _only_column(source, lines)
        if not required
        else find_header(source, lines, required, optional, text=text, times=times, renames=style.renames)
    )
    header = replace(header, duration_format=find_unit(style.duration_format or ""))
    if header.rows_above:
        count = "1 row" if header.rows_above == 1 else f"{header.rows_above} rows"
        warnings.append(f"{source}:{header.line}: ignored {count} above this header")
    if len(header.titles) == 1 and header.delimiter == ",":
        # One title shows no delimiter, and spreadsheets then write 1,5 without quotes.
        splits = (record for record in _body(lines, header) if any(record.cells[1:]) and not header.is_comment(record))
        if split := next(splits, None):
            header = replace(header, delimiter=";")
            warnings.append(f"{source}:{split.line}: the table has one column, so commas count as part of its values")
    rows = _read_rows(header, _body(lines, header), warnings)

    evidence = DecimalEvidence(header.delimiter)
    for row in rows:
        for column, cell in row.cells.items():
            if column not in text:
                evidence.see(cell)
    return Table(header, rows, evidence.mark(style.decimal), warnings)


def _only_column(source: str, lines: Sequence[str]) -> Header:
    records = (record for record in read_records(lines, ";") if record.fault or not record.cells[0].startswith("#"))
    first = next(records, Record(1, []))
    cell = first.cells[0] if len(first.cells) == 1 else ""
    if is_number(cell) or is_time(cell) or looks_like_date(cell):
        return Header(source, 0, 0, ";", [""], {"value": 0})
    header = find_header(source, lines, [])
    if len(header.titles) > 1:
        raise UserError(f"{source} has the columns {', '.join(map(quote, header.titles[:12]))}; name one with --column")
    header = find_header(source, lines, [cell or header.titles[0]])
    return replace(header, places={"value": 0}, units={"value": Title(header.titles[0]).unit}, required=["value"])


def _read_lines(source: str, encoding: str | None) -> list[str]:
    try:
        with Path(source).open("rb") as file:
            data = unpack(source, file.read(MAX_BYTES + 1), MAX_BYTES)
    except OSError as error:
        raise UserError(f"{source}: cannot read the file: {error.strerror}") from None
    check_lines(source, data)
    return decode(source, data, encoding).split("\n")


def _body(lines: Sequence[str], header: Header) -> Iterator[Record]:
    if header.line == 0:  # it has no titles
        return read_records(("" if line.startswith("#") else line for line in lines), header.delimiter)
    records = read_records(lines[header.line - 1 :], header.delimiter, header.line)
    next(records)
    return records


def _read_rows(header: Header, records: Iterator[Record], warnings: list[str]) -> list[Row]:
    rows = []
    oddities: dict[str, list[int]] = {}
    for record in records:
        if row := header.read(record):
            rows.append(row)
        if record.cells != header.titles and (oddity := _oddity(header, record, is_skipped=row is None)):
            oddities.setdefault(oddity, []).append(record.line)
    if not rows:
        warnings.append(f"{header.source}: the table has no rows")
    for oddity, lines in oddities.items():
        more = f" ({len(lines)} such rows)" if len(lines) > 1 else ""
        warnings.append(f"{header.source}:{lines[0]}: {oddity}{more}")
    return rows


def _oddity(header: Header, record: Record, *, is_skipped: bool) -> str | None:
    if is_skipped:
        return "skipped a comment" if header.is_comment(record) else "skipped a total"
    if record.cells[0].startswith("# "):
        return "the row starts with #, but has the table's width, so it is read as data"
    if header.judge_total(record) == "perhaps":
        return "the row looks like a total, but is read as data; if it is one, delete it"
    if len(record.cells) < len(header.titles):
        return "the row is shorter than the header, so its last columns count as empty"
    if len(record.cells) > len(header.titles):
        return "the row is longer than the header; its empty last cells are ignored"
    if header.line and any(cell and not title for title, cell in zip(header.titles, record.cells, strict=True)):
        return "ignored a value in a column with no title"
    return None
