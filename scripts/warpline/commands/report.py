"""Writes one HTML page with a run's results and the engine's health. It needs no network and no other file."""

import argparse
from pathlib import Path

import warpline
from warpline.errors import printable
from warpline.files import check_distinct, check_writable, write_text
from warpline.report.compose import compose
from warpline.report.page import is_report, render


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a result file")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE", help="by default FILE, ending in .html")
    parser.add_argument("--title", help="the page's heading")
    parser.add_argument("--overwrite", action="store_true", help="replace a file even if it is not an earlier report")


def run(arguments: argparse.Namespace) -> int:
    with warpline.open(arguments.file) as result:
        output = arguments.output or result.path.with_suffix(".html")
        overwrite = arguments.overwrite or is_report(output)
        check_distinct(output, result.path)
        check_writable(output, overwrite=overwrite)
        write_text(output, render(compose(result, arguments.title)), overwrite=overwrite)
    print(printable(f"Wrote {output}"))
    return 0
