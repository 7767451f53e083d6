"""TOML within limits. tomllib recurses into brackets, and its memory grows with the square of a dotted key's length."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

DEEPEST = 64
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^']|'(?!''))*+'{0,5}'''
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*|[][{}.,=\n]""",
    re.DOTALL,
)


class NestingError(ValueError):
    def __init__(self, line: int) -> None:
        super().__init__(f"keys and brackets nest deeper than the limit of {DEEPEST} levels")
        self.line = line


def parse(text: str) -> dict[str, Any]:
    """Every fault of the text is a ValueError."""
    for _ in statement_ends(text):
        pass
    return tomllib.loads(text)


def statement_ends(text: str) -> Iterator[int]:
    """The places of the line ends outside strings and brackets. Raises NestingError on the way."""
    opened: list[int] = []  # the level at each open bracket
    level = dots = 0
    for token in _TOKEN.finditer(text):
        mark = token[0]
        if mark == ".":
            dots += 1
        elif mark == "=":
            level, dots = level + dots, 0
        elif mark in ("[", "{"):
            level, dots = level + 1, 0
            opened.append(level)
        elif mark in ("]", "}", ",", "\n"):
            if mark in ("]", "}") and opened:
                opened.pop()
            level, dots = opened[-1] if opened else 0, 0
            if mark == "\n" and not opened:
                yield token.start()
        if level + dots > DEEPEST:
            raise NestingError(text.count("\n", 0, token.start()) + 1)
