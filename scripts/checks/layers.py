"""Checks that every include of ours names a real file, and one that its layer may use.

Usage: python -m checks.layers [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

PUBLIC_FOLDERS = ("lp/include", "engine/include", "models/blocks/include")
MAY_USE = {
    "lp": {"lp"},
    "gvt": {"gvt", "lp"},
    "engine": {"engine", "gvt", "lp"},
    "models": {"models", "engine", "lp"},
    "tests": {"tests", "scripts", "models", "engine", "gvt", "lp"},
}
# Within these layers, a folder may use only those before it.
FOLDER_ORDER = {
    "lp": ("include", "memory", "faults", "execution", "history", "modelling"),
    "engine": (
        *("include", "text", "input", "toml", "pending", "transport", "cluster", "partition", "check", "output"),
        *("scheduler", "checkpoint", "balance", "parallelism", "run", "cli"),
    ),
}
_INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)[">]')
_MPI_OR_HDF5 = re.compile(r"(^|/)(mpi|hdf5|H5)[^/]*(/|\.h$|\.hpp$)")
_OWN_MPI_HEADER = Path("engine/include/warpline/mpi.hpp")


def _is_public(file: Path) -> bool:
    return any(file.is_relative_to(folder) for folder in PUBLIC_FOLDERS)


def _resolve(root: Path, source: Path, name: str, quoted: bool) -> Path | None:
    for folder in (*[source.parent] * quoted, Path(), *map(Path, PUBLIC_FOLDERS)):
        file = (root / folder / name).resolve()
        if file.is_file() and file.is_relative_to(root):
            return file.relative_to(root)
    return None


def _fault_of_library(source: Path, name: str) -> str | None:
    if not _MPI_OR_HDF5.search(name) or source == _OWN_MPI_HEADER:
        return None
    if _is_public(source):
        return "a public header must not bring in MPI or HDF5"
    return None if source.parts[0] in ("engine", "tests") else f"{source.parts[0]}/ must not use MPI or HDF5"


def _fault_of_order(source: Path, header: Path) -> str | None:
    layer, folder, used = source.parts[0], source.parts[1], header.parts[1]
    order = FOLDER_ORDER.get(layer)
    if order is None or header.parts[0] != layer:
        return None
    if unknown := {folder, used} - set(order):
        return f"{layer}/{min(unknown)}/ has no place in FOLDER_ORDER"
    return f"{layer}/{folder}/ must not use {layer}/{used}/" if order.index(used) > order.index(folder) else None


def _fault_of_own(source: Path, header: Path) -> str | None:
    layer = source.parts[0]
    if header.parts[0] not in MAY_USE[layer]:
        return f"{layer}/ must not use {header.parts[0]}/"
    if _is_public(source) and not _is_public(header):
        return "a public header may include only public ones"
    if (
        layer == "models"
        and header.parts[:2] != source.parts[:2]
        and (not _is_public(header) or "detail" in header.parts)
    ):
        return "a model may include only its own headers and the public ones"
    return _fault_of_order(source, header)


def _fault(root: Path, source: Path, name: str, quoted: bool) -> str | None:
    if header := _resolve(root, source, name, quoted):
        return _fault_of_own(source, header)
    if quoted or name.split("/")[0] in ("warpline", *MAY_USE):
        return "no such file in the checkout"
    return _fault_of_library(source, name)


def breaches(root: Path) -> Iterator[str]:
    root = root.resolve()
    for layer in MAY_USE:
        for path in sorted((root / layer).rglob("*.[ch]pp")):
            source = path.relative_to(root)
            for number, line in enumerate(path.read_text().splitlines(), 1):
                if (found := _INCLUDE.match(line)) and (fault := _fault(root, source, found[2], found[1] == '"')):
                    yield f"{source}:{number}: {found[2]}: {fault}"


if __name__ == "__main__":
    sys.exit("\n".join(breaches(Path(*sys.argv[1:2]))) or 0)
