"""The scripts in slurm/, under a real SLURM."""

import csv
import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, assert_same_results, binary, finish, run_json, started
from slurm_cluster import private_cluster, wait_until

JOB, REPLICATIONS, SCALING = (ROOT / "slurm" / name for name in ("job.sbatch", "replications.sh", "scaling.sh"))
LAUNCHERS = {"srun": "srun --mpi=pmix", "mpirun": "mpirun --allow-run-as-root --oversubscribe --bind-to none"}
SHORT = ("--lps", 16, "--end", 20, "--trace")
LONG = ("--lps", 16, "--end", 4000, "--trace")
ENDLESS = ("--lps", 16, "--end", "inf", "--checkpoint-every", "0.1s")
AWKWARD = """it's a "run" $HOME; * 5%j"""


@pytest.fixture(scope="module")
def cluster():
    with private_cluster() as running:
        yield running


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.cancel_all()
    for log in Path().rglob("*.log"):
        print(f"{log}:\n{log.read_text()}")


def script(name: str, body: str) -> Path:
    path = Path(name).resolve()
    path.write_text(f"#!/usr/bin/env bash\n{body}\n")
    path.chmod(0o755)
    return path


def crawling_phold() -> list:
    """The first attempt checkpoints at each of thousands of tiny steps, so it is under way when a signal comes."""
    crawl = "--sync conservative --checkpoint-every 1e-6s"
    return [script("crawl", f'((SLURM_RESTART_COUNT)) || set -- "$@" {crawl}\nexec "$@"'), binary("phold")]


def submit(slurm, *model, options=(), **env) -> str:
    words = ("sbatch", "--parsable", "--ntasks=2", "--output=job.log", *options, JOB, "out", *model)
    return slurm.call(*words, **env).stdout.strip()


def log() -> str:
    return Path("job.log").read_text() if Path("job.log").exists() else ""


def wait_for_checkpoint(folder="out") -> None:
    wait_until(lambda: any(Path(folder, "checkpoints").glob("checkpoint-*")), log)


def summary(folder="out") -> dict:
    return json.loads(Path(folder, "summary.json").read_text())


def assert_as_uninterrupted(folder, *arguments) -> None:
    expected = run_json("phold", *arguments, "-o", "expected.h5", "--overwrite")
    for key in ("digest", "events_committed", "stop_reason"):
        assert summary(folder)[key] == expected[key]
    assert_same_results("expected.h5", Path(folder, "result.h5"))


def assert_resumed(folder="out") -> None:
    """`events_by_rank` counts only the last attempt."""
    assert 0 < sum(summary(folder)["events_by_rank"]) < summary(folder)["events_committed"]


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_signalled_job_is_requeued_and_ends_with_the_same_result(slurm, launcher):
    job = submit(slurm, *crawling_phold(), *LONG, WARPLINE_LAUNCHER=LAUNCHERS[launcher])
    wait_for_checkpoint()
    slurm.call("scancel", "--batch", "--signal=USR1", job)
    assert slurm.finish(job) == ("COMPLETED", 0, 1)
    assert "attempt 1.1" in log()
    assert summary()["ranks"] == 2
    assert_resumed()
    assert_as_uninterrupted("out", *LONG)


def test_slurms_own_warning_is_kept_when_it_comes_before_the_launch(slurm):
    # One minute is inside the script's margin, so SLURM warns at its next look at the time limits.
    late = script("late", 'until grep -q "asked to stop" job.log; do sleep 0.1; done\nexec srun --mpi=pmix "$@"')
    slow_start = script("slow-start", '((SLURM_RESTART_COUNT)) || sleep 1\nexec "$@"')
    job = submit(slurm, slow_start, *crawling_phold(), *LONG, options=["--time=1"], WARPLINE_LAUNCHER=str(late))
    state, code, requeues = slurm.finish(job)
    assert (state, code) == ("COMPLETED", 0)
    assert requeues >= 1
    assert_as_uninterrupted("out", *LONG)


def test_the_scripts_time_limit_requeues_up_to_the_cap(slurm):
    job = submit(slurm, binary("phold"), *ENDLESS, WARPLINE_TIME_LIMIT="1", WARPLINE_MAX_REQUEUES="1")
    assert slurm.finish(job) == ("FAILED", 75, 1)
    assert "WARPLINE_MAX_REQUEUES is 1" in log()


def test_a_failure_is_not_requeued_even_after_the_signal(slurm):
    late = script("late", 'touch waiting\nuntil grep -q "asked to stop" job.log; do sleep 0.1; done\nexec "$@"')
    job = submit(slurm, late, binary("phold"), "--inject", "missing.csv")
    wait_until(Path("waiting").exists, log)
    slurm.call("scancel", "--batch", "--signal=USR1", job)
    assert slurm.finish(job) == ("FAILED", 2, 0)
    assert "missing.csv" in log()
    assert not Path("out/summary.json").exists()


def test_a_pause_is_not_requeued(slurm):
    job = submit(slurm, binary("phold"), *SHORT, "--pause-at", 10, WARPLINE_TIME_LIMIT="3600")
    assert slurm.finish(job) == ("FAILED", 75, 0)
    assert summary()["stop_reason"] == "interrupted"


def test_a_job_cancelled_while_it_stops_stays_cancelled(slurm):
    # This launcher holds back the model's exit code until scancel's TERM has come.
    body = """trap 'exit "$code"' TERM\nmpirun --allow-run-as-root --oversubscribe "$@"\ncode=$?\ntouch stopped"""
    linger = script("linger", body + "\nwhile :; do sleep 0.1; done")
    job = submit(slurm, binary("phold"), *ENDLESS, WARPLINE_LAUNCHER=str(linger), WARPLINE_TIME_LIMIT="1")
    wait_until(Path("stopped").exists, log)
    slurm.call("scancel", job)
    state, _, requeues = slurm.finish(job)
    assert (state, requeues) == ("CANCELLED", 0)
    assert "SLURM is ending the job" in log()


def test_one_replication_requeues_without_the_others(slurm):
    choose = script("choose", '((SLURM_ARRAY_TASK_ID == 4)) || shift\nexec "$@"')
    array = slurm.call(REPLICATIONS, "3-4", "out", "-n", 2, "--", choose, *crawling_phold(), *LONG).stdout.strip()
    assert slurm.finish(f"{array}_3") == ("COMPLETED", 0, 0)
    wait_for_checkpoint("out/replication-4")
    assert slurm.show(f"{array}_4")["JobId"] == array  # the task that could be mistaken for the whole array
    slurm.call("scancel", "--batch", "--signal=USR1", f"{array}_4")
    assert slurm.finish(f"{array}_4") == ("COMPLETED", 0, 1)
    assert slurm.finish(f"{array}_3") == ("COMPLETED", 0, 0)
    for index in (3, 4):
        assert_as_uninterrupted(f"out/replication-{index}", *LONG, "--replication", index)


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_sweep_keeps_arguments_intact_and_prints_a_table(slurm, launcher):
    words = [AWKWARD, "", "two\nlines", "back\\slash", "--"]
    record = script("a model", f'printf "%s\\0" "${{@:1:{len(words)}}}" >"words-$$"\nshift {len(words)}\nexec "$@"')
    model = (record, *words, binary("phold"), *SHORT)
    jobs = slurm.call(SCALING, "2,1", AWKWARD, "--", *model, WARPLINE_LAUNCHER=LAUNCHERS[launcher]).stdout.split()
    assert [slurm.finish(job) for job in jobs] == [("COMPLETED", 0, 0)] * 2
    assert [path.read_text().split("\0")[:-1] for path in Path().glob("words-*")] == [words] * 3
    assert Path(AWKWARD, "ranks-2.log").exists()

    one, two = summary(f"{AWKWARD}/ranks-1"), summary(f"{AWKWARD}/ranks-2")
    assert (one["ranks"], two["ranks"]) == (1, 2)
    rows = list(csv.DictReader(slurm.call(SCALING, "--table", AWKWARD).stdout.splitlines()))
    digest = run_json("phold", *SHORT)["digest"]
    assert [(row["ranks"], row["digest"]) for row in rows] == [("1", digest), ("2", digest)]
    assert float(rows[1]["speedup"]) == pytest.approx(one["run_seconds"] / two["run_seconds"], rel=1e-4)


def test_the_table_reports_unfinished_runs_and_other_digests():
    for ranks in (1, 2, 10):
        Path(f"out/ranks-{ranks}").mkdir(parents=True)
    for ranks in (1, 10):
        Path(f"out/ranks-{ranks}/summary.json").write_text(json.dumps(run_json("phold", *SHORT, "--seed", ranks)))
    done = subprocess.run([SCALING, "--table", "out"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr == "ranks-2 has not finished\nranks-10 has another digest than the first row\n"


@pytest.mark.parametrize(
    "words",
    [[JOB], [REPLICATIONS], [REPLICATIONS, "0-3", "out", "model"], [SCALING, "1,0", "out", "--", "model"]],
    ids=["job", "nothing", "no-dashes", "zero-ranks"],
)
def test_bad_usage_is_refused(slurm, words):
    assert "usage:" in slurm.call(*words, expect=2).stderr
    assert not Path("out").exists()


RUNNER = """
import json, sys
from warpline.running import Run, Runner
runs = [Run(*fields) for fields in json.loads(sys.argv[3])]
outcomes = Runner([sys.argv[1]], sys.argv[2], slurm=["--ntasks=2"], keep_results=True).run(runs)
print(json.dumps([[outcome.error, outcome.summary, str(outcome.result_file)] for outcome in outcomes]))
"""


def runner_words(*runs) -> list[str]:
    return [sys.executable, "-c", RUNNER, str(binary("queueing")), AWKWARD, json.dumps(runs)]


def test_the_packaged_runner_submits_any_runs_and_reports_the_failed(slurm):
    for name in ("scripts", "slurm"):
        shutil.copytree(ROOT / name, Path("source", name), symlinks=True)
    build = [sys.executable, "-c", "import setuptools; setuptools.setup()", "build_py", "--build-lib=../../site"]
    subprocess.run(build, cwd="source/scripts", check=True, capture_output=True)
    shutil.rmtree("source")

    flags = ["--end", "50", "--set", "server.capacity = 2"]
    words = runner_words(["good", flags, 5000, True], ["bad", ["--set", "nothing.x=1"]])
    good, bad = json.loads(slurm.call(*words, PYTHONPATH="site").stdout)
    expected = run_json("queueing", *flags, "--replication", 5000, "--antithetic", "-o", "expected.h5")
    assert (good[0], good[1]["ranks"], good[1]["digest"]) == (None, 2, expected["digest"])
    assert_same_results("expected.h5", good[2])
    assert "has no block or job type 'nothing'" in bad[0]


def test_a_killed_runners_jobs_are_taken_over_and_an_interrupt_cancels_them(slurm):
    def jobs() -> list[str]:
        return slurm.call("squeue", "--noheader", "--format=%F").stdout.split()

    words = runner_words(["endless", ["--end", "1e15"]])
    env = slurm.env | {"PYTHONPATH": str(ROOT / "scripts")}
    with started(words, env):
        wait_until(jobs)
    [job] = jobs()

    script("squeue", f'echo >>polls\nexec {shutil.which("squeue")} "$@"')
    with started(words, env | {"PATH": f"{Path.cwd()}:{env['PATH']}"}) as second:
        wait_until(lambda: Path("polls").exists() and Path("polls").stat().st_size >= 2)
        assert jobs() == [job]
        second.send_signal(signal.SIGINT)
        finish(second)
    assert slurm.finish(job)[0] == "CANCELLED"


def test_a_signal_to_the_ranks_alone_requeues_as_in_a_preemption(slurm):
    job = submit(slurm, *crawling_phold(), *LONG)
    wait_for_checkpoint()
    slurm.call("scancel", "--signal=TERM", f"{job}.0")
    assert slurm.finish(job) == ("COMPLETED", 0, 1)
    assert_as_uninterrupted("out", *LONG)


def test_a_models_error_is_not_retried_and_fruitless_attempts_end_the_job(slurm):
    job = submit(slurm, binary("test-scripted"), "--quiet", "--script", "failure")
    assert slurm.finish(job) == ("FAILED", 1, 0)
    assert "attempt 1.2" not in log()
    shutil.rmtree("out")
    job = submit(slurm, binary("test-scripted"), "--quiet", "--script", "death", WARPLINE_MAX_RETRIES="1")
    assert slurm.finish(job) == ("FAILED", 1, 0)
    assert "giving up: a rank was lost 2 times" in log()


def test_replications_inside_a_step_do_not_join_its_mpi_job(slurm):
    words = (sys.executable, "-m", "warpline", "replicate", "-n", 3, "--", binary("queueing"), "--end", 50)
    done = slurm.call("srun", "--mpi=pmix", "-n1", *words, PYTHONPATH=str(ROOT / "scripts"))
    assert "server.utilization" in done.stdout


def test_arrays_keep_to_the_clusters_size_and_short_runs_share_a_task(slurm):
    script("sbatch", f'echo "$@" >>submitted\nexec {shutil.which("sbatch")} "$@"')
    runs = [[f"run-{number}", ["--end", "20"], number] for number in range(13)]
    words = runner_words(*runs)
    words[2] = words[2].replace("keep_results=True", "jobs=2")
    outcomes = json.loads(
        slurm.call(*words, PYTHONPATH=str(ROOT / "scripts"), PATH=f"{Path.cwd()}:{slurm.env['PATH']}").stdout
    )
    assert len({summary["digest"] for _, summary, _ in outcomes}) == 13
    assert re.findall(r"--array=(\S+)", Path("submitted").read_text()) == ["0-5%2", "0-1%2"]


@pytest.mark.parametrize(("launcher", "death"), [("srun", "ABRT"), ("mpirun", "SEGV")])
def test_a_crashed_rank_makes_the_job_go_on_without_speculation(slurm, launcher, death):
    is_doomed = "[[ $* != *conservative* ]] && ((PMIX_RANK == 1))"
    strike = f"(until compgen -G 'out/checkpoints/checkpoint-*' >&2; do sleep 0.02; done; kill -{death} $$) &"
    crawl = '[[ $* == *conservative* ]] || set -- "$@" --checkpoint-every 1e-6s'
    crashing = script("crashing", f'ulimit -c 0\nif {is_doomed}; then {strike} fi\n{crawl}\nexec "$@"')
    job = submit(slurm, crashing, binary("phold"), *LONG, WARPLINE_LAUNCHER=LAUNCHERS[launcher], SLURM_WAIT="1")
    assert slurm.finish(job) == ("COMPLETED", 0, 0)
    assert summary()["sync"] == "conservative"
    assert_resumed()
    assert_as_uninterrupted("out", *LONG)
