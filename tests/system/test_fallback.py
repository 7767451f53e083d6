"""The batch script and the runners go on without speculation. The model and SLURM are stand-ins."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT

from warpline.running import Run, Runner

VERDICT = 'echo speculation >"$WARPLINE_VERDICT"; echo "model: error: use --sync conservative" >&2; exit 1'
SUMMARY = {"stop_reason": "drained", "digest": "1", "result_digest": "2", "run_seconds": 1.0, "efficiency": 1}
SUMMARY |= {"events_per_second": 5, "metrics": {"a}": 1, "x": 2}}


def script(name: str, body: str) -> str:
    Path(name).write_text(f"#!/bin/bash\n{body}\n")
    Path(name).chmod(0o755)
    return str(Path(name).resolve())


def model(death: str, afterwards: str = "") -> str:
    return script(
        "model",
        f"""echo "$*" >>calls; echo running >"$WARPLINE_VERDICT"
if [[ $* != *"--engine-sync conservative"* ]]; then {death}; fi
{afterwards}
echo 0 >"$WARPLINE_VERDICT"; echo '{json.dumps(SUMMARY)}'""",
    )


def were_conservative() -> list[bool]:
    return ["--engine-sync conservative" in line for line in Path("calls").read_text().splitlines()]


@pytest.fixture(autouse=True)
def _stand_ins(_in_empty_folder, monkeypatch):
    Path("bin").mkdir()
    script("bin/mpirun", 'shift 2; "$@"; exit $?')
    script("bin/squeue", 'echo "$*" >>squeue-calls; [[ -n $SQUEUE_PARTITION ]] || echo RUNNING')
    script("bin/sinfo", "echo idle")
    script("bin/scontrol", 'echo "$*" >>scontrol-calls')
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")


def job(*command, ranks=2, **env) -> subprocess.CompletedProcess:
    env |= {"SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1", "SLURM_JOB_NODELIST": "a", "SLURM_NTASKS": str(ranks)}
    env = {"WARPLINE_LAUNCHER": f"mpirun -n {ranks}", "WARPLINE_MAX_RETRIES": "0", "SQUEUE_PARTITION": "other"} | env
    words = ["bash", ROOT / "slurm/job.sbatch", "out", *command]
    return subprocess.run(words, env=os.environ | env, capture_output=True, text=True, timeout=60)


DEATHS = [
    (VERDICT, 2, True),
    (VERDICT, 1, True),
    *((f"ulimit -c 0; kill -{name} $$", 2, True) for name in ("SEGV", "ABRT", "BUS")),
    ("ulimit -c 0; kill -SEGV $$", 1, False),
    ("kill -KILL $$", 2, False),
    ('echo 1 >"$WARPLINE_VERDICT"; echo "try --sync conservative" >&2; exit 1', 2, False),
]


@pytest.mark.parametrize(("death", "ranks", "falls_back"), DEATHS)
def test_the_job_falls_back_only_where_speculation_may_be_the_cause(death, ranks, falls_back):
    done = job(model(death), ranks=ranks)
    assert were_conservative() == [False] + [True] * falls_back
    assert (done.returncode == 0) == ("going on with --sync conservative" in done.stderr) == falls_back


@pytest.mark.parametrize(("death", "ranks", "falls_back"), DEATHS)
def test_the_runner_does_the_same(death, ranks, falls_back):
    [outcome] = Runner(["mpirun", "-n", ranks, model(death)]).run([Run()])
    assert were_conservative() == [False] + [True] * falls_back
    assert outcome.finished == any("going on with --sync conservative" in text for text in outcome.warnings)
    assert outcome.finished == falls_back


def test_the_fall_back_is_taken_once_and_its_own_error_is_reported():
    failing = model(VERDICT, VERDICT.replace("use --sync conservative", "again"))
    assert Runner([failing]).run([Run()])[0].error == "exit code 1: again"
    assert job(failing).returncode == 1
    assert were_conservative() == [False, True] * 2


def test_a_crash_of_the_launcher_itself_is_a_loss():
    script("bin/mpirun", 'shift 2; "$@"; echo "[n1:9] [ 7] mpirun(+0x13b9)[0x55]" >&2; exit 139')
    assert "giving up: a rank was lost" in job(model("exit")).stderr
    assert were_conservative() == [False]


def test_a_requeued_job_stays_conservative():
    pausing = model(VERDICT, '((SLURM_RESTART_COUNT)) || { echo 75 signalled >"$WARPLINE_VERDICT"; exit 75; }')
    assert job(pausing).returncode == 75
    assert Path("scontrol-calls").read_text() == "requeue 7\n"
    assert job(pausing, SLURM_RESTART_COUNT="1").returncode == 0
    assert were_conservative() == [False, True, True]
    assert all("--engine-resume" in line for line in Path("calls").read_text().splitlines())


def test_a_job_leaves_all_plain_flag_names_to_the_model():
    array = {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "3", "WARPLINE_TIME_LIMIT": "100"}
    assert job(model(VERDICT), **array).returncode == 0
    flags = {word for word in Path("calls").read_text().split() if word.startswith("--")}
    names = ("replication", "time-limit", "sync", "checkpoint", "resume", "output", "json")
    assert flags == {f"--engine-{name}" for name in names}


def test_a_job_says_to_rebuild_a_model_that_lacks_the_engine_flags():
    done = job(script("model", 'echo "model: error: unknown flag $1; see --help" >&2; exit 2'))
    assert done.returncode == 2
    assert "rebuild the model" in done.stderr


def test_a_job_on_one_node_does_not_count_its_nodes_and_hands_its_environment_on():
    done = job(
        model('echo "$SLURM_EXPORT_ENV" >exported; [[ -e lost ]] || { touch lost; kill -KILL $$; }'),
        SLURM_EXPORT_ENV="NONE",
        WARPLINE_MAX_RETRIES="1",
    )
    assert done.returncode == 0
    assert Path("exported").read_text() == "ALL\n"
    assert "%D" not in Path("squeue-calls").read_text()


@pytest.mark.parametrize("name", ["summary.json", ".seconds"])
def test_the_job_leaves_a_file_of_the_user_alone(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine\n")
    assert job(model(":")).returncode == 2
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == {name: "mine\n"}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"run_seconds": 2.0, "parallelism": 3}, ""),
        ({"metrics": {"a}": 1, "x": 3}}, "other metrics"),
        ({"result_digest": "3"}, "another result digest"),
    ],
)
def test_a_scaling_table_compares_more_than_the_digest(change, complaint):
    for ranks, summary in enumerate([SUMMARY, SUMMARY, SUMMARY | change], 1):
        Path(f"out/ranks-{ranks}").mkdir(parents=True)
        Path(f"out/ranks-{ranks}/summary.json").write_text(json.dumps(summary))
    done = subprocess.run([ROOT / "slurm/scaling.sh", "--table", "out"], capture_output=True, text=True)
    assert (done.returncode, len(done.stdout.splitlines())) == (bool(complaint), 4)
    assert complaint in done.stderr


def test_the_runner_follows_its_jobs_to_another_cluster_and_past_a_stale_cache(monkeypatch):
    # The job ends at the second look at the far cluster's queue.
    script("bin/sbatch", 'echo "12;far"')
    script("bin/scancel", "")
    finish = f"""work=$(head -zn1 out/slurm/array-*/task-0 | tr -d '\\0'); mkdir "$work"; echo 1 >"$work/.seconds"
echo '{json.dumps(SUMMARY)}' >"$work/summary.json\""""
    listing = f'echo "CLUSTER: far"; if [[ -e seen ]]; then {finish}; else touch seen; echo 12_0; fi'
    script("bin/squeue", f"[[ $* == *--clusters=far* && -z $SQUEUE_STATES ]] || exit 0\n{listing}")
    monkeypatch.setenv("SQUEUE_STATES", "failed")
    exists = Path.exists
    monkeypatch.setattr(Path, "exists", lambda path: path.name != "summary.json" and exists(path))
    [outcome] = Runner([model(":")], "out", slurm=["--clusters=far"]).run([Run()])
    assert outcome.summary == SUMMARY
