"""How the command ends: a user's mistake is one line on standard error and exit code 2, never a traceback."""

import os
import signal
import sys
from collections.abc import Callable

BAD_INPUT = 2


class UserError(Exception):
    """Bad usage or input. The message names the cause, and the file if there is one."""


def printable(text: str) -> str:
    """Spells out control characters, so that text from a file keeps to its line and cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def warn(message: str) -> None:
    print(f"warpline: warning: {printable(message)}", file=sys.stderr)


def exit_code_of(command: Callable[[], int]) -> int:
    """Runs the command. Only a bug in Warpline gets through as an exception."""
    try:
        try:
            return command()
        finally:
            sys.stdout.flush()
    except SystemExit as stop:  # argparse, after --help
        return int(stop.code or 0)
    except UserError as error:
        return _fail(str(error))
    except BrokenPipeError:
        _drop_pending_output()
        return 128 + signal.SIGPIPE
    except OSError as error:
        _drop_pending_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except KeyboardInterrupt:
        print("warpline: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


def _fail(message: str) -> int:
    print(f"warpline: error: {printable(message)}", file=sys.stderr)
    return BAD_INPUT


def _drop_pending_output() -> None:
    """Python flushes once more as it exits, and would complain again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
