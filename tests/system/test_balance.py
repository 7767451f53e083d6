"""Placing LPs anew under a real mpirun. The cases are so lopsided that any machine decides alike."""

from pathlib import Path

from conftest import assert_same_results, run, run_json

HOT_SPOT = ("bench-shapes", "--shape", "hot-spot", "--lps", 4000, "--end", 300, "--partition", "block")
SERIAL = ("test-scripted", "--script", "chain", "--size", 900_000)


def test_a_hot_spot_is_shared_out_unless_that_is_forbidden(cli):
    moved = run_json(*HOT_SPOT, "--sync", "optimistic", "-o", "run.h5", ranks=2)
    still = run_json(*HOT_SPOT, "--balance", "off", ranks=2)
    assert moved["lps_moved"] > 0
    assert (still["lps_moved"], still["placements"], still["active_ranks"]) == (0, 1, 2)
    assert moved["digest"] == still["digest"]
    cli("report", "run.h5", "-o", "run.html")
    assert "LPs placed anew" in Path("run.html").read_text()


def test_a_serial_model_is_gathered_by_starting_again_and_no_row_is_doubled():
    run(*SERIAL, "--trace", "-o", "alone.h5")
    summary = run_json(*SERIAL, "--trace", "-o", "gathered.h5", ranks=2, transport="tcp")
    assert (summary["active_ranks"], summary["lps_moved"]) == (1, 0)
    assert "faster on 1 of its 2 ranks" in summary["advice"]
    assert_same_results("alone.h5", "gathered.h5", groups=["/tables/trace", "/lps"])


def test_an_explicit_optimistic_run_never_gathers():
    assert run_json(*SERIAL[:-1], 100_000, "--sync", "optimistic", ranks=2)["active_ranks"] == 2


def test_the_check_moves_every_lp_of_a_movable_model():
    assert run_json("phold", "--lps", 50, "--end", 100, "--check", ranks=2)["lps_moved"] >= 50


def test_the_prediction_reaches_the_summary_and_the_report(cli):
    summary = run_json(*SERIAL[:-1], 1000, "--parallelism", "-o", "run.h5")
    assert (summary["parallelism"], summary["longest_chain"]) == (1, 1001)
    assert list(summary["predicted_speed_up"]) == [str(2**power) for power in range(1, 11)]
    cli("report", "run.h5", "-o", "run.html")
    assert "The longest chain runs through" in Path("run.html").read_text()
    assert "sequential" in run(*SERIAL, "--parallelism", "--sync", "optimistic", expect=2).error
