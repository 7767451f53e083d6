"""The runner, with the real queueing model, and with shell scripts where a run must misbehave."""

import contextlib
import os
import shutil
import signal
import sys
from pathlib import Path

import h5py
import pytest
from conftest import ROOT, binary, command, finish, run_json, started
from slurm_cluster import wait_until

from warpline import UserError
from warpline.running import Run, Runner, describe_failures, outcome_table

SUMMARY = """echo "{\\"metrics\\": {\\"x\\": $2, \\"none\\": null}}" """


def model(body: str) -> str:
    """A script whose $2 is the replication."""
    Path("model").write_text(f"#!/bin/sh\necho $2 >>calls\n{body}\n{SUMMARY}\n")
    Path("model").chmod(0o755)
    return "./model"


def calls() -> list[int]:
    return sorted(map(int, Path("calls").read_text().split())) if Path("calls").exists() else []


def replications(count: int) -> list[Run]:
    return [Run(replication=number) for number in range(count)]


def processes_here() -> list[int]:
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (entry / "cwd").readlink() == Path.cwd() and int(entry.name) != os.getpid():
                found.append(int(entry.name))
    return found


@pytest.mark.parametrize("ranks", [None, 2])
def test_each_run_is_the_one_that_its_flags_give_by_hand(ranks):
    runs = [Run("../two servers", ("--set", "server.capacity=2"), 3), Run("plain", (), 3, antithetic=True)]
    outcomes = Runner(command("queueing", "--end", 50, ranks=ranks), "out", jobs=2, keep_results=True).run(runs)
    for outcome, flags in zip(outcomes, (["--set", "server.capacity=2"], ["--antithetic"]), strict=True):
        expected = run_json("queueing", "--end", 50, "--replication", 3, *flags)
        assert outcome.metrics == expected["metrics"]
        assert outcome.summary["ranks"] == (ranks or 1)
        assert outcome.result_file.resolve().parents[1] == Path("out/runs").resolve()
        with h5py.File(outcome.result_file) as file:
            assert file.attrs["digest"] == expected["digest"]


def test_a_model_keeps_its_own_flags_of_the_engines_names():
    plain = '[ "$1 $2" = "--seed mine" ] || exit 1; shift 2; case " $* " in *" --"[!e]*) exit 1 ;; esac'
    clashing = model(f'{plain}\nexec "{binary("queueing")}" --end 50 "$@"')
    runs = [Run(replication=3), Run(replication=4, antithetic=True)]
    outcomes = Runner([clashing, "--seed", "mine"], "out", keep_results=True).run(runs)
    for outcome, flags in zip(outcomes, ([3], [4, "--antithetic"]), strict=True):
        assert outcome.metrics == run_json("queueing", "--end", 50, "--replication", *flags)["metrics"]
        assert outcome.result_file


def test_a_model_that_lacks_the_engine_flags_is_to_be_rebuilt():
    [outcome] = Runner(model('echo "model: error: unknown flag $1; see --help" >&2; exit 2')).run([Run()])
    assert outcome.error.endswith("rebuild the model")


def test_only_missing_damaged_and_failed_runs_are_made_again():
    flaky = model('if [ $2 = 1 ] && [ ! -e mended ]; then echo "model: error: no luck" >&2; exit 1; fi')
    outcomes = Runner(flaky, "out").run(replications(4))
    assert describe_failures(outcomes) == ["model, replication 1: exit code 1: no luck"]
    assert outcome_table(outcomes)["x"].fillna(-1).tolist() == [0, -1, 2, 3]
    assert "no luck" in Path("out/runs/model/replication-1.failed.log").read_text()

    Path("mended").touch()
    Path("calls").unlink()
    Path("out/runs/model/replication-2.json").write_text("")
    assert [outcome.metrics["x"] for outcome in Runner(flaky, "out").run(replications(5))] == [0, 1, 2, 3, 4]
    assert calls() == [1, 2, 4]
    assert not list(Path("out").rglob("*.log"))


@pytest.mark.parametrize(
    ("body", "error"),
    [("kill -9 $$", "killed by signal 9"), (f"{SUMMARY}; exit 75", "before its end"), ("echo hello", "no JSON")],
)
def test_a_run_without_a_whole_result_has_failed(body, error):
    [outcome] = Runner(model(body)).run([Run()])
    assert error in outcome.error
    assert outcome.metrics == {}


def test_a_folder_refuses_another_command_and_other_arguments():
    queueing = [binary("queueing"), "--end", "10"]
    assert not Runner([*queueing, "--mistyped"], "out").run([Run()])[0].finished
    [first] = Runner(queueing, "out").run([Run()])
    with pytest.raises(UserError, match="another command"):
        Runner([*queueing, "--seed", "2"], "out").run([Run()])
    with pytest.raises(UserError, match="not `--seed 2`"):
        Runner(queueing, "out").run([Run(arguments=("--seed", "2"))])
    assert Runner(queueing, "out").run([Run()]) == [first]


DATA = ["times.csv", "own.csv", "hidden.csv", "inline.csv", "set.csv"]


@pytest.mark.parametrize("changed", ["model", "network.toml", *DATA])
def test_a_folder_refuses_changed_inputs(changed):
    Path("network.toml").write_text('set = ["b.file=set.csv"]\n[server]\nservice = { file = "times.csv" }\n')
    for name in DATA:
        Path(name).write_text("1\n")
    Path("model").write_text("""#!/bin/sh\necho '{"metrics": {}}'\n""")
    Path("model").chmod(0o755)
    runner = Runner("./model --network=network.toml", "out", inputs=["hidden.csv"])
    runs = [Run(arguments=("--set", "a.file=own.csv", 'c={ file = "inline.csv", column = "x" }'))]
    assert runner.run(runs)[0].finished
    with Path(changed).open("a") as file:
        file.write("\n")
    with pytest.raises(UserError, match=rf"before a change to (\./)?{changed};"):
        runner.run(runs)


def test_an_input_that_changes_under_way_ends_the_experiment():
    Path("data.csv").touch()
    with pytest.raises(UserError, match=r"data\.csv changed during"):
        Runner(model("[ $2 = 1 ] && echo 1 >data.csv"), "out", jobs=1, inputs=["data.csv"]).run(replications(3))
    assert [path.name for path in Path("out/runs/model").iterdir()] == ["replication-0.json"]


def test_the_progress_bar_counts_the_runs_to_make(capsys):
    Runner(model(""), "out").run(replications(2))
    assert capsys.readouterr().err == ""
    Runner("./model", "out", progress=True).run(replications(5))
    assert "0/3" in capsys.readouterr().err


def test_a_foreign_or_busy_folder_is_left_alone():
    shutil.copytree(ROOT / "slurm", "mine")
    with pytest.raises(UserError, match="new or empty folder"):
        Runner(model(""), "mine").run([Run()])
    assert sorted(path.name for path in Path("mine").iterdir()) == sorted(path.name for path in ROOT.glob("slurm/*"))
    with Runner("./model", "out").session(), pytest.raises(UserError, match="another experiment"):
        Runner("./model", "out").run([Run()])
    assert calls() == []


def test_a_users_own_experiment_json_is_not_replaced():
    Path("mine").mkdir()
    Path("mine/experiment.json").write_text('{"plan": "mine"}')
    with pytest.raises(UserError, match="new or empty folder"):
        Runner(model(""), "mine").run([Run()])
    assert Path("mine/experiment.json").read_text() == '{"plan": "mine"}'


@pytest.mark.parametrize(
    ("words", "runs", "cause"),
    [
        ("./absent", [], "no such program"),
        ("true --replication=1", [], "leave --replication out"),
        ("true --engine-replication 1", [], "leave --engine-replication out"),
        ("true", [Run(arguments=("-o", "a.h5"))], "leave -o out"),
        ("true", [Run(), Run(arguments=("--seed", "2"))], "listed twice"),
    ],
)
def test_a_bad_request_is_refused(words, runs, cause):
    with pytest.raises(UserError, match=cause):
        Runner(words).run(runs)


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 2), (signal.SIGTERM, None)])
def test_an_interrupt_keeps_the_finished_runs_and_leaves_no_process(number, ranks):
    script = f"""
from warpline.running import Run, Runner
runs = [Run("short", ("--end", "5")), Run("endless", ("--end", "1e15")), Run("never", ("--end", "1e15"))]
Runner({command("queueing", ranks=ranks)!r}, "out", jobs=1, keep_results=True).run(runs)"""
    with started([sys.executable, "-c", script], {"PYTHONPATH": str(ROOT / "scripts")}) as process:
        wait_until(lambda: any(Path("out/runs/endless").glob("*.tmp-*")) or process.poll() is not None)
        assert len(processes_here()) >= (4 if ranks else 2)
        process.send_signal(number)
        assert "KeyboardInterrupt" in finish(process).stderr
    assert processes_here() == []
    assert list(Path("out/runs").rglob("*.json")) == [Path("out/runs/short/replication-0.json")]
    assert not list(Path("out").rglob("*.failed.log"))


@pytest.mark.parametrize("name", ["replication-1.json", "replication-1.h5", "replication-1.failed.log"])
def test_a_users_file_under_a_runs_name_is_kept(name):
    runner = Runner(model("[ $2 = 0 ] || exit 1"), "out", keep_results=True)
    runner.run(replications(1))
    files = [Path("out/runs/model", name), Path("out/runs/model/replication-0.json.tmp")]
    for file in files:
        file.write_text("mine")
    with pytest.raises(UserError, match="did not write"):
        runner.run(replications(2))
    assert [file.read_text() for file in files] == ["mine", "mine"]


def test_a_lock_does_not_make_a_folder_an_experiments():
    Path("mine").mkdir()
    Path("mine/.lock").touch()
    Path("mine/experiment.json").write_text("mine")
    with pytest.raises(UserError, match="new or empty folder"):
        Runner(model(""), "mine").run([Run()])
    assert Path("mine/experiment.json").read_text() == "mine"
