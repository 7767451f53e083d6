"""The flags, messages and exit codes that every model binary shares."""

import os
import pty
import re
import select
import shlex
import signal
import time
import zlib
from pathlib import Path

import h5py
import pytest
from conftest import TIMEOUT_SECONDS, assert_same_results, command, finish, run, run_json, started

SMALL = ("--lps", 16, "--end", 20)
ENDLESS = ("--lps", 64, "--end", 1e12)
BAR = re.compile(r"\[[#.]+\] \d+% GVT \S+, \S+ events/s, efficiency [\d.]+%, [^\r]+ left")
PLAIN_LINE = re.compile(r"after \d+.*: \d+%, GVT \S+, \S+ events/s")

alone_and_on_three_ranks = pytest.mark.parametrize("ranks", [None, 3])


def read_until(descriptor: int, pattern: re.Pattern) -> str:
    text = ""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not pattern.search(text):
        assert select.select([descriptor], [], [], max(0, deadline - time.monotonic()))[0], text
        chunk = os.read(descriptor, 4096)
        assert chunk, text
        assert time.monotonic() < deadline, text
        text += chunk.decode()
    return text


@pytest.fixture
def terminal():
    """The end that the test reads, and the options that give the other end to a process as standard error."""
    screen, device = pty.openpty()
    yield screen, {"stderr": device, "env": {"TERM": "xterm"}}
    os.close(screen)
    os.close(device)


@alone_and_on_three_ranks
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sed 1", "unknown flag --sed; did you mean --seed?"),
        ("stray", "unexpected argument 'stray'"),
        ("--seed -1", "--seed: expected a whole number from 0 to 18446744073709551615, got '-1'"),
        ("--end nan", "--end: expected a number, got 'nan'"),
        ("--end", "--end"),
        ("-o --quiet", "--output needs a value"),
        ("--remote 1.5", "--remote: must be at most 1, got 1.5"),
        ("--sync fast", "--sync: expected one of auto, sequential, optimistic, conservative; got 'fast'"),
        ("--memory-limit lots", "--memory-limit: expected a size such as 64M"),
        ("--zero-delay-limit 0", "--zero-delay-limit: must be at least 1"),
        ("--partition diagonal", "diagonal"),
        ("--inject absent.csv", "absent.csv: cannot read it: No such file"),
        ("--config absent.toml", "absent.toml: cannot read it: No such file"),
        ("--config .", ".: cannot read it: Is a directory"),
    ],
)
def test_a_bad_flag_gets_one_message_and_no_json(arguments, message, ranks):
    outcome = run("phold", "--json", *arguments.split(), ranks=ranks, expect=2)
    assert message in outcome.error
    assert outcome.stdout == ""
    assert not list(Path().iterdir())


@alone_and_on_three_ranks
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"end = 5\nsede = 1", "run.toml:2: sede: unknown key; did you mean seed?"),
        (b"\n\nend = '5'", "run.toml:3: end: expected a number, got a TOML string"),
        (b"trace = 1", "run.toml:1: trace: expected true or false"),
        (b"lps = 0\nend = -1", "run.toml:1: lps: must be at least 1, got 0"),
        (b"no_merge = true\nno-merge = false", "run.toml:2: no-merge: is set twice"),
        (b"end = 5\n[run]\nseed = 1", "run.toml:2: run: unknown section"),
        (b"end = 5\nseed = = 1", "run.toml:2: "),
        ("end = 5".encode("utf-16"), "run.toml:1: the file is UTF-16"),
    ],
)
def test_a_bad_config_file_is_reported_with_its_line(content, message, ranks):
    Path("run.toml").write_bytes(content)
    assert run("phold", "--config", "run.toml", ranks=ranks, expect=2).error.startswith(message)


@alone_and_on_three_ranks
def test_an_empty_config_file_gets_one_warning(ranks):
    Path("run.toml").touch()
    outcome = run("phold", *SMALL, "--config", "run.toml", "--quiet", ranks=ranks)
    assert outcome.stderr == "warpline-phold: warning: run.toml sets no option\n"


def test_an_error_on_one_rank_alone_ends_all_with_one_message():
    root = command("phold", "--end", 5, ranks=1)
    with started([*root, ":", "-n", "1", *command("phold", "--end", "soon")]) as process:
        outcome = finish(process)
    assert outcome.code == 2
    assert outcome.error.startswith("--end: ")


@alone_and_on_three_ranks
def test_a_config_file_from_windows_works_and_the_command_line_wins(ranks):
    Path("run.toml").write_bytes(
        b"\xef\xbb\xbflps = 16\r\nend = 2e1\r\nstart-events = 2\r\nseed = 5\r\ntrace = true\r\n"
    )
    from_file = run_json("phold", "--seed", 6, "--config", "run.toml", "--trace=false", "-o", "a.h5", ranks=ranks)
    assert from_file["rows_written"] == 0
    assert from_file["digest"] == run_json("phold", *SMALL, "--start-events", 2, "--seed", 6)["digest"]
    assert from_file["digest"] != run_json("phold", "--config", "run.toml")["digest"]


@alone_and_on_three_ranks
def test_help_and_version_are_printed_once(ranks):
    help_text = run("phold", "--help", ranks=ranks).stdout
    assert help_text.count("Usage:") == 1
    assert re.search(r"Model:\n +--lps N +LPs in total \(default: 1024\)", help_text)
    assert re.fullmatch(r"warpline-phold \(Warpline\) \d+\.\d+\.\d+\n", run("phold", "--version", ranks=ranks).stdout)


@alone_and_on_three_ranks
def test_json_holds_every_key(ranks):
    summary = run_json("phold", *SMALL, "--quiet", ranks=ranks)
    assert summary.keys() >= {
        *("model", "ranks", "sync", "lps", "stop_reason", "final_time", "events_committed", "events_rolled_back"),
        *("anti_messages", "gvt_rounds", "efficiency", "run_seconds", "events_per_second", "peak_memory_bytes"),
        *("digest", "metrics", "partition", "remote_share", "events_by_rank", "batches_sent", "rows_written"),
        *("output_seconds", "peak_speculation_bytes"),
    }
    assert (summary["model"], summary["lps"], summary["stop_reason"]) == ("phold", 16, "end_time")
    assert summary["sync"] == ("optimistic" if ranks else "sequential")
    assert len(summary["events_by_rank"]) == summary["ranks"] == (ranks or 1)
    assert sum(summary["events_by_rank"]) == summary["events_committed"] > 0


@alone_and_on_three_ranks
def test_the_readable_summary_is_printed_once_unless_quiet(ranks):
    assert run("phold", *SMALL, ranks=ranks).stdout.count(run_json("phold", *SMALL)["digest"]) == 1
    quiet = run("phold", *SMALL, "--quiet", ranks=ranks)
    assert quiet.stdout + quiet.stderr == ""


def test_seeds_at_the_edges_of_64_bits_are_distinct():
    seeds = [0, 2**32, 2**64 - 2, 2**64 - 1]
    assert len({run_json("phold", *SMALL, "--seed", seed)["digest"] for seed in seeds}) == len(seeds)


def test_the_file_records_the_command_and_every_option():
    Path("my run.toml").write_text("remote = 0.5")
    arguments = (*SMALL, "--seed", 2**64 - 1, "--config", "my run.toml", "--memory-limit", "64M", "-o", "it's.h5")
    run("phold", *arguments)
    with h5py.File("it's.h5") as file:
        assert shlex.split(file.attrs["command"]) == command("phold", *arguments)
        parameters = dict(file["parameters"].attrs)
    expected = {"lps": 16, "remote": 0.5, "start_events": 1, "seed": 2**64 - 1, "memory_limit": 64 << 20}
    assert parameters.items() >= expected.items()
    assert parameters["config_crc32"] == f"{zlib.crc32(b'remote = 0.5'):08x}"


@alone_and_on_three_ranks
def test_an_existing_output_is_kept_unless_overwrite(ranks):
    Path("a.h5").write_text("precious")
    assert "--overwrite" in run("phold", *ENDLESS, "-o", "a.h5", ranks=ranks, expect=2).error
    assert Path("a.h5").read_text() == "precious"
    run("phold", *SMALL, "--trace", "-o", "a.h5", "--overwrite", ranks=ranks)
    run("phold", *SMALL, "--trace", "-o", "b.h5")
    assert_same_results("a.h5", "b.h5")


@pytest.mark.parametrize("change", [("--seed", 2), ("--end", 10)])
def test_the_comparison_of_files_sees_a_difference(change):
    run("phold", *SMALL, "--trace", "-o", "a.h5")
    run("phold", *SMALL, "--trace", "-o", "b.h5", *change)
    with pytest.raises(AssertionError):
        assert_same_results("a.h5", "b.h5")


@alone_and_on_three_ranks
def test_an_unwritable_output_is_refused_before_the_run(ranks):
    Path("plain").touch()
    assert "plain/a.h5" in run("phold", *ENDLESS, "-o", "plain/a.h5", ranks=ranks, expect=2).error
    assert list(Path().iterdir()) == [Path("plain")]


def test_a_summary_that_cannot_be_written_is_a_failure():
    with Path("/dev/full").open("w") as full:
        assert "standard output" in run("phold", *SMALL, "--json", stdout=full, expect=1).error


@pytest.mark.parametrize(
    ("ranks", "number"), [(None, signal.SIGINT), (None, signal.SIGTERM), (None, signal.SIGUSR1), (3, signal.SIGUSR1)]
)
def test_a_terminal_shows_a_bar_until_a_signal_stops_the_run(terminal, ranks, number):
    screen, options = terminal
    with started(command("phold", *ENDLESS, "--json", "-o", "a.h5", ranks=ranks), **options) as process:
        read_until(screen, BAR)
        process.send_signal(number)
        read_until(screen, re.compile("interrupted at virtual time"))
        outcome = finish(process)
    assert (outcome.code, outcome.summary["stop_reason"]) == (75, "interrupted")
    with h5py.File("a.h5") as file:
        assert not file.attrs["complete"]


def test_a_second_interrupt_kills():
    os.mkfifo("run.toml")
    # The open returns once the program reads its config file, and then it waits there and cannot stop by itself.
    with started(command("phold", "--config", "run.toml")) as process, Path("run.toml").open("w"):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            process.send_signal(signal.SIGINT)
            time.sleep(0.05)
        assert process.returncode == -signal.SIGINT


def test_a_log_gets_plain_lines_under_mpirun():
    with started(command("phold", *ENDLESS, ranks=2)) as process:
        text = read_until(process.stderr.fileno(), PLAIN_LINE)
        process.send_signal(signal.SIGUSR1)
        assert finish(process).code == 75
    assert not re.search("[\r\033]", text)
