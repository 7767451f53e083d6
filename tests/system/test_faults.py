"""Crashes and cycles in handlers, on real ranks."""

import functools
import resource
import shlex
import shutil
from pathlib import Path

import h5py
import pytest
from conftest import binary, command, finish, run, run_json, started

SCRIPT = ("test-scripted", "--quiet", "--script")
WAYS_TO_CRASH = 57  # in tests/support/crashes.cpp; the unit tests try them all on simulated ranks


def no_core_files():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


@pytest.mark.parametrize("way", [*range(0, WAYS_TO_CRASH - 5, 5), *range(WAYS_TO_CRASH - 5, WAYS_TO_CRASH)])
def test_a_crash_that_only_speculation_reaches_leaves_no_trace(way):
    outcome = run(*SCRIPT, "early-crash", "--size", way, "--sync", "optimistic", "--json", ranks=2 + way % 2)
    assert outcome.stderr == ""
    assert outcome.summary["faults_contained"] >= 1
    assert outcome.summary["digest"] == run_json(*SCRIPT, "early-crash", "--size", way)["digest"]


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_real_crash_keeps_the_rows_and_says_how_to_repeat_it(ranks):
    flags = ("--size", 0, "-o", "run.h5", "--checkpoint", "saved", "--resume")
    error = run(*SCRIPT, "crash", *flags, ranks=ranks, expect=1, preexec_fn=no_core_files).error
    assert error.startswith("LP 1 (actor) failed at time 10 in event 'note': SIGSEGV")
    with h5py.File("run.h5") as file:
        assert (file.attrs["complete"], list(file["tables/rows/time"])) == (0, [0])

    written = Path("run.h5").read_bytes()
    with started(shlex.split(error.partition("gdb -ex run --args ")[2]), preexec_fn=no_core_files) as process:
        assert finish(process).error.partition(";")[0] == error.partition(";")[0]
    assert Path("run.h5").read_bytes() == written


@pytest.mark.parametrize(
    ("way", "cause"), [(0, "crashed outside any handler"), (1, "a handler crashed"), (2, "cannot be cut short")]
)
def test_damage_that_no_guard_contains_gives_a_command_that_finishes(way, cause, monkeypatch):
    monkeypatch.setenv("WARPLINE_VERDICT", str(Path("verdict").resolve()))
    words = (*SCRIPT, "damage", "--size", way, "--json")
    with started(command(*words, "--sync", "optimistic", ranks=2), preexec_fn=no_core_files) as process:
        outcome = finish(process)
    assert process.returncode != 0
    (line,) = (line for line in outcome.stderr.splitlines() if "run instead: " in line)
    assert cause in line
    assert Path("verdict").read_text() == "speculation\n"

    program, *flags = shlex.split(line.partition("run instead: ")[2])
    assert run(Path(program).name, *flags, ranks=2).summary["digest"] == run(*words).summary["digest"]


@pytest.mark.parametrize("children", [1, 3])
@pytest.mark.parametrize(("ranks", "flags"), [(None, ("--check",)), (2, ())])
def test_a_zero_delay_cycle_is_named_with_its_lps(children, ranks, flags):
    error = run(*SCRIPT, "cycle", "--size", children, *flags, ranks=ranks, expect=1).error
    assert "zero-delay events" in error
    assert error.endswith("it runs through LP 0 (actor), LP 3 (actor)")


def test_a_very_long_finite_chain_is_warned_of_and_still_ends():
    summary = run_json(*SCRIPT, "chains", "--size", 24_000)
    assert summary["events_committed"] == 24_000 * 1001
    (warning,) = summary["warnings"]
    assert warning.endswith("may be a cycle; it runs through LP 0 (actor), LP 3 (actor)")
    assert run_json(*SCRIPT, "chains", "--size", 1000)["warnings"] == []


def debugger(*words) -> str:
    if shutil.which("gdb") is None:
        pytest.skip("gdb is not installed")
    with started(["gdb", "-batch", "-nx", "-iex", "set debuginfod enabled off", *map(str, words)]) as process:
        outcome = finish(process)
    if "ptrace" in outcome.stderr:
        pytest.skip("this machine lets no debugger attach")
    return outcome.stdout


def test_a_debugger_stops_in_the_handler_that_crashed():
    shown = debugger("-ex", "run", "-ex", "backtrace", "--args", *command(*SCRIPT, "crash", "--size", 0))
    assert "SIGSEGV" in shown
    assert "Actor::handle" in shown


def test_a_core_file_shows_the_handler_that_crashed():
    most = resource.getrlimit(resource.RLIMIT_CORE)[1]
    if most == 0 or not Path("/proc/sys/kernel/core_pattern").read_text().startswith("core"):
        pytest.skip("this machine writes no core files into the working folder")
    allow_core_files = functools.partial(resource.setrlimit, resource.RLIMIT_CORE, (most, most))
    run(*SCRIPT, "crash", "--size", 0, expect=1, preexec_fn=allow_core_files)
    (core,) = Path().glob("core*")
    assert "Actor::handle" in debugger("-ex", "backtrace", binary(SCRIPT[0]), core)
