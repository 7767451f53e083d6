"""Reads, reports and analyses the results of Warpline simulations."""

from warpline.errors import UserError

__version__ = "0.1.0"
__all__ = ["UserError", "__version__"]
