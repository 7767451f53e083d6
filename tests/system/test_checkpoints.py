"""Pausing, resuming and forking. The expected result is always that of a run without checkpoints."""

import os
import resource
import shutil
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, assert_same_results, command, finish, run, run_json, session_members, started

AIRPORT = ("airport", "--generate", 40, "--planes", 200, "--quiet")
CHATTER = ("test-scripted", "--script", "chatter", "--quiet")
SAVED = ("--checkpoint", "saved")
RESUME = (*SAVED, "--resume")
FORK = ("--fork-from", "saved")
FIXTURES = ROOT / "tests/fixtures/format-1"


def contents(folder="saved") -> dict:
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def checkpoints() -> list[str]:
    return sorted(path.name for path in Path("saved").glob("checkpoint-*"))


def pause(*times, model=AIRPORT) -> None:
    for moment in times:
        run(*model, *RESUME, "--pause-at", moment, expect=75)


def refusal(*arguments, **options) -> str:
    before = contents()
    error = run(*arguments, expect=2, **options).error
    assert contents() == before
    return error


def flip_a_bit(path: Path) -> None:
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def movements(path, after=-1.0, until=np.inf) -> list:
    with h5py.File(path) as file:
        columns = [file["tables/movements"][name][:] for name in ("time", "lp", "kind", "in_the_air")]
    return [row for row in zip(*columns, strict=True) if after < row[0] <= until]


def wait_for_a_checkpoint(job) -> None:
    while job.poll() is None and not checkpoints():
        time.sleep(0.005)


@pytest.mark.parametrize(("period", "ranks", "end"), [("0.000001s", None, 10), ("0.1ms", 3, 10), ("0.005", 2, 1000)])
def test_any_period_gives_the_same_result_and_two_are_kept(period, ranks, end):
    model = (*CHATTER, "--end", end)
    run(*model, "-o", "whole.h5")
    count = run_json(*model, *SAVED, "--checkpoint-every", period, "-o", "run.h5", ranks=ranks)["checkpoints"]
    assert count >= 2
    assert set(checkpoints()) == {f"checkpoint-{count - 1}", f"checkpoint-{count}"}
    assert_same_results("whole.h5", "run.h5")


@pytest.mark.parametrize(("lps", "ranks"), [(7, 3), (2, 4)])
def test_a_pause_commits_all_up_to_its_time_on_uneven_ranks(lps, ranks):
    model = (*CHATTER, "--size", lps, "--trace")
    job = (*model, "--end", 300, *RESUME, "--pause-at", 100, "-o", "run.h5")
    paused = run_json(*job, ranks=ranks, expect=75)
    assert paused["stop_reason"] == "interrupted"
    assert paused["digest"] == run_json(*model, "--end", 100)["digest"]
    assert run_json(*job, ranks=ranks + 1)["digest"] == run_json(*model, "--end", 300, "-o", "whole.h5")["digest"]
    assert_same_results("whole.h5", "run.h5")


def test_a_finished_run_can_be_resumed_once_more():
    first = run_json(*AIRPORT, *RESUME, "-o", "run.h5")
    shutil.copy("run.h5", "first.h5")
    again = run_json(*AIRPORT, *RESUME, "-o", "run.h5", ranks=2)
    assert (again["digest"], again["events_by_rank"]) == (first["digest"], [0, 0])
    assert_same_results("first.h5", "run.h5")


def test_a_run_that_ends_before_any_checkpoint_replaces_only_its_own_file():
    job = ("test-scripted", "--quiet", "--script", "failure", *RESUME, "-o", "run.h5")
    assert run(*job, expect=1).error == run(*job, expect=1).error
    assert "the output file exists" in run(*job, "--seed", 2, expect=2).error


@pytest.mark.parametrize(
    ("text", "seconds"), [("0.5s", 0.5), ("10m", 600), ("2h", 7200), ("01:30:00", 5400), ("1-00:00:01", 86401)]
)
def test_durations(text, seconds):
    run(*AIRPORT, "--end", 0, "--time-limit", text, "-o", "run.h5", expect=None)
    with h5py.File("run.h5") as file:
        assert file["parameters"].attrs["time_limit"] == seconds


@pytest.mark.parametrize(
    "flags",
    [("--time-limit", "soon"), ("--time-limit", "-1s"), ("--resume",), ("--pause-at", 5), ("--checkpoint-every", 1)],
)
def test_bad_usage_names_the_flag(flags):
    assert flags[0] in run(*AIRPORT, *flags, expect=2).error


@pytest.mark.parametrize("number", [None, signal.SIGUSR1, signal.SIGINT])
def test_a_time_limit_or_a_signal_leaves_a_checkpoint_of_all_that_committed(number):
    flags = ("--time-limit", "0.1s") if number is None else ("--checkpoint-every", "0.05s")
    with started(command(*CHATTER, *SAVED, *flags, "--json", ranks=2)) as job:
        if number is not None:
            wait_for_a_checkpoint(job)
            os.kill(max(set(session_members(job.pid)) - {job.pid}), number)
        outcome = finish(job)
    assert outcome.code == 75
    assert "--resume goes on" in outcome.stderr

    later = outcome.summary["final_time"] + 50
    resumed = run_json(*CHATTER, *RESUME, "--pause-at", later, "-o", "run.h5", ranks=3, expect=75)
    whole = run_json(*CHATTER, "--end", later, "-o", "whole.h5")
    assert sum(resumed["events_by_rank"]) == whole["events_committed"] - outcome.summary["events_committed"]
    assert_same_results("whole.h5", "run.h5", groups=["/tables", "/metrics"])


@pytest.mark.parametrize("name", ["checkpoint-2/manifest", "checkpoint-2/part-0", "rows/epoch-000001.rank-000000.*"])
@pytest.mark.parametrize("damage", [flip_a_bit, Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_damaged_newest_checkpoint_gives_way_to_the_one_before(name, damage):
    run(*AIRPORT, "-o", "whole.h5")
    pause(400, 800)
    damage(next(Path("saved").glob(name)))
    warnings = run(*AIRPORT, *RESUME, "-o", "run.h5").stderr
    assert "warning: saved: falling back to checkpoint-1; checkpoint-2 is damaged" in warnings
    assert_same_results("whole.h5", "run.h5")


def test_no_good_checkpoint_is_refused():
    pause(400, 800)
    for part in Path("saved").glob("*/part-0"):
        flip_a_bit(part)
    error = refusal(*AIRPORT, *RESUME, ranks=3)
    assert "no checkpoint is good" in error
    assert error.count("part-0 has a wrong checksum") == 2


def test_a_newer_format_is_refused_even_beside_an_older_checkpoint():
    pause(400, 800)
    Path("saved/checkpoint-2/manifest").write_text("warpline-checkpoint 2\nwho knows what follows\n")
    assert "format version 2" in refusal(*AIRPORT, *RESUME)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("phold", *RESUME), "belongs to the model airport, not phold"),
        (("phold", *FORK), "belongs to the model airport, not phold"),
        ((*AIRPORT, *RESUME, "--gate-time", 1), "gate_time"),
        ((*AIRPORT, *RESUME, "--seed", 2), "seed = 1, not 2"),
        ((*AIRPORT, *SAVED), "pass --resume"),
        ((*AIRPORT, *SAVED, *FORK), "folder of its own"),
        ((*AIRPORT, *FORK, "--end", 399), "after --end 399"),
        ((*AIRPORT, *FORK, "--warmup", 500), "--warmup 0, not 500"),
        ((*AIRPORT, "--fork-from", "nowhere"), "there is no checkpoint"),
        (("airport", "--generate", 41, *FORK), "LP count was '40' and is now '41'"),
    ],
)
def test_another_run_is_refused(arguments, cause):
    pause(400)
    assert cause in refusal(*arguments)


def test_an_input_file_may_move_but_not_change():
    def model(folder):
        return ("airport", "--airports", f"{folder}/airports.csv", "--routes", f"{folder}/routes.csv")

    example = ROOT / "models/airport/examples/abd"
    pause(20, model=model(example))
    shutil.copytree(example, "moved")
    pause(30, model=model("moved"))
    routes = Path("moved/routes.csv")
    routes.write_text(routes.read_text().replace("5", "6"))
    assert "routes_crc32" in refusal(*model("moved"), *RESUME)


def test_a_second_job_is_kept_out_of_the_folder():
    with started(command(*CHATTER, *RESUME, "--checkpoint-every", "0.05s")) as job:
        wait_for_a_checkpoint(job)
        assert "another job is using the folder" in run(*CHATTER, *RESUME, "--time-limit", 1, expect=2).error
        job.send_signal(signal.SIGUSR1)
        assert finish(job).code == 75


def test_resuming_does_not_replace_the_output_of_another_run():
    pause(400)
    run(*AIRPORT, "--checkpoint", "other", "-o", "other.h5")
    Path("text.h5").write_text("mine")
    for path in (Path("other.h5"), Path("text.h5")):
        before = path.read_bytes()
        assert "the output file exists" in refusal(*AIRPORT, *RESUME, "-o", path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("flags", [(), ("--end", 3000), ("--end", 3000, "--checkpoint", "own", "--resume")])
def test_a_fork_with_the_same_settings_is_the_uninterrupted_run(flags):
    whole = run_json(*AIRPORT, *flags[:2], "-o", "whole.h5")
    run(*AIRPORT, *SAVED, *(() if flags else ("--pause-at", 700)), ranks=2, expect=0 if flags else 75)
    before = contents()
    assert run_json(*AIRPORT, *FORK, *flags, "-o", "fork.h5", ranks=3)["digest"] == whole["digest"]
    assert_same_results("whole.h5", "fork.h5")
    assert contents() == before


@pytest.mark.parametrize("flags", [("--seed", 2), ("--replication", 1), ("--gate-time", 3)])
def test_a_fork_shares_the_past_and_has_a_future_of_its_own(flags):
    run(*AIRPORT, "-o", "whole.h5")
    pause(700)
    run(*AIRPORT, *FORK, *flags, "-o", "fork.h5")
    assert movements("fork.h5", until=700) == movements("whole.h5", until=700) != []
    assert movements("fork.h5", after=700) != movements("whole.h5", after=700)

    job = (*AIRPORT, *FORK, *flags, "--checkpoint", "own", "--resume", "--pause-at", 1000, "-o", "paused.h5")
    run(*job, ranks=2, expect=75)
    shutil.rmtree("saved")
    run(*job)
    assert_same_results("fork.h5", "paused.h5")


def test_a_fork_takes_injected_events_only_after_its_checkpoint():
    early, late = "10,0,arrival\n900,1,arrival\n", "900,1,arrival\n900,2,stop\n"
    for name, rows in {"early": early, "late": late, "both": early + late, "edge": "700,0,arrival\n"}.items():
        Path(f"{name}.csv").write_text("time,lp,event\n" + rows)
    pause(700, model=(*AIRPORT, "--inject", "early.csv"))
    for forked, whole in (("late", "both"), ("early", "early")):
        run(*AIRPORT, "--inject", f"{whole}.csv", "-o", "whole.h5", "--overwrite")
        run(*AIRPORT, *FORK, "--inject", f"{forked}.csv", "-o", f"{forked}.h5", ranks=2)
        assert_same_results("whole.h5", f"{forked}.h5")
    for name in ("both", "edge"):
        assert "is not after the checkpoint's time 700" in refusal(*AIRPORT, *FORK, "--inject", f"{name}.csv", ranks=2)


def test_unmerged_parts_hold_every_row_and_outlive_the_checkpoints():
    run(*AIRPORT, "-o", "whole.h5")
    job = (*AIRPORT, *RESUME, "--pause-at", 700, "--no-merge", "-o", "run.h5")
    run(*job, ranks=3, expect=75)
    run(*job, ranks=2)
    shutil.rmtree("saved")
    rows = [row for part in Path("run.h5.parts").iterdir() for row in movements(part)]
    assert sorted(rows) == sorted(movements("whole.h5"))
    assert_same_results("whole.h5", "run.h5", groups=["/lps", "/metrics"])


def test_a_full_disk_during_a_checkpoint_keeps_the_one_before():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 << 20, 20 << 20))  # above what Open MPI needs to start

    model = ("phold", "--lps", 500_000, "--end", 0.5, "--quiet")
    pause(0.2, model=model)
    before = contents()
    error = run(*model, *RESUME, ranks=2, expect=1, preexec_fn=limit_files).error
    assert error == "saved: cannot write a checkpoint: part-0: File too large"
    assert contents() == before
    assert run_json(*model, *RESUME)["digest"] == run_json(*model)["digest"]


def test_a_checkpoint_of_format_1_resumes_to_the_result_file_of_format_1():
    shutil.copytree(FIXTURES / "checkpoints", "saved")
    with h5py.File(FIXTURES / "result.h5") as file:
        assert [file.attrs[name] for name in ("format_version", "model", "complete")] == [1, "airport", 1]
        digest, events = file.attrs["digest"], file.attrs["events_committed"]
    resumed = run_json("airport", "--generate", 6, "--planes", 12, *RESUME, "-o", "run.h5", ranks=3)
    assert resumed["digest"] == digest
    assert 0 < sum(resumed["events_by_rank"]) < events
    assert_same_results(FIXTURES / "result.h5", "run.h5")


@pytest.mark.parametrize("writer", ["format 1", "this build"])
def test_equal_elements_of_a_multiset_keep_their_order_over_a_checkpoint(writer):
    if writer == "format 1":
        shutil.copytree(FIXTURES / "clinic", "saved")
    else:
        pause(2.5, model=["test-clinic"])
    resumed = run_json("test-clinic", *RESUME, "-o", "run.h5")
    assert sum(resumed["events_by_rank"]) == 6
    with h5py.File("run.h5") as file:
        assert list(file["tables/called/ticket"]) == [1, 3, 5, 7, 0, 2, 4, 6]


def test_a_file_of_the_user_in_a_checkpoint_folder_is_kept():
    pause(100)
    Path("saved/unfinished-business.txt").write_text("mine")
    pause(200, 300, 400)
    assert Path("saved/unfinished-business.txt").read_text() == "mine"


def test_a_queueing_checkpoint_of_format_1_resumes_to_the_digest_of_that_release():
    shutil.copytree(FIXTURES / "queueing", "saved")
    flags = ("--network", FIXTURES / "shop.toml", "--end", 40)
    resumed, whole = run_json("queueing", *flags, *RESUME), run_json("queueing", *flags)
    assert resumed["digest"] == whole["digest"] == "ca7b76668de2e203"
    unknown = {name for name, value in resumed["metrics"].items() if value != whole["metrics"][name]}
    assert {resumed["metrics"][name] for name in unknown} == {None}  # it kept no quantiles
    assert {name.rpartition(".")[2] for name in unknown} == {"p50_wait", "p90_wait", "p95_wait", "p99_wait"}


@pytest.mark.parametrize(("limit", "seconds"), [("1-12", 129600), ("0-1:30", 5400), ("2-00:00:01", 172801)])
def test_a_time_limit_may_be_written_as_for_slurm(limit, seconds):
    run("phold", "--end", 1, "--time-limit", limit, "-o", "run.h5")
    with h5py.File("run.h5") as file:
        assert file["parameters"].attrs["time_limit"] == seconds
