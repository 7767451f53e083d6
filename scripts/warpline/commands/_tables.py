"""Options of the commands that read users' tables."""

import argparse

from warpline.tables import Style

_MARKS = {"point": ".", "comma": ","}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading tables").add_argument
    add("--decimal", choices=_MARKS, help="the decimal mark, where the file does not show it")
    add("--encoding", metavar="NAME", help="such as cp1252 (default: detected)")


def table_style(arguments: argparse.Namespace) -> Style:
    return Style(arguments.encoding, _MARKS.get(arguments.decimal))
