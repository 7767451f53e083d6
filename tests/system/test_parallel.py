"""Runs under a real mpirun give the sequential result."""

import pytest
from conftest import assert_same_results, command, finish, run, run_json, started

BASE = ("--lps", 16384, "--end", 30)
TIGHT = ("--lps", 128, "--remote", 0.5, "--lookahead", 0, "--end", 1000)
SAME_EVERYWHERE = ("digest", "events_committed", "final_time", "stop_reason", "metrics")


def scripted(script, size, *arguments, **options):
    """On all ranks, or the engine might gather the LPs and leave the transport untested."""
    return run_json("test-scripted", "--script", script, "--size", size, "--sync", "optimistic", *arguments, **options)


def essence(summary):
    return {key: summary[key] for key in SAME_EVERYWHERE}


@pytest.mark.parametrize("transport", ["shm", "tcp", "mixed"])
@pytest.mark.parametrize(("ranks", "partition"), [(2, "block"), (3, "round-robin")])
def test_tables_survive_rollback(transport, ranks, partition):
    flags = ("chatter", 16, "--end", 3000, "--trace", "--quiet")
    sequential = scripted(*flags, "-o", "one.h5")
    parallel = scripted(*flags, "-o", "many.h5", "--partition", partition, ranks=ranks, transport=transport)
    assert parallel["events_rolled_back"] > 0
    assert parallel["anti_messages"] > 0
    assert essence(parallel) == essence(sequential)
    assert_same_results("one.h5", "many.h5")


@pytest.mark.parametrize("transport", ["shm", "tcp"])
def test_the_airport_model_gives_the_same_file(transport):
    flags = ("--generate", 60, "--planes", 900, "--runway-time", 1, "--end", 20000)
    run("airport", *flags, "-o", "one.h5")
    summary = run_json("airport", *flags, "-o", "four.h5", "--partition", "round-robin", ranks=4, transport=transport)
    assert summary["events_rolled_back"] > 0
    assert_same_results("one.h5", "four.h5")


@pytest.mark.parametrize("sync", ["sequential", "optimistic", "conservative"])
@pytest.mark.parametrize(("lps", "ranks"), [(7, 3), (2, 4), (500, 1)])
def test_any_mode_and_rank_count_give_the_same_digest(sync, lps, ranks):
    flags = ("--lps", lps, "--end", 100)
    assert essence(run_json("phold", *flags, "--sync", sync, ranks=ranks)) == essence(run_json("phold", *flags))


def test_phold_commits_one_event_per_lp_and_time_unit():
    # Each of the 2,000 chains is a renewal process with mean 1 and deviation 0.9.
    events = run_json("phold", "--lps", 1000, "--start-events", 2, "--end", 500)["events_committed"]
    assert events == pytest.approx(1_000_000, abs=5 * 900)


def test_thirty_two_ranks_on_few_cores():
    flags = ("--lps", 1000, "--end", 20)
    assert essence(run_json("phold", *flags, ranks=32)) == essence(run_json("phold", *flags))


@pytest.mark.parametrize("workload", [BASE, TIGHT], ids=["base", "tight"])
def test_phold_finishes_in_one_megabyte(workload):
    limited = run_json("phold", *workload, "--memory-limit", "1M", ranks=2)
    assert limited["peak_speculation_bytes"] <= 1 << 20
    assert essence(limited) == essence(run_json("phold", *workload))


def test_cancelled_timers_do_not_pile_up():
    flags = ("bench-shapes", "--shape", "timers", "--sync", "optimistic")
    short, long = (run_json(*flags, "--end", end, ranks=2) for end in (300, 3000))
    assert long["peak_memory_bytes"] < short["peak_memory_bytes"] + (16 << 20)


def test_ranks_that_nothing_can_reach_never_speculate_past_each_other():
    flags = ("bench-circuit", "--circuits", 2, "--bits", 8, "--end", 5000)
    summary = run_json(*flags, "--balance", "off", ranks=2)
    assert (summary["events_rolled_back"], summary["remote_share"]) == (0, 0)
    assert essence(summary) == essence(run_json(*flags))


@pytest.mark.parametrize(("ranks", "transport"), [(2, "shm"), (3, "shm"), (4, "mixed")])
def test_random_models_under_mpirun(ranks, transport):
    words = command("warpline-tests", "--gtest_filter=*RealRanks", "--gtest_color=no", ranks=ranks, transport=transport)
    with started(words) as process:
        outcome = finish(process)
    assert outcome.code == 0, outcome.stdout + outcome.stderr
    assert outcome.stdout.count("PASSED  ] 1 test") == ranks


def test_a_limit_below_the_pending_events_is_reported():
    assert "do not fit in --memory-limit" in run("phold", *BASE, "--memory-limit", "64K", ranks=2).stderr


def test_a_deep_zero_delay_chain_across_ranks_needs_no_more_memory():
    short, deep = (scripted("chain", depth, ranks=2) for depth in (1000, 100_000))
    assert (deep["events_committed"], deep["final_time"]) == (100_001, 1)
    assert deep["peak_memory_bytes"] < 1.1 * short["peak_memory_bytes"]


@pytest.mark.parametrize("transport", ["shm", "tcp"])
@pytest.mark.parametrize("size", [0, 3900, 4096, 65000, 65536, 1 << 20])
def test_payloads_arrive_whole_on_both_sides_of_the_eager_limits(transport, size):
    assert scripted("parcels", size, ranks=2, transport=transport)["metrics"]["memo"] == 20


def test_more_bytes_for_one_peer_than_an_int_counts():
    assert scripted("burst", 2100, ranks=2)["metrics"]["memo"] == 2100


def test_a_fast_sender_cannot_flood_a_slow_receiver():
    parcels = 50_000  # 200 MB
    idle, flooded = (scripted("flood", count, "--memory-limit", "2M", ranks=2) for count in (1, parcels))
    assert flooded["metrics"]["memo"] == parcels
    assert flooded["peak_memory_bytes"] < idle["peak_memory_bytes"] + (16 << 20)


def test_an_error_that_a_straggler_undoes_is_no_error():
    summary = scripted("rescue", 300_000, "--balance", "off", ranks=2)
    assert (summary["events_rolled_back"], summary["final_time"]) == (1, 10)


def test_two_halves_of_a_job_each_run_two_simulations():
    lines = run("test-library", ranks=4).stdout.splitlines()
    expected = [scripted("chatter", 16, "--end", 100, "--seed", seed) for seed in range(4)]
    assert sorted(lines) == [
        f"{seed} {summary['digest']} {summary['events_committed']}"
        for seed, summary in enumerate(expected)
        for _rank in range(2)
    ]


def test_extreme_seeds_give_different_runs():
    assert len({run_json("phold", "--end", 5, "--seed", seed)["digest"] for seed in (0, 2**32, 2**64 - 1)}) == 3


@pytest.mark.parametrize("model", ["phold", "airport"])
def test_every_model_passes_the_check(model):
    assert run_json(model, "--end", 100, "--check", ranks=2)["digest"] == run_json(model, "--end", 100)["digest"]
