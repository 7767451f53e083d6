"""Finds what installed packages add for their models, through entry points (docs/analyse/plugins.md).

Only the plug-in that is asked for is imported, so a slow or broken one costs the others nothing.
"""

import contextlib
import functools
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from typing import Any

from warpline.errors import UserError, warn

COMMANDS = "warpline.commands"
VIEWS = "warpline.views"
METRICS = "warpline.metrics"


class PluginError(UserError):
    """A plug-in cannot be loaded, or has a bug. The message names it and its package."""


@dataclass(frozen=True)
class Plugin:
    """One entry point, which is not imported until `load`."""

    entry: EntryPoint

    def __str__(self) -> str:
        package = f" of the package {self.entry.dist.name}" if self.entry.dist else ""
        return f"the plug-in '{self.entry.name} = {self.entry.value}'{package}"

    def load(self) -> Any:
        """Imports the object that the entry point names. Raises PluginError."""
        try:
            return self.entry.load()
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self} cannot be loaded: {_described(error)}") from error

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Turns a bug in the enclosed calls into a PluginError. Bad input and system errors keep their own messages."""
        try:
            yield
        except (UserError, OSError, MemoryError):
            raise
        except Exception as error:
            raise PluginError(f"{self} failed: {_described(error)}") from error


def names(group: str) -> list[str]:
    """The names that are registered in a group."""
    return sorted(_entries(group).names)


def find(group: str, name: str) -> Plugin | None:
    """Raises PluginError if two packages claim the name, since neither has a better right to it."""
    found = [Plugin(entry) for entry in _entries(group).select(name=name)]
    if len(found) > 1:
        raise PluginError(f"{' and '.join(sorted(map(str, found)))} have the same name; uninstall or rename one")
    return found[0] if found else None


def with_derived_metrics(model: str, metrics: Mapping[str, float]) -> dict[str, float]:
    """A run's metrics, and those that its model's plug-in derives from them. The run's own are never replaced."""
    derived = {}
    try:
        if plugin := find(METRICS, model):
            with plugin.blamed():
                derived = {name: float(value) for name, value in plugin.load()(dict(metrics)).items()}
    except PluginError as error:
        _warn_once(f"{error}; its metrics are left out")
    return dict(metrics) | {name: value for name, value in derived.items() if name not in metrics}


_warn_once = functools.cache(warn)


@functools.cache
def _entries(group: str) -> EntryPoints:
    return entry_points(group=group)


def _described(error: BaseException) -> str:
    """The exception and the line that raised it, in place of a traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    last = frames[-1]
    is_in_loader = last.filename == __file__ or "importlib" in last.filename
    return f"{type(error).__name__}: {error}" + ("" if is_in_loader else f" ({last.filename}, line {last.lineno})")
