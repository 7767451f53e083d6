"""The virtual cluster, against the LogGP model that it implements and the rules of MPI."""

import json
import os
import signal
import time
from pathlib import Path

import pytest
from conftest import BIN, assert_same_results, binary, command, finish, run, run_json, session_members, started

pytestmark = pytest.mark.skipif(
    not (BIN / "warpline-virtual-cluster").exists(), reason="the virtual cluster needs Open MPI on x86-64"
)


def results(ranks: int, *pattern, settings=()) -> list[list[float]]:
    """Those of each rank."""
    printed = run("virtual-cluster", "-n", ranks, *settings, binary("test-mpi_patterns"), *pattern).stdout
    return [row[1:] for row in sorted(map(json.loads, printed.splitlines()))]


def wait_until(condition) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("latency", "overhead", "bandwidth", "size"), [(1000, 0, 1000, 0), (0, 500, 1000, 8), (300, 100, 0.5, 200_000)]
)
def test_a_round_trip_costs_what_the_model_says(latency, overhead, bandwidth, size):
    settings = (f"--latency={latency}", f"--overhead={overhead}", f"--bandwidth={bandwidth}")
    (seconds,), _ = results(2, "ping-pong", size, settings=settings)
    # The bytes and a header of 32 cross the link, and the receiver copies the bytes.
    one_way = (latency + 2 * overhead) * 1e-6 + (2 * size + 32) / (bandwidth * 1e9)
    assert seconds == pytest.approx(2 * one_way, rel=0.005)


def test_the_default_network_is_that_of_the_manual():
    (small,), _ = results(2, "ping-pong", 0)
    (large,), _ = results(2, "ping-pong", 1_000_000)
    assert 4e-6 <= small < 6e-6  # with the program's own few instructions
    assert large == pytest.approx(4e-6 + 4e6 / 12.5e9, rel=0.03)


def test_a_barrier_takes_the_logarithm_of_the_ranks():
    for (seconds,) in results(16, "barriers", settings=("--latency=100000", "--overhead=0")):
        assert seconds == pytest.approx(4 * 0.1, rel=0.05)


def test_ranks_compute_at_the_same_time_and_sleep_for_free():
    computed, slept = results(8, "compute-and-sleep")[3]
    assert 0.015 < computed < 0.08  # one after the other would take 0.16
    assert slept == pytest.approx(3600, abs=0.1)


@pytest.mark.parametrize("settings", [(), ("--overhead=0", "--latency=0", "--bandwidth=1e6")])
def test_messages_arrive_in_the_order_of_simulated_time_and_never_overtake(settings):
    assert results(4, "order", settings=settings)[0] == [30, 31, 32, 20, 21, 22, 10, 11, 12]


def test_a_receive_takes_only_its_own_tag_and_communicator():
    assert results(2, "matching")[0] == [3, 2, 1]


@pytest.mark.parametrize("ranks", [1, 2, 7, 8, 13])
def test_collectives_give_what_mpi_defines(ranks):
    everyone = range(ranks)
    assert results(ranks, "collectives") == [
        [
            ranks * (ranks + 1) / 2,
            ranks if rank == 0 else rank,
            ranks // 2,
            *(other + 1 for other in everyone),
            *(100 * other + rank for other in everyone),
            (ranks - 1 - rank) // 2,
            rank % 2,
        ]
        for rank in everyone
    ]


def test_phold_on_16_ranks_gives_the_sequential_result():
    model = ("--lps=1024", "--end=20")
    outcome = run("virtual-cluster", "-n16", binary("phold"), *model, "--sync=optimistic", "--json", "-o", "phold.h5")
    assert outcome.summary["digest"] == run_json("phold", *model)["digest"]
    assert len(outcome.summary["events_by_rank"]) == 16
    assert "16 ranks" in outcome.stderr.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["phold.h5"]


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("crash", 128 + signal.SIGSEGV, "rank 2 died of signal 11"),
        ("exit", 1, "rank 2 exited with code 0 before MPI_Finalize"),
        ("abort", 7, "rank 2: the program called MPI_Abort with code 7"),
        ("deadlock", 1, "rank 0 and 2 more wait in MPI_Finalize; rank 2 waits in MPI_Recv"),
        ("missing-call", 1, "rank 2: the program calls MPI_Scan, which the virtual cluster does not have"),
        ("bad-rank", 1, "rank 2: there is no rank 4 in a communicator of 4"),
        ("long-message", 1, "rank 2: a message of 4 bytes does not fit"),
    ],
)
def test_one_ranks_fault_is_named_and_ends_them_all(fault, code, message):
    with started(command("virtual-cluster", "-n4", binary("test-mpi_patterns"), fault, 2)) as process:
        outcome = finish(process)
        assert session_members(process.pid) == []
    assert outcome.code == code
    assert message in outcome.error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("true", "give the number of ranks with -n"),
        ("-n 2", "name the program"),
        ("-n 0 true", "from 1 to 4096, not '0'"),
        ("-n 4097 true", "from 1 to 4096, not '4097'"),
        ("-n 2.5 true", "-n takes a whole number"),
        ("-n 2 --latency -1 true", "--latency takes a number"),
        ("-n 2 --latency 5us true", "not '5us'"),
        ("-n 2 --overhead nan true", "--overhead takes a number"),
        ("-n 2 --bandwidth 0 true", "--bandwidth takes a number"),
        ("-n 2 --bandwidth", "--bandwidth needs a value"),
        ("-n 2 --core 1023 true", "core 1023 is not available"),
        ("-n 2 --oversubscribe true", "there is no option --oversubscribe"),
        ("-n 2 ./absent", "cannot run ./absent: No such file"),
    ],
)
def test_bad_settings_are_refused(words, message):
    assert message in run("virtual-cluster", *words.split(), expect=2).error


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)]
)
def test_a_signal_leaves_no_process_behind(send, number):
    with started(command("virtual-cluster", "-n4", binary("test-mpi_patterns"), "spin", 2)) as process:
        assert process.stdout.readline() == "spinning\n"
        send(process.pid, number)
        outcome = finish(process)  # which waits until every rank has closed its output
        # After SIGKILL, the dead ranks are listed until init has collected them.
        assert number == signal.SIGKILL or session_members(process.pid) == []
    assert outcome.code == (-number if number == signal.SIGKILL else 128 + number)


def test_ctrl_c_lets_a_model_stop_in_good_order():
    words = command("virtual-cluster", "-n4", binary("phold"), "--end=1e9", "--json", "-o", "phold.h5")
    with started(words) as process:
        wait_until(lambda: any(Path().iterdir()))
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        outcome = finish(process)
        assert session_members(process.pid) == []
    assert outcome.summary["stop_reason"] == "interrupted"
    assert [path.name for path in Path().iterdir()] == ["phold.h5"]


def test_more_ranks_than_a_merge_holds_open_write_resume_and_give_the_sequential_file():
    model = ("--generate=400", "--planes=2000", "--end=2000")
    many = ("-n70", binary("airport"), *model, "--partition=round-robin", "--sync=optimistic")
    run("airport", *model, "-o", "one.h5")
    run("virtual-cluster", *many, "-o", "many.h5")
    assert_same_results("one.h5", "many.h5")

    run("virtual-cluster", "-n9", *many[1:], "--checkpoint=saved", "--pause-at=900", expect=75)
    run("virtual-cluster", *many, "--checkpoint=saved", "--resume", "-o", "resumed.h5")
    assert_same_results("one.h5", "resumed.h5")


def test_a_dragonfly_has_whole_groups_on_its_ranks():
    """With 2 hosts to a router it has 9 groups, which keep 5 of 8 ranks as busy as 8 would be."""
    model = (binary("bench-dragonfly"), "--concentration=2", "--end=30000")
    summary = run_json("virtual-cluster", "-n8", *model, "--balance=off")
    assert summary["digest"] == run_json(*model)["digest"]
    assert summary["active_ranks"] == 5
