"""Reads users' tables by the rules of docs/reference/input-files.md.

A whole file:  `read_table(path, ["time"]).numbers("time")`.
A stream:      `header = find_header(name, first_lines, ["time"])`, then for each later line
               `row = header.read_line(text, line_number)` and `row.number("time", decimal)`.
               Each raises UserError for its own line only. `DecimalEvidence` chooses the mark as rows arrive.
"""

from warpline.tables.header import Header, Row, find_header
from warpline.tables.numbers import DecimalEvidence
from warpline.tables.table import Style, Table, read_table
from warpline.tables.text import decode

__all__ = [
    "DecimalEvidence",
    "Header",
    "Row",
    "Style",
    "Table",
    "decode",
    "find_header",
    "read_table",
]
