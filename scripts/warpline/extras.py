"""Heavy libraries are optional. A command that needs one says how to install it."""

import importlib
import shlex
import sys
from types import ModuleType

from warpline.errors import UserError

# As in pyproject.toml.
EXTRAS: dict[str, tuple[str, ...]] = {
    "bayes": ("numpyro>=0.15",),
    "sensitivity": ("SALib>=1.6",),
    "metamodel": ("stochtree>=0.4",),
}


def install_line(extra: str) -> str:
    """Names the libraries and this very Python, so it works however Warpline itself was installed."""
    return shlex.join([sys.executable, "-m", "pip", "install", *EXTRAS[extra]])


def require(module: str, extra: str) -> ModuleType:
    """Imports a module of an optional extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UserError(f"this needs the extra '{extra}' ({error}); install it with: {install_line(extra)}") from None
