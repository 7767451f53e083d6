"""Input that can be read only once still has a checksum, so a resume notices a change."""

import contextlib
import os
import zlib
from pathlib import Path

import pytest
from conftest import command, finish, run_json, started

EDGES = "from,to,weight\na,b,{}\nb,c,1\n"
INJECTED = "time,lp,event\n{}0,0,stop\n"


def piped(kind, ranks, model, flag, text, *flags):
    """Runs a model with the text coming through standard input or a named pipe."""
    Path("text").write_text(text)
    with contextlib.suppress(FileExistsError):
        os.mkfifo("fifo")
    words = command(model, flag, "/dev/stdin" if kind == "stdin" else "fifo", *flags, "--json", ranks=ranks)
    script = 'cat text | "$@"' if kind == "stdin" else 'cat text >fifo & "$@"'
    with started(["bash", "-c", script, "bash", *words]) as process:
        return finish(process)


@pytest.mark.parametrize(
    ("kind", "ranks", "model", "flag", "text"),
    [
        ("stdin", None, "epidemic", "--edges", EDGES),
        ("fifo", None, "epidemic", "--edges", EDGES),
        ("stdin", 2, "epidemic", "--edges", EDGES),
        ("stdin", None, "airport", "--inject", INJECTED),
        ("fifo", None, "airport", "--inject", INJECTED),
        ("fifo", 2, "airport", "--inject", INJECTED),
        ("stdin", None, "test-own_reader", "--amount", "{}\n" + "unread\n" * 50_000),
        ("stdin", 2, "test-own_reader", "--amount", "{}\n"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_a_resume_goes_on_only_with_the_same_bytes(kind, ranks, model, flag, text):
    def attempt(value, *flags):
        return piped(kind, ranks, model, flag, text.format(value), "--checkpoint", "saved", *flags)

    attempt(1, "--pause-at", 0)
    sums = [f"{zlib.crc32(text.format(value).encode()):08x}" for value in (1, 9)]
    assert f"_crc32 = {sums[0]}, not {sums[1]}" in attempt(9, "--resume").error
    resumed = attempt(1, "--resume").summary
    whole = run_json(model, flag, "text")
    assert (resumed["digest"], resumed["metrics"]) == (whole["digest"], whole["metrics"])


def test_all_ranks_get_a_piped_config():
    summary = piped("fifo", 2, "phold", "--config", "lps = 7\nend = 5\n").summary
    assert summary["digest"] == run_json("phold", "--lps", 7, "--end", 5)["digest"]
