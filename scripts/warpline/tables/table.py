"""A whole table from a file."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from warpline.errors import UserError
from warpline.tables.header import Header, Row, find_header, is_comment
from warpline.tables.numbers import DecimalEvidence
from warpline.tables.records import Record, read_records
from warpline.tables.text import decode

MAX_BYTES = 256 << 20


@dataclass(frozen=True)
class Style:
    """What a file may not say about itself."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","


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
    style: Style | None = None,
) -> Table:
    """Columns listed in `text` hold names, so they are no evidence of the decimal mark."""
    style = style or Style()
    source = os.fspath(path)
    warnings: list[str] = []
    lines = decode(source, _read_bytes(source), style.encoding, warnings).split("\n")
    header = find_header(source, lines, required, optional)
    if header.rows_above:
        count = "1 row" if header.rows_above == 1 else f"{header.rows_above} rows"
        warnings.append(f"{source}:{header.line}: ignored {count} above this header")
    if len(header.titles) == 1 and header.delimiter == ",":
        # One title shows no delimiter, and spreadsheets then write 1,5 without quotes.
        split = next((record for record in _body(lines, header) if _is_split(record)), None)
        if split:
            header = replace(header, delimiter=";")
            warnings.append(f"{source}:{split.line}: the table has one column, so commas count as part of its values")
    rows = _read_rows(header, _body(lines, header), warnings)

    evidence = DecimalEvidence(header.delimiter)
    for row in rows:
        for column, cell in row.cells.items():
            if column not in text:
                evidence.see(cell)
    decimal = evidence.mark(style.decimal)
    if evidence.has_ambiguous and style.decimal and decimal != style.decimal:
        warnings.append(f"{source}: the file shows that its decimal mark is '{decimal}', so --decimal does not apply")
    return Table(header, rows, decimal, warnings)


def _read_bytes(source: str) -> bytes:
    try:
        with Path(source).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{source}: cannot read the file: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UserError(f"{source}: the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def _body(lines: Sequence[str], header: Header) -> Iterator[Record]:
    records = read_records(lines[header.line - 1 :], header.delimiter, header.line)
    next(records)
    return records


def _is_split(record: Record) -> bool:
    return any(record.cells[1:]) and not is_comment(record)


def _read_rows(header: Header, records: Iterator[Record], warnings: list[str]) -> list[Row]:
    rows = []
    oddities: dict[str, list[int]] = {}
    for record in records:
        if row := header.read(record):
            rows.append(row)
        if oddity := _oddity(header, record):
            oddities.setdefault(oddity, []).append(record.line)
    if not rows:
        warnings.append(f"{header.source}: the table has no rows")
    for oddity, lines in oddities.items():
        more = f" ({len(lines)} such rows)" if len(lines) > 1 else ""
        warnings.append(f"{header.source}:{lines[0]}: {oddity}{more}")
    return rows


def _oddity(header: Header, record: Record) -> str | None:
    if is_comment(record) and record.cells != header.titles:
        return "skipped a comment"
    if len(record.cells) < len(header.titles):
        return "the row is shorter than the header, so its last columns count as empty"
    if len(record.cells) > len(header.titles):
        return "the row is longer than the header; its empty last cells are ignored"
    if any(cell and not title for title, cell in zip(header.titles, record.cells, strict=True)):
        return "ignored a value in a column with no title"
    return None
