"""From lines to cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# With the spaces that come with pasted text, and the byte-order mark of a file joined to another.
SPACES = " \t\r\n\u00a0\u202f\u200b\u3000\ufeff"


class Record(NamedTuple):
    line: int
    cells: list[str]
    fault: str = ""


def read_records(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """Skips empty rows. A record that cannot be split has a fault and no cells."""
    mark = re.escape(delimiter)
    padding = "[" + SPACES.replace("\n", "").replace(delimiter, "") + "]+"
    around_quotes = re.compile(f'(?<="){padding}(?={mark}|$)|(?:^|(?<={mark})){padding}(?=")')
    tidied = (around_quotes.sub("", line) if '"' in line else line for line in lines)
    reader = csv.reader((line.removesuffix("\n") + "\n" for line in tidied), delimiter=delimiter, strict=True)
    while True:
        line = first_line + reader.line_num
        try:
            cells = [cell.strip(SPACES) for cell in next(reader)]
        except StopIteration:
            return
        except csv.Error as error:
            yield Record(line, [], _explain(str(error)))
        else:
            if any(cells):
                yield Record(line, cells)


def quote(cell: str) -> str:
    return f"'{cell[:60]}...'" if len(cell) > 60 else f"'{cell}'"


def _explain(complaint: str) -> str:
    if "expected after" in complaint:
        return 'text follows a closing quote; inside quotes, write a quote as ""'
    if "end of data" in complaint:
        return "a quote opens here and never closes"
    return f"cannot split the row ({complaint}); is a quote missing?"
