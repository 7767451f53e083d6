"""Helpers for tests that start real binaries. Import them with `from conftest import run, ...`.

Every test runs in its own empty folder, so it can name its files without a path.
"""

import contextlib
import functools
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import pytest

from warpline.cli import main

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("WARPLINE_BIN", ROOT / "build/bin")).resolve()
TIMEOUT_SECONDS = 120
RESULT_GROUPS = ("/tables", "/lps", "/metrics")

TRANSPORTS = {
    "shm": {"btl": "self,vader", "btl_vader_single_copy_mechanism": "none"},
    "tcp": {"btl": "self,tcp", "btl_tcp_if_include": "lo"},
    "mixed": {"btl": "self,tcp", "btl_tcp_if_include": "lo"},  # pairs of ranks share memory
}
MPI_SETTINGS = {
    "pml": "ob1",
    "oob_tcp_if_include": "lo",
    "mpi_yield_when_idle": "1",
    "odls_base_sigkill_timeout": "0",  # or mpirun lingers for seconds after a non-zero exit code
}
SLOWEST_FILES = ("test_install", "test_manual", "test_nodes", "test_slurm", "test_flight_forecasts")


def pytest_collection_modifyitems(items):
    """The slowest files start first, so that the workers end together."""
    items.sort(key=lambda item: item.path.stem not in SLOWEST_FILES)


@pytest.fixture(scope="session", autouse=True)
def _children_hear_interrupts():
    """A shell's background job ignores SIGINT, and would hand that down to the programs under test."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str

    @property
    def summary(self) -> dict:
        """Standard output, which must be exactly one object of strict JSON."""
        return json.loads(self.stdout, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))

    @property
    def error(self) -> str:
        """The error message, which must have been printed exactly once."""
        messages = [line.split(": error: ", 1)[1] for line in self.stderr.splitlines() if ": error: " in line]
        assert len(messages) == 1, self.stderr
        return messages[0]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def binary(name: str) -> Path:
    """Takes a model such as "phold", a file name such as "test-flood", or an absolute path."""
    for path in (BIN / f"warpline-{name}", BIN / name):
        if path.is_file():
            return path
    pytest.fail(f"{name} is not built in {BIN}; run scripts/test or set WARPLINE_BIN")


@functools.cache
def _launcher_version() -> str:
    return subprocess.run(["mpirun", "--version"], capture_output=True, text=True, check=False).stdout


def command(name: str, *arguments, ranks: int | None = None, transport: str = "shm") -> list[str]:
    """Without `ranks` the binary runs by itself; with them under mpirun, on loopback only."""
    words = [str(binary(name)), *map(str, arguments)]
    if ranks is None:
        return words
    if transport != "shm":
        words += ["--memory-sharers", "2" if transport == "mixed" else "1"]
    if "HYDRA" in _launcher_version():
        return [
            "mpirun",
            "-iface",
            "lo",
            "-genv",
            "FI_PROVIDER",
            "tcp",
            "-genv",
            "FI_TCP_IFACE",
            "lo",
            "-genv",
            "UCX_TLS",
            "self,posix",
            "-n",
            str(ranks),
            *words,
        ]
    values = MPI_SETTINGS | TRANSPORTS[transport]
    if "(Open MPI) 5." in _launcher_version():  # its mpirun does not start when held to loopback; the ranks still are
        del values["oob_tcp_if_include"]
    settings = [word for pair in values.items() for word in ("--mca", *pair)]
    return [
        "mpirun",
        "--allow-run-as-root",
        "--oversubscribe",
        "--bind-to",
        "none",
        *settings,
        "-n",
        str(ranks),
        *words,
    ]


def session_members(leader: int) -> list[int]:
    """The processes that came from one `started`. mpirun gives each rank its own group, but the session is shared."""
    members = []
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if os.getsid(int(entry.name)) == leader:
                members.append(int(entry.name))
    return members


@contextlib.contextmanager
def started(words: list[str], env: dict[str, str] | None = None, **popen_options) -> Iterator[subprocess.Popen]:
    """Starts a command, and on leaving kills whatever is left of it. `env` adds to the environment."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        words,
        env=os.environ | (env or {}),
        start_new_session=True,
        encoding="utf-8",
        errors="backslashreplace",
        **(streams | popen_options),
    ) as process:
        try:
            yield process
        finally:
            for member in session_members(process.pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(member, signal.SIGKILL)


def finish(process: subprocess.Popen, timeout: float = TIMEOUT_SECONDS) -> Outcome:
    """Waits for a process from `started`. The timeout only turns a hang into a failure."""
    stdout, stderr = process.communicate(timeout=timeout)
    return Outcome(process.returncode, stdout or "", stderr or "")


def run(name, *arguments, ranks=None, transport="shm", expect=0, timeout=TIMEOUT_SECONDS, **popen_options) -> Outcome:
    """Runs a binary to its end and checks its exit code, unless `expect` is None."""
    with started(command(name, *arguments, ranks=ranks, transport=transport), **popen_options) as process:
        outcome = finish(process, timeout)
    assert expect in (None, outcome.code), f"exit code {outcome.code}, not {expect}:\n{outcome.stderr}"
    return outcome


def run_json(name, *arguments, **options) -> dict:
    """Like `run`, with --json; returns the summary."""
    return run(name, *arguments, "--json", **options).summary


@pytest.fixture
def cli(capsys):
    """Calls the `warpline` command in this process, which saves importing pandas again: `cli("summary", "a.h5")`."""

    def call(*arguments, expect=0) -> Outcome:
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        outcome = Outcome(code, *capsys.readouterr())
        assert expect in (None, code), f"exit code {code}, not {expect}:\n{outcome.stderr}"
        return outcome

    return call


@pytest.fixture
def cli_process():
    """Like `started`, for the `warpline` command. For tests of signals and pipes."""

    def start(*arguments, env=None, **popen_options):
        words = [sys.executable, "-m", "warpline", *map(str, arguments)]
        return started(words, {"PYTHONPATH": str(ROOT / "scripts")} | (env or {}), **popen_options)

    return start


def assert_same_results(first, second, groups=RESULT_GROUPS) -> None:
    """Compares two result files with h5diff."""
    for group in groups:
        # h5diff passes over objects that differ in shape, and attributes that one file lacks.
        assert _outline(first, group) == _outline(second, group)
        diff = subprocess.run(["h5diff", first, second, group, group], capture_output=True, text=True, check=False)
        assert (diff.returncode, diff.stdout) == (0, ""), f"{group} differs:\n{diff.stdout}{diff.stderr}"


def _outline(path, group: str) -> dict:
    def describe(name, item):
        outline[name] = (getattr(item, "shape", None), getattr(item, "dtype", None), sorted(item.attrs))

    outline = {}
    with h5py.File(path) as file:
        describe(group, file[group])
        file[group].visititems(describe)
    return outline
