"""The option --plot."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from warpline.commands._experiment import show
from warpline.errors import UserError
from warpline.files import atomic_path, check_writable
from warpline.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")


def add_plot_options(parser: argparse.ArgumentParser, subject: str = "a plot") -> None:
    parser.add_argument("--plot", type=Path, metavar="FILE", help=f"write {subject}: {', '.join(_PICTURES)}")
    parser.add_argument("--overwrite", action="store_true", help="replace existing output files")
    parser.set_defaults(has_plotted=False)


def check_plot(arguments: argparse.Namespace) -> None:
    """Call it before any work is spent."""
    if arguments.plot:
        if arguments.plot.suffix.lower() not in _PICTURES:
            raise UserError(f"{arguments.plot}: the plot's name must end in one of {', '.join(_PICTURES)}")
        check_writable(arguments.plot, overwrite=arguments.overwrite)


def save_plot(draw: Callable[[], "Figure"], arguments: argparse.Namespace) -> None:
    if arguments.plot:
        # A file may have appeared since the check. A twin, though, redraws its own.
        with atomic_path(arguments.plot, overwrite=arguments.overwrite or arguments.has_plotted) as draft:
            draw().savefig(draft, dpi=150)
        arguments.has_plotted = True


def show_and_plot(findings: Findings, draw: Callable[[], "Figure"], arguments: argparse.Namespace) -> int:
    """In that order, so that a plot which cannot be written does not cost the results. Returns the exit code."""
    code = show(findings, arguments)
    save_plot(draw, arguments)
    return code
