"""Runs that end early say so, and never leave a file that claims to be complete."""

import os
import resource
import signal
import time
from pathlib import Path

import h5py
import pytest
from conftest import assert_same_results, command, finish, run, session_members, started

SCRIPT = ("test-scripted", "--quiet", "--script")


def test_a_committed_error_gives_one_message_and_the_rows_before_it():
    outcomes = [run(*SCRIPT, "failure", "--size", 500, "-o", f"{ranks}.h5", ranks=ranks, expect=1) for ranks in (1, 3)]
    assert outcomes[0].error == outcomes[1].error
    assert outcomes[0].error.startswith("LP 3 (actor) failed at time ")
    assert outcomes[0].error.endswith("in event 'note': out of luck")
    assert_same_results("1.h5", "3.h5", groups=["/tables"])
    with h5py.File("3.h5") as file:
        assert (file.attrs["complete"], file.attrs["error"]) == (0, outcomes[0].error)
        assert (file["tables/rows/lp"][:] == 3).sum() == 499


def test_a_failed_init_ends_the_job_while_large_messages_are_on_their_way():
    assert "failed in init" in run(*SCRIPT, "bad-init", "--size", 1 << 20, "-o", "run.h5", ranks=3, expect=1).error
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
@pytest.mark.parametrize("ranks", [None, 2])
def test_a_signal_leaves_the_start_of_the_full_result(number, ranks):
    with started(command(*SCRIPT, "chatter", "--json", "-o", "cut.h5", ranks=ranks)) as process:
        while process.poll() is None and sum(path.stat().st_size for path in Path().rglob("*.h5")) < 100_000:
            time.sleep(0.01)
        os.kill(max(session_members(process.pid)), number)  # one rank is enough
        outcome = finish(process)
    assert outcome.code == 75
    assert outcome.summary["stop_reason"] == "interrupted"
    assert "interrupted" in outcome.stderr

    run(*SCRIPT, "chatter", "--end", outcome.summary["final_time"], "-o", "whole.h5")
    assert_same_results("cut.h5", "whole.h5", groups=["/tables", "/metrics"])
    with h5py.File("cut.h5") as file:
        assert (file.attrs["complete"], file.attrs["stop_reason"]) == (0, "interrupted")


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_full_disk_ends_the_job_and_keeps_the_old_file(ranks):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 << 20, 20 << 20))  # above what Open MPI needs to start

    Path("run.h5").write_text("old")
    outcome = run(*SCRIPT, "chatter", "-o", "run.h5", "--overwrite", ranks=ranks, expect=1, preexec_fn=limit_files)
    assert outcome.error == "run.h5: cannot write the output: File too large"
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"run.h5": "old"}


def test_a_dead_rank_ends_the_job_without_a_result():
    outcome = run(*SCRIPT, "death", "--size", 5000, "-o", "run.h5", "--json", ranks=3, expect=None)
    assert outcome.code in (128 + signal.SIGKILL, -signal.SIGPIPE)  # mpirun may die as it writes to the dead rank
    assert "signal 9" in outcome.stderr
    assert outcome.stdout == ""
    assert not Path("run.h5").exists()


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_model_that_outgrows_the_jobs_memory_is_told_so(ranks):
    outcome = run(*SCRIPT, "explosion", "--size", 10_000, ranks=ranks, expect=1, env={"SLURM_MEM_PER_NODE": "300"})
    assert "do not fit in the 300 MB" in outcome.error
