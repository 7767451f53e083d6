"""The twin's filters against exact answers."""

import numpy as np
import pytest
from scipy import stats

from warpline.distributions import FAMILIES
from warpline.distributions.family import NUMPY
from warpline.twin import Belief, Parameter, Prior, Reading, Sensor
from warpline.twin.sensors import SUPPORTS

LEVEL = Sensor("y", "normal", {"mean": "level", "deviation": 1})


def walk(count, drift):
    """Noisy readings of a random walk, at uneven times."""
    random = np.random.default_rng(1)
    gaps = random.exponential(1, count)
    levels = random.normal(3, 2) + (drift * np.sqrt(gaps) * random.standard_normal(count)).cumsum()
    return [Reading(time, 0, value) for time, value in zip(gaps.cumsum(), random.normal(levels, 1), strict=True)]


def kalman(readings, drift):
    """Yields the mean, the variance and the log likelihood so far, for one drift or for an array of them."""
    mean, variance, evidence, then = 3, 4, 0, 0
    for time, _, value in readings:
        variance, then = variance + drift**2 * (time - then), time
        evidence = evidence + stats.norm.logpdf(value, mean, np.sqrt(variance + 1))
        gain = variance / (variance + 1)
        mean, variance = mean + gain * (value - mean), (1 - gain) * variance
        yield mean, variance, evidence


def moments(values, weights):
    mean = weights @ values
    return mean, np.sqrt(weights @ (values - mean) ** 2)


def assert_matches(found, exact, within):
    """The mean within so many exact deviations, and the deviation within that share."""
    assert found == pytest.approx(exact, abs=within * exact[1])


def test_the_filter_matches_a_kalman_filter_at_every_step():
    readings = walk(200, 0.3)
    level = Parameter("level", Prior("normal", 3, 2), drift=0.3)
    belief = Belief([level], [LEVEL], np.random.default_rng(2), particles=20_000)
    for reading, (mean, variance, _) in zip(readings, kalman(readings, 0.3), strict=True):
        belief.assimilate(reading)
        points, weights = belief.scaled()
        assert_matches(moments(points[:, 0], weights), (mean, np.sqrt(variance)), 0.1)
    ahead = belief.draw(20_000, ahead=10)["level"]
    assert_matches((ahead.mean(), ahead.std()), (mean, np.sqrt(variance + 0.9)), 0.05)


@pytest.mark.parametrize("memory", [1000, 40])
def test_smc_squared_matches_the_exact_posterior_of_a_drift_and_its_level(memory):
    readings, logs = walk(100, 0.5), np.linspace(-6, 3, 2000)
    *_, (means, variances, evidence) = kalman(readings, np.exp(logs))
    exact = np.exp(evidence - evidence.max()) * stats.norm.pdf(logs, -2, 1)
    exact /= exact.sum()

    parameters = [Parameter("level", Prior("normal", 3, 2), drift="pace"), Parameter("pace", Prior("lognormal", -2, 1))]
    belief = Belief(parameters, [LEVEL], np.random.default_rng(2), particles=60, static_particles=500, memory=memory)
    for reading in readings:
        belief.assimilate(reading)
    points, weights = belief.scaled()
    assert_matches(moments(points[:, 0], weights), moments(logs, exact), 0.25)
    mean, between = moments(means, exact)
    assert_matches(moments(points[:, 1], weights), (mean, np.sqrt(between**2 + exact @ variances)), 0.1)
    assert len(belief.as_arrays()["past"]) == 100 % memory


def test_a_static_chance_has_its_conjugate_posterior():
    belief = Belief(
        [Parameter("p", Prior("uniform", 0, 1))], [Sensor("y", "chance", {"p": "p"})], np.random.default_rng(2)
    )
    for time in range(300):
        belief.assimilate(Reading(time, 0, time % 30 == 0))
    assert stats.kstest(belief.draw(20_000)["p"], stats.beta(11, 291).cdf).statistic < 0.04


def test_a_precise_reading_under_a_vague_prior_does_not_freeze_a_static_parameter():
    sensor = Sensor("y", "normal", {"mean": "level", "deviation": 0.01})
    belief = Belief(
        [Parameter("level", Prior("normal", 0, 100))], [sensor], np.random.default_rng(2), static_particles=1000
    )
    for time in range(25):
        belief.assimilate(Reading(time, 0, 7))
    points, weights = belief.scaled()
    assert_matches(moments(points[:, 0], weights), (7, 0.002), 0.25)


SCIPY = {
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "exponential": lambda mean: stats.expon(scale=mean),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "erlang": lambda stages, mean: stats.gamma(stages, scale=mean / stages),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "poisson": stats.poisson,
    "chance": stats.bernoulli,
}


@pytest.mark.parametrize("name", SUPPORTS)
def test_each_distribution_agrees_with_scipys(name):
    family = FAMILIES[name]
    arguments = np.random.default_rng(1).uniform(0.1, 0.9, (len(family.parameters), 5))
    exact = SCIPY[name](*arguments)
    for value in (0, 1) if family.discrete else (0.3, 2.5):
        density = (exact.logpmf if family.discrete else exact.logpdf)(value)
        assert np.ptp(family.log_kernel(NUMPY, value, *arguments) - density) < 1e-9
        assert family.below(NUMPY, value, *arguments) == pytest.approx(exact.cdf(value))
