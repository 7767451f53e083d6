"""warpline-queueing's tables, random streams, parallel runs and forks."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import assert_same_results, run, run_json
from queueing_runs import EXAMPLES, example, metrics, network, tables

EVERY_FEATURE = (
    *example("job-shop-breakdowns"),
    *("--jobs", "--sample-every", 0.5, "--warmup", 2, "--set", "station1.order=priority", "type3.priority=-1"),
    *("station2.queue_limit=1", "station4.breakdowns.uptime.mean=3", "station4.capacity=5"),
    'station5.by_type.type1={ service = { distribution = "trace", values = [0, 1], repeat = true }, to = "exit" }',
    "station3.by_type.type2.to={ exit = 0.9, station3 = 0.1 }",
)
CLOCKWORK = ("--set", "arrivals.interarrival=1", "server.service=4")
TRACED = (
    "--set",
    'arrivals.interarrival={ distribution = "trace", file = "log.csv", column = "at", cumulative = true }',
)


def test_the_built_in_example_is_mm1():
    assert metrics("--end", 100) == metrics("--end", 100, *example("mm1"))


def test_tables_follow_lindleys_recursion():
    result = tables("--end", 500, "--sample-every", 2.5)
    services, jobs, queues = result["services"], result["jobs"], result["queues"]
    arrival, wait, service = services["arrival"], services["wait"], services["service"]
    leaves = services["time"] + service
    assert wait[1:] == pytest.approx(np.maximum(0, wait[:-1] + service[:-1] - np.diff(arrival)), abs=1e-9)
    assert list(services["found"]) == [np.sum(leaves[:n] > arrival[n]) for n in range(len(arrival))]
    assert jobs["flow_time"] == pytest.approx((wait + service)[: len(jobs["job"])])
    assert list(queues["time"]) == list(np.arange(201) * 2.5)
    settled = queues["time"] < arrival[-1]
    present = [np.sum((arrival <= time) & (time < leaves)) for time in queues["time"][settled]]
    assert list((queues["queue"] + queues["in_service"])[settled]) == present
    assert list(result["lps"]["name"]) == [b"arrivals", b"server", b"exit"]


def test_the_warm_up_leaves_the_metrics_but_not_the_tables():
    services = tables("--end", 500, "--warmup", 300)["services"]
    assert services["time"][0] < 300
    expected = services["wait"][services["time"] >= 300].mean()
    assert metrics("--end", 500, "--warmup", 300)["server.mean_wait"] == pytest.approx(expected)


def test_a_job_keeps_its_times_and_route_when_a_capacity_changes():
    def histories(*settings):
        result = tables(*example("jackson"), "--set", "arrivals.limit=500", *settings)
        rows = {
            name: column[np.argsort(result["services"]["job"], kind="stable")]
            for name, column in result["services"].items()
        }
        return (
            [list(rows[name]) for name in ("job", "lp", "service")],
            sorted(result["jobs"]["arrival"]),
            rows["wait"].sum(),
        )

    before, after = histories(), histories("desk.capacity=3", "repairs.capacity=4")
    assert before[:2] == after[:2]
    assert after[2] < before[2]


def test_antithetic_times_lie_at_the_opposite_quantiles():
    plain, mirrored = (tables("--set", "arrivals.limit=50", *flag)["jobs"] for flag in ((), ("--antithetic",)))
    assert np.exp(-2 * plain["service"]) + np.exp(-2 * mirrored["service"]) == pytest.approx(1)
    assert np.exp(-np.diff(plain["arrival"])) + np.exp(-np.diff(mirrored["arrival"])) == pytest.approx(1)


def test_a_trace_replays_logged_times_and_ends_with_them():
    Path("log.csv").write_text("\ufeffAt;Minutes\r\n1,5;2\r\n2;0,25\r\n7;1\r\n")
    jobs = tables(*TRACED, 'server.service={ distribution = "trace", file = "log.csv", column = "minutes" }')["jobs"]
    assert (list(jobs["arrival"]), list(jobs["time"])) == ([1.5, 2, 7], [3.5, 3.75, 8])
    short = run("queueing", *TRACED, 'server.service={ distribution = "trace", values = [1] }', expect=1)
    assert "server" in short.error
    assert "run out after 1" in short.error


def test_an_injected_arrival_is_a_job():
    Path("events.csv").write_text("time,lp,event\n3,arrivals,arrival\n")
    assert list(tables("--set", "arrivals.limit=0", "--inject", "events.csv")["jobs"]["arrival"]) == [3]


def test_check_finds_nothing_and_changes_no_result():
    flags = ("queueing", *EVERY_FEATURE, "--end", 25)
    assert "no fault found" in run(*flags, "--check", "-o", "checked.h5").stdout
    run(*flags, "-o", "plain.h5")
    assert_same_results("plain.h5", "checked.h5")


@pytest.mark.parametrize("sync", ["optimistic", "conservative"])
def test_three_ranks_give_the_sequential_result(sync):
    senders = ["arrivals", *(f"station{number}" for number in range(1, 6))]
    travel = [f"{name}.travel_time=0.5" for name in senders] if sync == "conservative" else []
    flags = (*EVERY_FEATURE, *travel, "--end", 200)
    one = run_json("queueing", *flags, "-o", "one.h5")
    three = run_json("queueing", *flags, "-o", "three.h5", "--sync", sync, "--partition", "round-robin", ranks=3)
    assert one["digest"] == three["digest"]
    assert min(one["metrics"]["lost"], one["metrics"]["station4.failures"]) > 0
    assert (three["events_rolled_back"] > 0) == (sync == "optimistic")
    assert_same_results("one.h5", "three.h5")


def test_a_resumed_run_and_an_unchanged_fork_equal_the_whole():
    flags = (*EVERY_FEATURE, "--end", 100)
    whole = run_json("queueing", *flags, "-o", "whole.h5")
    run("queueing", *flags, "--checkpoint", "saved", "--pause-at", 40, expect=75)
    assert run_json("queueing", *flags, "--fork-from", "saved")["digest"] == whole["digest"]
    run("queueing", *flags, "--checkpoint", "saved", "--resume", "-o", "resumed.h5")
    assert_same_results("whole.h5", "resumed.h5")


@pytest.mark.parametrize("changed", ["network.toml", "log.csv"])
def test_resuming_with_a_changed_file_is_refused(changed):
    Path("log.csv").write_text("at\n1\n20\n")
    flags = (*network((EXAMPLES / "mm1.toml").read_text()), *TRACED, "--checkpoint", "saved", "--resume")
    run("queueing", *flags, "--pause-at", 10, "-o", "out.h5", expect=75)
    with h5py.File("out.h5") as file:
        assert {"network_crc32", "arrivals.interarrival.file_crc32"} <= set(file["parameters"].attrs)
    Path(changed).write_text(Path(changed).read_text().replace("0.5", "0.6").replace("20", "21"))
    assert "_crc32" in run("queueing", *flags, expect=2).error


def starts_after_fork(before, after):
    """Jobs come at 1, 2, ... and take 4. The fork is at 6.5."""
    run("queueing", *CLOCKWORK, *before, "--jobs", "--end", 6.5, "--checkpoint", "saved")
    services = tables(*CLOCKWORK, *before, *after, "--end", 12, "--fork-from", "saved")["services"]
    return list(services["time"][services["time"] >= 6.5])


@pytest.mark.parametrize(
    ("before", "after", "starts"),
    [
        ([], ["server.capacity=3"], [6.5, 6.5, 9, 10.5, 10.5]),
        (["server.capacity=2"], ["server.capacity=1"], [10]),
        ([], ["server.service=1"], [9, 10, 11, 12]),
        ([], ["server.breakdowns={ uptime = 2, repair = 0.25 }"], [9.25]),
        (["server.breakdowns={ uptime = 8, repair = 9 }"], ["server.breakdowns=false"], [9]),
    ],
)
def test_a_fork_takes_up_its_settings_at_once(before, after, starts):
    assert starts_after_fork(before, after) == pytest.approx(starts)


def test_rows_written_as_a_fork_starts_do_not_depend_on_the_partition():
    line = '[in{0}]\nkind="source"\ninterarrival=1\nto="r{0}"\n[r{0}]\nkind="resource"\nservice=2\nto="exit"\n'
    flags = (*network('[exit]\nkind="sink"\n' + "".join(map(line.format, range(4)))), "--jobs")
    run("queueing", *flags, "--end", 10, "--checkpoint", "saved")
    fork = (*flags, "--end", 20, "--fork-from", "saved", "--set", *(f"r{index}.capacity=3" for index in range(4)))
    run("queueing", *fork, "-o", "alone.h5")
    run("queueing", *fork, "-o", "dealt.h5", "--partition", "round-robin", ranks=3)
    assert_same_results("alone.h5", "dealt.h5")


def test_a_fork_weighs_utilization_by_the_servers_of_each_time():
    starts_after_fork([], [])
    result = metrics(*CLOCKWORK, "server.capacity=3", "--jobs", "--end", 12, "--fork-from", "saved")
    assert result["server.utilization"] == pytest.approx(1 - 1 / (6.5 + 3 * 5.5))
    run("queueing", *CLOCKWORK, "server.capacity=2", "--end", 6.5, "--checkpoint", "two")
    result = metrics(*CLOCKWORK, "--end", 12, "--fork-from", "two")  # the second server goes at 9
    assert result["server.utilization"] == pytest.approx(1 - 3 / (12 + 9))


def test_a_fork_with_another_seed_draws_anew_for_waiting_jobs():
    flags = ("--set", "arrivals.interarrival=0", "arrivals.limit=20")
    run("queueing", *flags, "--jobs", "--end", 0, "--checkpoint", "saved")
    first, second = (tables(*flags, "--fork-from", "saved", "--seed", seed)["jobs"]["service"] for seed in (1, 2))
    assert list(first == second) == [True] + [False] * 19


def test_a_fork_goes_on_with_a_trace_that_has_grown():
    Path("log.csv").write_text("at\n1\n2\n")
    run("queueing", *TRACED, "--jobs", "--end", 5, "--checkpoint", "saved")
    Path("log.csv").write_text("at\n1\n2\n30\n31\n")
    assert tables(*TRACED, "--fork-from", "saved")["jobs"]["arrival"] == pytest.approx([1, 2, 30, 31])


def test_a_fork_of_another_network_fails():
    run("queueing", "--end", 5, "--checkpoint", "saved")
    renamed = network((EXAMPLES / "mm1.toml").read_text().replace("server", "till"))
    assert "must keep the names" in run("queueing", *renamed, "--fork-from", "saved", expect=1).error
