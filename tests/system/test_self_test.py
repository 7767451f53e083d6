"""The checks that keep a broken rule or a changed model from silently changing a result."""

import math
import os
import shutil
import signal
from pathlib import Path

import h5py
import pytest
from conftest import binary, command, finish, run, run_json, started

PAUSE = ("--checkpoint", "saved", "--pause-at", 50)
RESUME = ("--checkpoint", "saved", "--resume")
OUTSIDE = "such as a global or static variable, rand()"


def shops(*arguments, kind="sound", build="", program="test-mistakes", **options):
    env = {"BUILD": build} | options.pop("env", {})
    return run(program, "--kind", kind, "--json", *arguments, env=env, **options)


@pytest.fixture
def rebuilt(tmp_path):
    """The same program as another binary."""
    path = tmp_path / "rebuilt"
    shutil.copy(binary("test-mistakes"), path)
    with path.open("ab") as file:
        file.write(b"\0")
    return path


@pytest.mark.parametrize("kind", ["sound", "leftovers", "unordered"])
def test_a_sound_model_gives_one_result_across_ranks_and_resumes(kind):
    whole = shops("-o", "whole.h5", kind=kind).summary
    # 32 shops have 100 ticks each, and get an order for all but the last.
    assert whole["metrics"]["total"] == pytest.approx(32 * (100 * math.sqrt(2) + 99))
    shops(*PAUSE, kind=kind, ranks=2, expect=75)
    resumed = shops(*RESUME, "-o", "resumed.h5", kind=kind, ranks=3).summary
    assert (resumed["result_digest"], resumed["changed_model"]) == (whole["result_digest"], 0)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("reported-field", "the serialize() of shop is incomplete"),
        ("used-field", "the serialize() of shop is incomplete"),
        ("event-field", "the serialize() of order is incomplete"),
        ("order", "the order of an unordered container"),
        ("pointer", "the state of shop holds a pointer"),
        ("global", OUTSIDE),
        ("global-total", OUTSIDE),
        ("global-written-elsewhere", OUTSIDE),
        ("global-for-each-lp", OUTSIDE),
        ("rand", OUTSIDE),
        ("rand-in-init", OUTSIDE),
    ],
)
def test_a_broken_rule_is_named_before_the_first_checkpoint_counts(kind, cause, tmp_path):
    error = shops(*PAUSE, kind=kind, expect=1).error
    assert cause in error
    assert "shop" in error
    assert not list(tmp_path.glob("saved/checkpoint-*"))


@pytest.mark.parametrize(
    "kind", ["global", "late-global", "global-total", "global-written-elsewhere", "rand", "rand-in-init"]
)
def test_state_outside_the_lps_fails_on_two_ranks(kind):
    assert OUTSIDE in shops("--sync", "optimistic", kind=kind, ranks=2, expect=1).error


@pytest.mark.parametrize("kind", ["used-field", "order", "pointer"])
def test_a_model_is_held_to_the_rules_of_moving_only_if_it_may_move(kind):
    fixed = shops(kind=kind, ranks=2, env={"FIXED": "1"}).summary
    assert fixed["result_digest"] == shops(kind=kind).summary["result_digest"]
    assert "shop" in shops(kind=kind, ranks=2, expect=1).error


@pytest.mark.parametrize("build", ["state", "unreported", "row", "payload", "delay", "second-handler"])
def test_a_changed_handler_is_refused(build):
    shops(*PAUSE, expect=75)
    error = shops(*RESUME, build=build, expect=2).error
    assert "behaves otherwise" in error
    assert "(shop)" in error
    assert "--changed-model" in error


@pytest.mark.parametrize("build", ["flag", "report", "column", "rounding"])
def test_a_rebuild_with_the_same_handlers_resumes(build, rebuilt):
    shops(*PAUSE, expect=75)
    assert shops(*RESUME, build=build, program=rebuilt).summary["digest"] == shops().summary["digest"]


def test_going_on_under_changed_handlers_is_recorded_for_good():
    shops(*PAUSE, expect=75)
    shops(*RESUME, "--changed-model", "--pause-at", 70, build="state", expect=75)
    summary = shops(*RESUME, "-o", "result.h5", build="state").summary
    assert summary["metrics"]["total"] == pytest.approx(32 * (100 * math.sqrt(2) + 99 + 50))
    assert summary["changed_model"] == 1
    assert any("--changed-model" in warning for warning in summary["warnings"])
    with h5py.File("result.h5") as file:
        assert file["parameters"].attrs["changed_model"] == 1


def test_a_flag_that_the_first_build_lacked_may_only_keep_its_default():
    shops(*PAUSE, expect=75)
    assert "had no --bonus" in shops(*RESUME, "--bonus", 5, build="flag", expect=2).error
    shops(*RESUME, "--bonus", 0, build="flag")


def test_a_fork_notices_changed_handlers(rebuilt):
    shops(*PAUSE, expect=75)
    fork = ("--fork-from", "saved", "--seed", 2, "--end", 200)
    shops(*fork, program=rebuilt)
    assert "behaves otherwise" in shops(*fork, build="state", program=rebuilt, expect=2).error


@pytest.mark.parametrize("flags", [("--stock", 5), ("--tokens", 2), ("--tokens", 2, "--gap", 2)])
def test_a_fork_refuses_a_flag_that_only_init_reads(flags):
    shops(*PAUSE, expect=75)
    error = shops("--fork-from", "saved", *flags, expect=2).error
    assert flags[0] in error
    assert "acts through init" in error


def test_a_fork_may_change_a_flag_that_handlers_read_too():
    shops(*PAUSE, expect=75)
    # 50 ticks before the fork, and then those at 51, 53, ..., 99, each with its order.
    assert shops("--fork-from", "saved", "--gap", 2).summary["events_committed"] == 32 * 2 * 75


@pytest.mark.parametrize(
    ("model", "first", "changed", "other"),
    [
        ("airport", ("--generate", 10), ("--planes", 5000), ("--runway-time", 20)),
        ("phold", ("--lps", 10), ("--start-events", 3), ("--remote", 1)),
        ("epidemic", ("--population", 1000), ("--immune", 0.5), ("--r0", 3)),
        ("epidemic", ("--population", 1000), ("--initial", 50), ("--seed", 3)),
    ],
)
def test_bundled_models_refuse_such_flags_among_others(model, first, changed, other):
    run(model, *first, "--checkpoint", "saved", "--pause-at", 5, expect=75)
    error = run(model, *first, "--fork-from", "saved", *changed, *other, expect=2).error
    assert f"{changed[0]} sets up the start" in error


def test_a_fork_that_leaves_such_a_flag_out_records_the_value_that_counts():
    run("airport", "--generate", 10, "--planes", 77, "--checkpoint", "saved", "--pause-at", 5, expect=75)
    run("airport", "--generate", 10, "--fork-from", "saved", "-o", "fork.h5")
    with h5py.File("fork.h5") as file:
        assert file["parameters"].attrs["planes"] == 77


@pytest.mark.parametrize("build", ["state", "row", "column"])
def test_runs_with_the_same_events_but_other_results_do_not_look_equal(build):
    first, second = shops("-o", "first.h5").summary, shops("-o", "second.h5", build=build).summary
    assert first["digest"] == second["digest"]
    assert first["result_digest"] != second["result_digest"]


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_flood_of_warnings_is_counted_and_hides_no_other(ranks):
    warnings = shops("--end", 3, kind="warnings", ranks=ranks).summary["warnings"]
    assert len(warnings) == 21
    assert "stock is negative" in warnings
    assert "11 more warnings" in warnings[-1]


def test_warnings_from_before_a_checkpoint_are_kept():
    shops(*PAUSE, kind="early-warning", expect=75)
    assert shops(*RESUME, kind="early-warning").summary["warnings"] == ["a bad start"]


def test_a_warm_up_that_outlasts_the_run_is_an_error():
    assert "--warmup 200 is not before --end 100" in shops("--warmup", 200, expect=2).error
    assert "is not before --end" in shops("--warmup", 200, *RESUME, expect=2).error
    assert "ran out of events at time 6, before --warmup 50" in shops("--warmup", 50, kind="stop", expect=1).error
    shops("--warmup", 200, "--checkpoint", "saved")
    assert run_json("test-mistakes", "--warmup", 200, "--end", 300, "--fork-from", "saved")["final_time"] == 300


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("flag", ["--airports", "--inject", "--config"])
def test_a_signal_ends_a_run_that_waits_for_input(flag, number):
    os.mkfifo("silent")
    routes = ("--routes", "silent") if flag == "--airports" else ()
    with started(command("airport", flag, "silent", *routes)) as process, Path("silent").open("w"):
        process.send_signal(number)
        assert finish(process, timeout=20).code == -number
