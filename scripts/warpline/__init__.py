"""Reads, reports and analyses the results of Warpline simulations."""

import os
from typing import TYPE_CHECKING

from warpline.errors import IncompleteRunWarning, UserError

if TYPE_CHECKING:
    from warpline.reading.result import Result

__version__ = "0.2.0"
__all__ = ["IncompleteRunWarning", "Result", "UserError", "__version__", "open"]


def open(path: str | os.PathLike[str], *, warn: bool = True) -> "Result":
    """Opens a result file, merged or not. An incomplete run gives an IncompleteRunWarning, unless `warn` is false."""
    from warpline.reading.result import Result  # late, so that the command starts without pandas

    return Result(path, warn=warn)


def __getattr__(name: str) -> object:
    if name != "Result":
        raise AttributeError(f"module 'warpline' has no attribute '{name}'")
    from warpline.reading.result import Result

    return Result
