"""The statistics on arrays, against tables, SciPy, their definitions and series whose answers are known."""

import numpy as np
import pytest
from scipy import signal, stats

from warpline import UserError
from warpline.experiments import Series, steady
from warpline.stats import (
    batch_means,
    cycle_totals,
    kim_nelson,
    kim_nelson_h2,
    mser,
    paired_interval,
    regenerative,
    t_interval,
    welch_average,
    welch_interval,
)


@pytest.fixture
def random():
    return np.random.default_rng(1)


def autoregressive(random, count, memory):
    return signal.lfilter([1], [1, -memory], random.normal(size=count))


def kinds(values, **options):
    findings = steady(Series(np.arange(len(values), dtype=float), values), **options)
    return {caution.kind for caution in findings.warnings}


def test_intervals_agree_with_scipy(random):
    a, b, c = random.normal(size=8), random.normal(1, 3, size=8), random.normal(2, 5, size=13)
    for ours, theirs in [
        (t_interval(a, 0.9), stats.ttest_1samp(a, 0)),
        (paired_interval(a, b, 0.9), stats.ttest_rel(b, a)),
        (welch_interval(a, c, 0.9), stats.ttest_ind(c, a, equal_var=False)),
    ]:
        assert (ours.low, ours.high) == pytest.approx(theirs.confidence_interval(0.9))


def test_degenerate_samples():
    assert str(t_interval([1, 2, 3])) == "2.0 ± 2.5"  # t(2) = 4.303
    assert (t_interval([0.1] * 7).mean, t_interval([0.1] * 7).half_width) == (0.1, 0)
    assert welch_interval([1, 1], [3, 3]).as_dict()["low"] == 2
    assert np.isnan(t_interval([5]).half_width)
    assert str(t_interval([])) == "undefined"
    with pytest.raises(UserError, match="finite"):
        t_interval([1, np.nan])


@pytest.mark.parametrize("offset", [0, 1e9])
def test_mser_minimises_its_definition(random, offset):
    values = 10 * np.exp(-np.arange(1003) / 60) + random.normal(size=1003)
    means = values[:1000].reshape(200, 5).mean(axis=1)
    expected = np.argmin([np.sum((means[d:] - means[d:].mean()) ** 2) / (200 - d) ** 2 for d in range(180)])
    assert 0 < expected < 100
    assert (mser(values + offset).count, mser(values + offset).settled) == (5 * expected, True)


def test_welchs_average_has_a_shorter_window_at_the_start():
    assert welch_average([1, 2, 6, 3, 8, 1, 2], 2).tolist() == [1, 3, 4, 4, 4]


def test_batch_means_measure_their_correlation(random):
    # Means of b values of an AR(1) series have this correlation.
    memory, b = 0.9, 10
    expected = memory * (1 - memory**b) ** 2 / (b * (1 - memory**2) - 2 * memory * (1 - memory**b))
    estimate = batch_means(autoregressive(random, 200_000, memory), batches=20_000)
    assert estimate.correlation == pytest.approx(expected, abs=0.03)
    assert estimate.part_correlation == pytest.approx(memory, abs=0.01)


def test_the_regenerative_method_uses_whole_cycles():
    starts = np.array([0, 1, 0, 1, 1, 0, 0, 1, 0])
    totals, lengths = cycle_totals([9, 0, 4, 0, 0, 3, 5, 0, 9], starts), cycle_totals(np.ones(9), starts)
    assert (totals.tolist(), lengths.tolist()) == ([4, 0, 8], [2, 1, 3])
    # The residuals are 0, -2 and 2, so the standard error is 2 / (2 √3).
    interval = regenerative(totals, lengths).interval
    assert (interval.mean, interval.half_width) == pytest.approx((2, 4.3027 / 3**0.5), rel=1e-4)
    with pytest.raises(UserError, match="at least 2 whole cycles"):
        regenerative(cycle_totals([1, 2], [0, 0]), [])


def test_warnings_come_for_their_mistakes_and_seldom_otherwise(random):
    def share(kind, make, **options):
        return np.mean([kind in kinds(make(), **options) for _ in range(100)])

    def noise():
        return autoregressive(random, 5000, 0.5)

    def transient():
        return noise() + 10 * np.exp(-np.arange(5000) / 100)

    assert share("warm-up", transient) >= 0.95
    assert share("warm-up", transient, warmup=20) >= 0.95
    assert share("warm-up", transient, warmup=800) <= 0.05
    assert share("warm-up", noise) <= 0.05
    assert share("too-short", lambda: autoregressive(random, 5000, 0.995)) >= 0.95
    assert share("too-short", lambda: noise() + np.arange(5000) / 500) >= 0.95
    assert share("too-short", noise) <= 0.05


def test_kim_nelsons_constant_is_the_published_one():
    assert kim_nelson_h2(10, 20, 0.95) == pytest.approx(11.51148, abs=5e-6)


def test_kim_nelson_rules_a_system_out_at_the_replication_that_the_formula_gives():
    # The first differences are 1, -1, 1, -1, so S² = 4/3, and h² = 3 (0.1^(-2/3) - 1) = 10.925. Later ones are 1.
    # With δ = 0.5 the sum r - 4 must exceed h² S² / (2δ) - δ r / 2 = 14.566 - r / 4, which it first does at r = 15.
    def sample(systems, replications):
        return [[system * (1 if r >= 4 else (-1) ** r) for r in replications] for system in systems]

    ranking = kim_nelson(sample, 2, 0.5, first_stage=4)
    assert (ranking.contenders, ranking.decided, ranking.counts) == ([1], True, [15, 15])
    assert not kim_nelson(sample, 2, 0.5, first_stage=4, most=14).decided


@pytest.mark.parametrize(("deviations", "common"), [([2, 2], 0), ([0.5, 1, 1.5, 1, 2], 0), ([1] * 10, 3)])
def test_kim_nelson_keeps_its_promise_where_the_best_leads_by_exactly_delta(random, deviations, common):
    deviations, trials = np.array(deviations), 500
    best = len(deviations) - 1

    def sample(systems, replications):
        own = deviations[systems, None] * random.normal(size=(len(systems), len(replications)))
        return 0.8 * np.equal(systems, best)[:, None] + own + common * random.normal(size=len(replications))

    rankings = [kim_nelson(sample, best + 1, 0.8, confidence=0.9, first_stage=10) for _ in range(trials)]
    correct = sum(ranking.contenders == [best] for ranking in rankings)
    print(f"correct in {correct} of {trials}")
    assert stats.binom.ppf(0.001, trials, 0.9) <= correct < 0.99 * trials
