"""Writes one HTML page with a run's results and the engine's health. It needs no network and no other file.

The exit code is 1 if the model's own view is broken. The page then has the view that suits any model.
"""

import argparse
from pathlib import Path

import warpline
from warpline.errors import printable, warn
from warpline.files import check_distinct, check_writable, write_text
from warpline.plugins import PluginError
from warpline.report.compose import default_report, model_report
from warpline.report.page import Note, is_report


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
        page, notes = None, []
        try:
            page = model_report(result, arguments.title)
        except PluginError as error:
            warn(f"{error}; the page has the default view instead")
            notes.append(Note("The model's own view failed,", "so this page has the default one.", "warning"))
        write_text(output, page or default_report(result, arguments.title, notes), overwrite=overwrite)
    print(printable(f"Wrote {output}"))
    return 1 if notes else 0
