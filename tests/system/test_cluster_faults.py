"""What file systems, signals and stopped processes do to a run on a cluster."""

import fcntl
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import assert_same_results, command, finish, run, run_json, session_members, started

PHOLD = ("phold", "--lps", 50_000, "--end", 12, "--trace")
RESUME = ("--checkpoint", "saved", "--resume")

# Logs the files that are opened or made, and lets the first opens of a part fail as NFS does.
SHIM = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
static void note(const char* what, const char* path) {
  int log = syscall(SYS_openat, AT_FDCWD, "opened.log", O_WRONLY | O_APPEND | O_CREAT, 0600);
  dprintf(log, "%s %d %s\n", what, getpid(), path);
  close(log);
}
int open(const char* path, int flags, int mode);
int open64(const char* path, int flags, int mode) { return open(path, flags, mode); }
int open(const char* path, int flags, int mode) {
  static int failures;
  note(flags & O_CREAT ? "made" : "read", path);
  if (getenv("STALE") && strstr(path, "/part-") && failures++ < atoi(getenv("STALE"))) return errno = ESTALE, -1;
  return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
FILE* fopen64(const char* path, const char* mode) {
  note("read", path);
  return ((FILE * (*)(const char*, const char*)) dlsym(RTLD_NEXT, "fopen64"))(path, mode);
}
"""


@pytest.fixture(scope="module")
def shim(tmp_path_factory) -> dict[str, str]:
    library = tmp_path_factory.mktemp("shim") / "shim.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library], input=SHIM, text=True, check=True)
    return {"LD_PRELOAD": str(library)}


def opened(what: str) -> list[tuple[str, str]]:
    lines = (line.split(" ", 2) for line in Path("opened.log").read_text().splitlines())
    return [(pid, path) for verb, pid, path in lines if verb == what]


def test_no_name_of_a_file_is_used_twice(shim):
    for pause in (3, 6, 9):
        run(*PHOLD, *RESUME, "-o", "run.h5", "--pause-at", pause, ranks=3, expect=75, env=shim)
    Path("saved/checkpoint-3/part-0").write_text("damaged")
    run(*PHOLD, *RESUME, "-o", "run.h5", ranks=3, env=shim)
    names = [path for _, path in opened("made") if ("saved/" in path or "run.h5" in path) and path != "saved/lock"]
    assert any("stretch" in name for name in names)
    assert len(set(names)) == len(names) > 30
    assert sorted(path.name for path in Path("saved").glob("checkpoint-*")) == ["checkpoint-2", "checkpoint-4"]


def test_a_stale_file_handle_is_no_damage(shim):
    for pause in (3, 6):
        run(*PHOLD, *RESUME, "--pause-at", pause, expect=75)
    assert "left alone" in run(*PHOLD, *RESUME, env=shim | {"STALE": "1000"}, expect=2).error
    outcome = run(*PHOLD, *RESUME, "--json", env=shim | {"STALE": "2"})
    assert outcome.stderr == ""
    assert sum(outcome.summary["events_by_rank"]) < 0.6 * outcome.summary["events_committed"]


def test_only_one_rank_opens_the_input(shim):
    Path("airports.csv").write_text("code\nA\nB\n")
    Path("routes.csv").write_text("from,to,flight_time\nA,B,5\nB,A,5\n")
    Path("planes.csv").write_text("time,lp,event\n1,A,arrival\n")
    Path("run.toml").write_text('airports = "airports.csv"\nroutes = "routes.csv"\ninject = "planes.csv"\n')
    run("airport", "--config", "run.toml", ranks=3, env=shim)
    reads = [(pid, Path(path).name) for pid, path in opened("read") if path.endswith((".csv", "run.toml"))]
    assert len({name for _, name in reads}) == 4
    assert len({pid for pid, _ in reads}) == 1


def test_many_ranks_leave_few_files_for_a_checkpoint():
    flags = ("phold", "--lps", 400, "--end", 20, "--trace", "--sync", "optimistic")
    run(*flags, *RESUME, "--pause-at", 10, ranks=36, expect=75)
    assert len(list(Path("saved/rows").iterdir())) == 32
    run(*flags, *RESUME, "-o", "resumed.h5", ranks=2)
    run(*flags, "-o", "whole.h5")
    assert_same_results("whole.h5", "resumed.h5")


def test_a_requeued_job_takes_over_the_lock_that_its_dead_node_left():
    flags = ("phold", *RESUME, "--pause-at", 1)
    run(*flags, env={"SLURM_JOB_ID": "7"}, expect=75)
    with Path("saved/lock").open("r+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for other in ({"SLURM_JOB_ID": "7"}, {"SLURM_JOB_ID": "8", "SLURM_RESTART_COUNT": "1"}):
            assert "another job" in run(*flags, env=other, expect=2).error
        assert run_json(*flags, env={"SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": "1"})["stop_reason"] == "end_time"


def ranks_of(process) -> dict[int, int]:
    """Process ids by rank."""
    found = {}
    for pid in session_members(process.pid):
        for entry in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
            if entry.startswith((b"OMPI_COMM_WORLD_RANK=", b"PMI_RANK=")):
                found[int(entry.partition(b"=")[2])] = pid
    return found


def wait_for_checkpoint(process) -> None:
    while process.poll() is None and not any(Path("saved").glob("checkpoint-*")):
        time.sleep(0.01)


ENDLESS = ("airport", "--generate", 100, "--end", "inf", *RESUME, "--sync", "optimistic", "--quiet")


def test_rank_0_takes_many_sigterms_after_metis():
    flags = ("--checkpoint-every", "0.05s", "--partition", "graph", "--json")
    with started(command(*ENDLESS, *flags, ranks=2)) as process:
        wait_for_checkpoint(process)
        root = ranks_of(process)[0]
        for _ in range(3):
            os.kill(root, signal.SIGTERM)
            time.sleep(0.001)
        outcome = finish(process)
    assert (outcome.code, outcome.summary["stop_reason"]) == (75, "interrupted")
    # The end of a run is part of its result, so the checkpoint is followed to a pause.
    pause = ("--pause-at", outcome.summary["final_time"] + 600)
    resumed = run_json(*ENDLESS, *pause, expect=75)
    shutil.rmtree("saved")
    assert resumed["digest"] == run_json(*ENDLESS, *pause, expect=75)["digest"]


def test_a_stopped_rank_is_named_and_the_run_goes_on_with_it():
    with started(command(*ENDLESS, "--silence-warning", "1s", "--balance", "off", ranks=4)) as process:
        while not Path("saved/rows").exists() or not any(Path("saved/rows").iterdir()):
            time.sleep(0.01)
        ranks = ranks_of(process)
        os.kill(ranks[2], signal.SIGSTOP)
        first = process.stderr.readline()
        os.kill(ranks[2], signal.SIGCONT)
        os.kill(ranks[0], signal.SIGUSR1)
        outcome = finish(process)
    assert "warning: rank 2 has not answered" in first
    assert outcome.code == 75
