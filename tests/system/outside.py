"""What tests need to act as a user outside the checkout."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from conftest import BIN, ROOT, Outcome, finish, started

BUILD = BIN.parent
UNOPTIMISED = ("-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=-O0")
BUILD_TIMEOUT_SECONDS = 1200
# Without the settings of whoever runs the tests, which could lead to another Warpline or hide a default.
NEUTRAL = dict.fromkeys(("CMAKE_BUILD_TYPE", "CXXFLAGS", "PYTHONPATH", "warpline_DIR", "warpline_ROOT"), "") | {
    "CMAKE_GENERATOR": "Ninja",
    "CMAKE_BUILD_PARALLEL_LEVEL": os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"),
}


def call(*words, cwd=None, expect=0, env=None) -> Outcome:
    with started(list(map(str, words)), NEUTRAL | (env or {}), cwd=cwd) as process:
        outcome = finish(process, BUILD_TIMEOUT_SECONDS)
    assert expect in (None, outcome.code), f"{words}: exit code {outcome.code}\n{outcome.stdout}{outcome.stderr}"
    return outcome


def commit_working_tree(repository: Path) -> str:
    """Makes a repository of the sources as they are now, committed or not, and returns its URL."""
    ignored = shutil.ignore_patterns("__pycache__", "*.egg-info", "build", ".*")
    for folder in ("cmake", "docs", "engine", "gvt", "lp", "models", "scripts", "slurm", "tests"):
        shutil.copytree(ROOT / folder, repository / folder, symlinks=True, ignore=ignored)
    for file in ("CMakeLists.txt", "README.md"):
        shutil.copy(ROOT / file, repository)
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    author = ["-c", "user.name=Warpline", "-c", "user.email="]
    for words in (["init", "--initial-branch=main"], ["add", "."], [*author, "commit", "--message=Snapshot"]):
        subprocess.run(["git", *words], cwd=repository, env=env, check=True, stdout=subprocess.DEVNULL)
    return repository.as_uri()


def code_blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def write_tutorial_files(project: Path) -> None:
    """Each C++ block names its file in its first line."""
    for block in code_blocks("docs/start/tutorial.md", "cpp"):
        (project / re.match(r"// (\S+)\n", block)[1]).write_text(block)
