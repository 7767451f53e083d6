"""The methods keep their promises on real M/M/1 queues, whose long-run mean wait is s² / (1 - s) at arrival rate 1.

Every LP has random streams of its own, so a network of unconnected queues is that many independent experiments.
"""

import functools
from pathlib import Path

import numpy as np
from conftest import binary, run
from scipy import stats

import warpline
from warpline.experiments import Series, compare, replicate, steady
from warpline.running import Run
from warpline.stats import kim_nelson
from warpline.study import Study

EXPERIMENTS = 200
WAITS = [f"q{number}.mean_wait" for number in range(EXPERIMENTS)]
QUEUE = """
[in{number}]
kind = "source"
interarrival = {{ distribution = "exponential", mean = 1.0 }}
to = "q{number}"
[q{number}]
kind = "resource"
service = {{ distribution = "exponential", mean = {service} }}
to = "exit"
"""


def network(services, name="queues.toml") -> list[str]:
    queues = "".join(QUEUE.format(number=number, service=service) for number, service in enumerate(services))
    Path(name).write_text(queues + '[exit]\nkind = "sink"\n')
    return ["--network", name]


def queueing(end: int, warmup: int = 30) -> list:
    return [binary("queueing"), "--end", end, "--warmup", warmup]


def assert_coverage(name, intervals, truth) -> None:
    share = np.mean([truth in interval for interval in intervals])
    print(f"{name}: {share:.1%} of {len(intervals)} intervals cover {truth}")
    assert len(intervals) >= 0.97 * EXPERIMENTS
    assert 0.90 <= share <= 0.99


def test_intervals_from_replications_cover_the_true_wait():
    study = Study([*queueing(1000), *network([0.5] * EXPERIMENTS)], metrics=WAITS)
    intervals = replicate(study, 10).intervals["model"]
    assert_coverage("replications", [intervals[wait] for wait in WAITS], 0.5)


def test_intervals_from_one_long_run_cover_the_true_wait():
    run("queueing", *network([0.5] * EXPERIMENTS), "--end", 8000, "--jobs", "-o", "long.h5")
    with warpline.open("long.h5") as result:
        queues = result.table("services", ["time", "lp", "wait", "found"], names=False).groupby("lp")
    findings = [
        steady(Series(rows["time"].to_numpy(), rows["wait"].to_numpy(), starts=rows["found"].to_numpy() == 0))
        for _, rows in queues
    ]
    assert_coverage("batch means", [one.batch_means.interval for one in findings if one.complete], 0.5)
    assert_coverage("regenerative", [one.regenerative.interval for one in findings if one.complete], 0.5)
    assert np.mean([bool(one.warnings) for one in findings]) < 0.15


def test_common_random_numbers_cut_the_variance_of_a_difference():
    designs = {"slow": network([0.5] * EXPERIMENTS, "slow.toml"), "fast": network([0.45] * EXPERIMENTS, "fast.toml")}
    study = Study(queueing(230), designs, WAITS)
    variances = {}
    for method, independent in (("paired", False), ("welch", True)):
        findings = compare(study, 6, independent=independent)
        assert findings.method == method
        intervals = [findings.differences["fast"][wait].interval for wait in WAITS]
        variances[method] = np.var([interval.mean for interval in intervals])
        assert np.mean([0.45**2 / 0.55 - 0.5 in interval for interval in intervals]) > 0.85
    print(f"common random numbers leave {variances['paired'] / variances['welch']:.3f} of the variance")
    assert variances["paired"] < 0.25 * variances["welch"]


def test_antithetic_pairs_cut_the_variance_at_the_same_cost():
    study = Study([*queueing(130), *network([0.5] * EXPERIMENTS)])
    paired, plain = replicate(study, 10, antithetic=True), replicate(study, 20)
    assert len(paired.outcomes) == len(plain.outcomes)

    def variance_of_mean(findings, metric):
        intervals = [findings.intervals["model"][f"q{number}.{metric}"] for number in range(EXPERIMENTS)]
        return np.mean([(one.half_width / stats.t.ppf(0.975, one.count - 1)) ** 2 for one in intervals])

    for metric, bound in (("mean_wait", 0.9), ("utilization", 0.5)):
        ratio = variance_of_mean(paired, metric) / variance_of_mean(plain, metric)
        print(f"antithetic pairs leave {ratio:.3f} of the variance of {metric}")
        assert ratio < bound


def test_the_fastest_of_three_queues_is_selected_at_the_promised_rate():
    # Waits of 0.5, 0.6 and 0.6: the hardest case for δ = 0.1. The queues share no random numbers.
    trials, slower = 100, (-0.6 + (0.6**2 + 4 * 0.6) ** 0.5) / 2
    runner = Study([*queueing(330), *network([slower, 0.5, slower] * trials)]).runner("runs")

    @functools.cache
    def waits(block: int) -> np.ndarray:
        outcomes = runner.run(Run(replication=number) for number in range(4 * block, 4 * block + 4))
        return np.array([[run.summary["metrics"][f"q{n}.mean_wait"] for n in range(3 * trials)] for run in outcomes])

    def sample(trial, systems, replications):
        return [[-waits(r // 4)[r % 4, 3 * trial + system] for r in replications] for system in systems]

    # The limit keeps the test short; a trial that is undecided by then counts as wrong.
    rankings = [
        kim_nelson(functools.partial(sample, trial), 3, 0.1, confidence=0.9, first_stage=10, most=60)
        for trial in range(trials)
    ]
    correct = sum(ranking.contenders == [1] for ranking in rankings)
    print(f"correct in {correct} of {trials}; undecided in {sum(not ranking.decided for ranking in rankings)}")
    assert correct >= stats.binom.ppf(0.001, trials, 0.9)
