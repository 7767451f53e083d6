"""Options of the commands that read users' tables. The model binaries have the same."""

import argparse

from warpline.tables import Style

_MARKS = {"point": ".", "comma": ","}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading tables").add_argument
    add("--decimal", choices=_MARKS, help="the decimal mark (default: what the numbers show)")
    add("--encoding", metavar="NAME", help="such as windows-1252 or utf-16 (default: UTF-8)")
    add("--date-order", choices=["dmy", "mdy"], help="whether 03/04/2027 starts with its day or its month")
    add("--duration-format", choices=["h:mm", "m:ss"], help="what 4:05 means where the title does not say")
    add("--rename", action="append", default=[], metavar="TITLE=COLUMN", help="read TITLE as that column")


def table_style(arguments: argparse.Namespace) -> Style:
    decimal, renames = _MARKS.get(arguments.decimal), tuple(arguments.rename)
    return Style(arguments.encoding, decimal, arguments.date_order, renames, arguments.duration_format)


def table_flags(arguments: argparse.Namespace) -> list[str]:
    """For a model binary."""
    values = {"decimal": arguments.decimal, "encoding": arguments.encoding, "date-order": arguments.date_order}
    values["duration-format"] = arguments.duration_format
    flags = [f"--{name}={value}" for name, value in values.items() if value]
    return flags + [f"--rename={rename}" for rename in arguments.rename]
