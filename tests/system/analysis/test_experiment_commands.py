"""replicate, compare, select and steady, as users call them."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import binary, run, run_json
from scipy import stats

import warpline

WAIT = "server.mean_wait"


def model(*flags) -> list:
    return ["--", binary("queueing"), *flags]


def study(**flags) -> str:
    command = json.dumps([str(binary("queueing")), "--end", 2000, "--warmup", 50])
    tables = "".join(f'[configurations.{label}]\nflags = "{own}"\n' for label, own in flags.items())
    Path("study.toml").write_text(f'command = {command}\nmetrics = ["{WAIT}"]\n{tables}')
    return "study.toml"


def service(mean: float) -> str:
    return f"--set server.service.mean={mean}"


def script(body: str) -> list:
    """A model whose $2 is the replication, and whose metric is $x."""
    Path("model.sh").write_text(f'{body}\necho "{{\\"metrics\\": {{\\"x\\": $x}}}}"\n')
    return ["--", "sh", "model.sh"]


def kinds(outcome) -> set[str]:
    return {warning["kind"] for warning in outcome.summary["warnings"]}


def test_replicate_gives_the_t_interval_of_the_same_runs_by_hand(cli):
    flags = ("--end", 500, "--warmup", 20, "--seed", 7)
    waits = [run_json("queueing", *flags, "--replication", number)["metrics"][WAIT] for number in range(5)]
    outcome = cli("replicate", "-n", 5, "-o", "runs", "--json", *model(*flags))
    interval = outcome.summary["intervals"]["model"][WAIT]
    assert (interval["low"], interval["high"]) == pytest.approx(stats.ttest_1samp(waits, 0).confidence_interval())
    assert outcome.stderr == ""
    assert (
        f"{np.mean(waits):.2f}"[:3] in cli("replicate", "-n", 5, "-o", "runs", "--metric", WAIT, *model(*flags)).stdout
    )


def test_replicate_goes_on_until_the_precision_or_the_limit(cli):
    words = ("replicate", study(), "-n", 4, "-o", "runs", "--json")
    limited = cli(*words, "--precision", 0.01, "--max-replications", 12, expect=1)
    assert (limited.summary["precision_reached"], limited.summary["runs"], kinds(limited)) == (False, 12, {"precision"})
    interval = cli(*words, "--precision", 0.05).summary["intervals"]["model"][WAIT]
    assert interval["half_width"] / interval["mean"] <= 0.05 / 1.05
    assert 10 < interval["count"] < 100  # a run's deviation is about 12% of its mean, so it takes about 25


def test_a_failed_run_is_reported_and_takes_its_antithetic_twin_out(cli):
    flaky = script('[ "$2 $3" = "1 --engine-antithetic" ] && exit 3\nx=$2')
    outcome = cli("replicate", "-n", 4, "--antithetic", "--json", *flaky, expect=1)
    interval = outcome.summary["intervals"]["model"]["x"]
    assert (interval["mean"], interval["count"]) == (pytest.approx(5 / 3), 3)
    assert [(run["replication"], run["antithetic"]) for run in outcome.summary["failures"]] == [(1, True)]
    assert "1 of 8 runs failed" in outcome.stderr


@pytest.mark.parametrize(
    ("count", "flags", "expected"),
    [
        (1, "--end 500 --warmup 0", {"one-replication"}),
        (2, "--end 500", {"few-replications", "warm-up"}),
        (5, "--end 500 --warmup 450", {"too-short"}),
        (5, "--end 10 --warmup 0", {"too-short"}),
        (5, f"--end 500 --warmup 0 {service(2)}", {"model"}),
    ],
)
def test_replicate_warns_of_the_classic_mistakes(cli, count, flags, expected):
    assert kinds(cli("replicate", "-n", count, "--json", *model(*flags.split()))) == expected


def test_the_check_of_the_warm_up_tells_a_growing_queue_from_a_steady_one(cli):
    path = study(steady=service(0.5), growing=service(1.3))
    warnings = cli("replicate", path, "-n", 6, "--check-warmup", "--json").summary["warnings"]
    assert [one["message"].split(":")[0] for one in warnings if one["kind"] == "warm-up"] == ["growing"]


def test_the_check_of_the_warm_up_needs_the_length_of_a_run(cli):
    words = ("replicate", "-n", 2, "--metric", "x", "--check-warmup", *script("x=$2"))
    assert "needs final_time" in cli(*words, expect=2).error


def test_compare_finds_the_differences_that_theory_gives(cli):
    path = study(now=service(0.5), fast=service(0.4), same="", reseeded="--seed 2")
    only = ("--only", "now", "--only", "fast", "--only", "same")
    outcome = cli("compare", path, "-n", 6, "-o", "runs", *only, "--confidence", 0.99, "--json")
    fast, same = (outcome.summary["differences"][label][WAIT] for label in ("fast", "same"))
    assert fast["interval"]["low"] < 0.4**2 / 0.6 - 0.5 < fast["interval"]["high"]
    assert fast["interval"]["confidence"] == pytest.approx(0.995)
    assert (fast["verdict"], same["verdict"], kinds(outcome)) == ("lower", "unclear", {"no-effect"})
    assert "Welch" in cli("compare", path, "-n", 2, "-o", "runs", "--only", "now", "--only", "reseeded").stdout


def test_select_finds_the_best_queue_either_way(cli):
    path = study(middle=service(0.5), fast=service(0.45), slow=service(0.55))
    words = ("select", path, "--delta", 0.1, "-n", 5, "-o", "runs")
    assert cli(*words, "--minimize", "--json").summary["best"] == "fast"
    assert f"slow has the highest {WAIT}" in cli(*words, "--maximize").stdout


def test_select_names_no_winner_without_its_guarantee(cli):
    words = ("select", "study.toml", "--minimize", "--delta", 1e-6, "-n", 3, "--max-replications", 4, "--json")
    for other, kind in (("--seed 2", "undecided"), ("--mistyped", "failed-runs")):
        study(one="", other=other)
        outcome = cli(*words, expect=1)
        assert outcome.summary["best"] is None
        assert kind in kinds(outcome)


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("steady") / "run.h5"
    run("queueing", "--end", 20_000, "--jobs", "--sample-every", 1, "-o", path)
    return path


def test_steady_estimates_a_column_both_ways_and_plots_it(cli, long_run):
    words = ("steady", long_run, "--column", "services.wait", "--regenerate-at", "found=0", "--confidence", 0.999)
    summary = cli(*words, "--lp", "server", "--plot", "welch.svg", "--json").summary
    for method in ("batch_means", "regenerative"):
        assert summary[method]["interval"]["low"] < 0.5 < summary[method]["interval"]["high"] < 0.65
    assert "moving average" in Path("welch.svg").read_text()
    assert "exists" in cli(*words, "--plot", "welch.svg", expect=2).error


def test_steady_weights_a_level_by_time_and_selects_rows(cli, long_run):
    with warpline.open(long_run) as result:
        rows = result.table("services").query("found == 1")
        spans = np.diff([*rows["time"], result.final_time])
    words = (
        "--column",
        "services.wait",
        "--where",
        "found=1",
        "--time-weighted",
        "--warmup",
        0,
        "--batches",
        len(rows),
    )
    interval = cli("steady", long_run, *words, "--json").summary["batch_means"]["interval"]
    assert interval["mean"] == pytest.approx(np.average(rows["wait"], weights=spans))


def test_steady_sees_that_overloaded_replications_never_settle(cli):
    cli("replicate", "-n", 2, "-o", "runs", "--keep-results", *model("--end", 1000, "--jobs", *service(1.5).split()))
    outcome = cli("steady", *Path("runs").rglob("*.h5"), "--column", "services.wait", "--json", expect=1)
    assert (outcome.summary["settled"], outcome.summary["batch_means"]) == (False, None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("replicate -n 0 study.toml", "at least 1"),
        ("compare study.toml --replication 3", "unrecognized arguments: --replication"),
        ("replicate study.toml --confidence 95", "such as 0.95"),
        ("replicate study.toml -n 1 --metric server.mean_wiat", "did you mean 'server.mean_wait'"),
        ("replicate --precision 0.1 -- true", "--metric"),
        ("replicate -n 2 -- false", "every run failed: model, replication 0 and 1 more: exit code 1"),
        ("replicate study.toml --slurm", "need a folder"),
        ("compare study.toml --only a", "at least 2 configurations"),
        ("compare study.toml --baseline c", "no configuration 'c'"),
        ("select study.toml --minimize --delta 0", "must be positive"),
        ("steady RUN --column services.wiat", "no column 'wiat'"),
        ("steady RUN --column services.wait --where found=999", "no row"),
        ("steady RUN --column services.wait --where found=none", "holds numbers"),
        ("steady RUN --column services.wait --where found=0 --where found=1", "two values for found"),
        ("steady RUN --column services.lp", "does not hold numbers"),
        ("steady RUN --column services.wait --warmup 1e9", "leaves nothing"),
        ("steady RUN RUN --column services.wait", "different replications"),
    ],
)
def test_bad_requests_are_refused(cli, long_run, words, cause):
    study(a="", b="--seed 2")
    assert cause in cli(*(long_run if word == "RUN" else word for word in words.split()), expect=2).error
