"""The command `warpline`. Only the chosen subcommand is imported, so `--help` does not wait for pandas."""

import argparse
import codecs
import importlib
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from warpline import __version__
from warpline.errors import UserError, exit_code_of

# Each is a module in warpline/commands.
COMMANDS: dict[str, str] = {
    "new": "start a model project of your own",
    "summary": "how a run went, and its metrics",
    "report": "a run's results and engine health as one HTML page",
    "diff": "where two runs' results differ",
    "export": "a run's tables as CSV or Parquet",
    "fit": "distributions for a column of data, and their posteriors",
    "rates": "arrival rates by time of day, from a log",
    "uncertainty": "how the doubt about fitted inputs carries into the results",
    "pool": "configurations' means, each helped by the runs of all",
    "replicate": "intervals from independent replications",
    "steady": "the long-run mean from one long run",
    "compare": "intervals for the differences between configurations",
    "select": "the best of several configurations, or the first that meets a target",
    "sweep": "metrics over a grid or a sample of the factors",
    "sensitivity": "which factors matter: Morris's screening, or Sobol indices",
    "metamodel": "a fast stand-in for the model, fitted to a sweep",
    "twin": "follow readings, track drifting parameters, and forecast",
    "flights": "calibrate, forecast and validate air traffic, and ask what if",
}


_PLAIN = {"±": "+/-", "\N{EN DASH}": "-", "…": "...", "·": "-", "→": "->"}


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """For a terminal whose encoding lacks a character."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    return _PLAIN.get(letter, letter.encode("unicode_escape").decode()), error.start + 1


codecs.register_error("warpline-plain", _in_plain_letters)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command line, without the program's name, and returns its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors="warpline-plain")
    return exit_code_of(lambda: _dispatch(words))


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in COMMANDS:
        overview = _overview()
        overview.parse_args(words[:1] or ["--help"])
        overview.error("name a command")
    module = importlib.import_module(f"warpline.commands.{words[0]}")
    parser = _Parser(
        prog=f"warpline {words[0]}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a model's --replication 3 would pass for --replications 3
    )
    module.add_arguments(parser)
    code: int = module.run(parser.parse_args(words[1:]))
    return code


def _overview() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="warpline",
        description="Reads, reports and analyses the results of Warpline simulations.",
        epilog="'warpline COMMAND --help' describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"warpline {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        commands.add_parser(name, help=purpose)
    return parser
