"""Compares two runs' tables, LPs, metrics and digests exactly. Exits with 0 if they are equal, and 1 if not.

Ranks, mode, merging, parameters and wall time do not count. Rows are numbered from 0.
"""

import argparse
from pathlib import Path

import warpline
from warpline.differences import differences
from warpline.errors import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", type=Path, help="a result file")
    parser.add_argument("b", metavar="B", type=Path, help="another")


def run(arguments: argparse.Namespace) -> int:
    with warpline.open(arguments.a) as a, warpline.open(arguments.b) as b:
        found = list(differences(a, b))
    if not found:
        print("The results are equal.")
        return 0
    print(printable(f"The results differ. A is {arguments.a}, B is {arguments.b}."), *found, sep="\n\n")
    return 1
