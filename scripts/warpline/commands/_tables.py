"""Options of the commands that read users' tables. The model binaries have the same."""

import argparse

from warpline.tables import Style

_MARKS = {"point": ".", "comma": ","}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading tables").add_argument
    add("--decimal", choices=_MARKS, help="the decimal mark, where the file does not show it")
    add("--encoding", metavar="NAME", help="such as cp1252 (default: detected)")
    add("--date-order", choices=["dmy", "mdy"], help="whether 03/04/2027 starts with its day or its month")
    add("--rename", action="append", default=[], metavar="TITLE=COLUMN", help="read TITLE as that column")


def table_style(arguments: argparse.Namespace) -> Style:
    return Style(arguments.encoding, _MARKS.get(arguments.decimal), arguments.date_order, tuple(arguments.rename))


def table_flags(arguments: argparse.Namespace) -> list[str]:
    """For a model binary."""
    values = {"decimal": arguments.decimal, "encoding": arguments.encoding, "date-order": arguments.date_order}
    flags = [f"--{name}={value}" for name, value in values.items() if value]
    return flags + [f"--rename={rename}" for rename in arguments.rename]
