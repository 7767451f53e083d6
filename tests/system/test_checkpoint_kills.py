"""A run whose ranks are killed again and again ends with the result of one that never was."""

import contextlib
import os
import random
import re
import shutil
import signal
import time
from collections.abc import Callable
from pathlib import Path

from conftest import assert_same_results, command, finish, run_json, session_members, started

MODEL = ("airport", "--generate", 300, "--planes", 3000, "--runway-time", 0.5, "--end", 50_000, "--quiet")
JOB = (*MODEL, "-o", "run.h5", "--checkpoint", "saved", "--checkpoint-every", "0.01s", "--resume")


def newest() -> int:
    return max((int(path.name.split("-")[1]) for path in Path("saved").glob("checkpoint-*")), default=0)


def committed() -> int:
    manifest = Path(f"saved/checkpoint-{newest()}/manifest")
    return int(re.search(r"^committed (\d+)$", manifest.read_text(), re.MULTILINE)[1]) if newest() else 0


def holds(condition: Callable[[], bool]) -> bool:
    with contextlib.suppress(FileNotFoundError):  # the job renames and removes as we look
        return condition()
    return False


def in_checkpoint() -> bool:
    """An old one that is being dropped passes through such a folder too, hence the dates."""
    last = Path(f"saved/checkpoint-{newest()}/manifest").stat().st_mtime_ns
    return any(part.stat().st_mtime_ns > last for part in Path("saved").glob("unfinished-*/part-*"))


def in_merge() -> bool:
    """Until the merge, all rows are in the checkpoint's folder."""
    return any(path.stat().st_size > 200_000 for path in Path().glob("run.h5.tmp-*/*.h5"))


def signal_all(processes: list[int], number: int) -> None:
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, number)


def attempt(
    chance: random.Random, ranks: int, moment: Callable[[], bool], after_checkpoint: bool, delay: float
) -> bool:
    """Kills one rank while `moment` holds, `delay` after the job is under way. False if the job ended first."""
    sync = chance.choice(["optimistic", "optimistic", "conservative", "sequential"])
    partition = chance.choice(["block", "round-robin", "graph"])
    before = newest()
    with started(command(*JOB, "--sync", sync, "--partition", partition, ranks=ranks)) as job:

        def wait_for(condition: Callable[[], bool]) -> None:
            while job.poll() is None and not holds(condition):
                time.sleep(0.0002)

        wait_for(lambda: len(session_members(job.pid)) > ranks)
        if after_checkpoint:
            wait_for(lambda: newest() > before)
        time.sleep(delay)
        members = [member for member in session_members(job.pid) if member != job.pid]
        killed = False
        while job.poll() is None and not killed:
            wait_for(moment)
            signal_all(members, signal.SIGSTOP)  # so that the moment cannot pass between the look and the kill
            if killed := bool(members) and job.poll() is None and holds(moment):
                signal_all([chance.choice(members)], signal.SIGKILL)
            signal_all(members, signal.SIGCONT)
        outcome = finish(job)
    # mpirun can itself die of writing to a rank that was killed while MPI started.
    assert outcome.code in ((0, 128 + signal.SIGKILL, -signal.SIGPIPE) if killed else (0,)), outcome.stderr
    assert "damaged" not in outcome.stderr
    return killed and outcome.code != 0


def test_no_row_is_lost_or_doubled_over_many_kills():
    whole = run_json(*MODEL, "-o", "whole.h5")
    chance = random.Random(5)
    set_up = (lambda: True, False, 0.5)
    running = (lambda: True, True, 0.02)
    checkpoint = (in_checkpoint, True, 0)
    merge = (in_merge, True, 0.1)
    ranks = 0
    progress = set()
    for moment, after_checkpoint, longest_delay in [running, checkpoint, set_up, running] * 5 + [merge] * 3:
        for misses in range(10):
            ranks = chance.choice([count for count in (1, 2, 3, 4) if count != ranks])
            if attempt(chance, ranks, moment, after_checkpoint, chance.uniform(0, longest_delay) / 2**misses):
                break
            if moment is not in_merge:  # on a busy machine the kills come late, and the run is used up before them
                shutil.rmtree("saved")
                Path("run.h5").unlink()
        else:
            raise AssertionError("the job always ends before it can be killed")
        progress.add(committed())
    assert len(progress) >= 8, "the kills should be spread over the run"

    resumed = run_json(*JOB, ranks=2)
    assert sum(resumed["events_by_rank"]) == 0  # the merge was all that was left
    for key in ("digest", "events_committed", "rows_written", "final_time", "stop_reason", "metrics"):
        assert resumed[key] == whole[key]
    assert_same_results("whole.h5", "run.h5")
    assert sorted(path.name for path in Path().iterdir()) == ["run.h5", "saved", "whole.h5"]
    assert not list(Path("saved").glob("unfinished*"))
