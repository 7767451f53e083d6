"""The model whose orders are LPs for their lifetime."""

import math

import pytest
from conftest import assert_same_results, run, run_json

import warpline


def test_a_depot_by_itself_loses_orders_by_erlangs_formula():
    load, couriers = 4, 5
    lost = load**couriers / math.factorial(couriers) / sum(load**n / math.factorial(n) for n in range(couriers + 1))
    metrics = run_json("couriers", "--reach", 0, "--end", 30_000, "--warmup", 200)["metrics"]
    assert metrics["lost_share"] == pytest.approx(lost, rel=0.02)
    assert metrics["utilization"] == pytest.approx(load * (1 - lost) / couriers, rel=0.01)
    assert metrics["p90_duration"] == pytest.approx(20 * math.log(10), rel=0.015)


def test_created_lps_survive_ranks_checkpoints_and_moves():
    flags = ("couriers", "--depots", 12, "--call-time", 0.01, "--end", 600)
    alone = run_json(*flags, "-o", "alone.h5")
    resumable = (*flags, "-o", "resumed.h5", "--checkpoint", "saved", "--resume", "--check")
    run(*resumable, "--pause-at", 200, ranks=3, expect=75)
    resumed = run_json(*resumable, ranks=2)
    assert resumed["lps_moved"] > 0
    assert (resumed["digest"], resumed["lps_created"]) == (alone["digest"], alone["lps_created"])
    assert_same_results("alone.h5", "resumed.h5")
    with warpline.open("resumed.h5") as result:
        orders = result.table("orders")
        assert orders["lp"].is_unique
        assert len(orders) == alone["metrics"]["orders"]
        assert len(result.table("orders", lps=[int(orders["lp"].max())])) == 1


def test_ten_million_lps_need_no_more_memory_than_one_million():
    flags = ("couriers", "--reach", 1, "--sync", "optimistic")
    few, many = (run_json(*flags, "--end", end, ranks=2) for end in (51_000, 510_000))
    assert many["lps_created"] > 10_000_000
    assert many["peak_memory_bytes"] < 1.15 * few["peak_memory_bytes"]
