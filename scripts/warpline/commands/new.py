"""Writes a small working model project into a new folder: CMakeLists.txt, the model, a test and a SLURM script.

  warpline new clinic

The folder's name becomes that of the model and its binary.
"""

import argparse
import os
import re
import shlex
import shutil
from pathlib import Path

from warpline import __version__
from warpline.errors import UserError, printable

_PACKAGE = Path(__file__).parents[1]
_SKELETON_FILES = ("CMakeLists.txt", "model.hpp", "main.cpp", "test.cpp")
_LONGEST_NAME = 64
# The binary is a CMake target and a file in the build folder. These are taken as one or the other.
_TAKEN = re.compile(
    r"all|all_build|clean|cmakefiles|cmake_force|cmake_check_build_system|codegen|default_target|depend|edit_cache"
    r"|gnumakefile|help|install|list_install_components|makefile|package|package_source|preinstall|rebuild_cache"
    r"|run_tests|test|testing|warpline|warpline-set-up|zero_check",
    re.IGNORECASE,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="NAME", type=Path, help="a folder that does not exist yet, or a path to one")


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    name = folder.name
    _check_name(name)
    if os.path.lexists(folder):
        raise UserError(f"{folder} exists; choose another name, or remove it first")
    if not folder.parent.is_dir():
        raise UserError(f"cannot make {folder}: there is no folder {folder.parent}")

    folder.mkdir()
    try:
        _write_project(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    print(printable(f"Wrote {folder}. The model is in model.hpp. Next:"))
    for step in (
        f"cd {shlex.quote(str(folder))}",
        "cmake -S . -B build    # add -DCMAKE_PREFIX_PATH=PREFIX, or -DWARPLINE_GIT=URL if Warpline is not installed",
        "cmake --build build",
        "ctest --test-dir build --output-on-failure",
        f"mpirun -n 2 build/{name} -o {name}.h5",
        f"sbatch --ntasks=2 --time=30 slurm/job.sbatch runs/first build/{name}",
    ):
        print(f"  {printable(step)}")
    return 0


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise UserError(f"'{name}' cannot name a model: start with a letter, and use only A-Z, a-z, 0-9, '-' and '_'")
    if len(name) > _LONGEST_NAME:
        raise UserError(f"a model's name has at most {_LONGEST_NAME} characters, not {len(name)}")
    if _TAKEN.fullmatch(name):
        raise UserError(f"'{name}' cannot name a model, since the build uses that name itself; try '{name}-model'")


def _write_project(folder: Path) -> None:
    minor_version = ".".join(__version__.split(".")[:2])
    for file in _SKELETON_FILES:
        text = (_PACKAGE / "skeleton" / file).read_text(encoding="utf-8")
        text = text.replace("@NAME@", folder.name).replace("@VERSION@", minor_version)
        (folder / file).write_text(text, encoding="utf-8")
    (folder / "slurm").mkdir()
    shutil.copyfile(_PACKAGE / "slurm/job.sbatch", folder / "slurm/job.sbatch")
