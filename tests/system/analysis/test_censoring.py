"""Fits and posteriors of times that were rounded or cut short, against SciPy and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from warpline.fitting import FAMILIES, Known, Observations, Sampling, fit, fit_posterior

TRUTHS = {
    "exponential": (4.0,),
    "erlang": (4, 5.0),
    "gamma": (2.5, 2.0),
    "weibull": (1.7, 5.0),
    "normal": (6.0, 1.5),
    "lognormal": (1.4, 0.6),
    "loglogistic": (3.0, 4.0),
    "pareto": (2.5, 3.0),
    "uniform": (2.0, 9.0),
    "triangular": (1.0, 4.0, 10.0),
    "beta": (2.0, 3.0, 0.0, 12.0),
}


def observed(name, step, count=150):
    """Over half are cut short, among them the longest, and one at 0."""
    random = np.random.default_rng(1)
    times = FAMILIES[name].sample(count, TRUTHS[name], random)
    limits = np.append(0, random.exponential(6, count - 1).clip(max=np.quantile(times, 0.85)))
    x = np.minimum(times, limits)
    return (x / step).round() * step if step else x, limits < times


def log_likelihood(name, values, x, is_cut_short, step):
    law = FAMILIES[name].law(*FAMILIES[name].translate(*values))
    whole = x[~is_cut_short]
    with np.errstate(all="ignore"):
        logs = (
            np.log(law.cdf(whole + step / 2) - law.cdf(whole - step / 2) * (whole > 0)) if step else law.logpdf(whole)
        )
        return np.nan_to_num(logs.sum() + law.logsf(x[is_cut_short & (x > 0)]).sum(), nan=-1e9, neginf=-1e9)


@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("name", TRUTHS)
def test_no_search_from_the_truth_beats_a_censored_fit(name, step):
    x, is_cut_short = observed(name, step)
    ours = fit(Observations(x, is_cut_short=is_cut_short), [name], known=Known(bounds=(0, 12))).best
    assert ours.log_likelihood == pytest.approx(log_likelihood(name, ours.values, x, is_cut_short, step))
    before = [(stages,) for stages in range(2, 8)] if name == "erlang" else [()]
    after = TRUTHS[name][2:] if name == "beta" else ()
    for fixed in before:
        found = optimize.minimize(
            lambda free, fixed=fixed: -log_likelihood(name, (*fixed, *free, *after), x, is_cut_short, step),
            TRUTHS[name][len(fixed) : len(TRUTHS[name]) - len(after)],
            method="Nelder-Mead",
        )
        assert ours.log_likelihood > -found.fun - 1e-4


def test_a_mark_matches_however_its_number_is_written(cli):
    pd.DataFrame({"wait": [12.5, 7.5, 40.5, 19.5, 33.5, 36.5], "left": [1.0, 0.0] * 3}).to_csv("log.csv", index=False)
    words = ("--column", "wait", "--complete-if", "left=1", "--family", "exponential", "--json")
    assert cli("fit", "log.csv", *words).summary["fits"][0]["mean"] == pytest.approx(150 / 3, rel=1e-5)


def test_the_samplers_likelihoods_allow_for_rounding_and_censoring():
    import jax

    from warpline.fitting.densities import Evidence
    from warpline.fitting.densities import log_likelihood as of_sampler

    data = {name: observed(name, 1) for name in TRUTHS}
    values = {name: dict(zip(FAMILIES[name].parameters, map(float, TRUTHS[name]), strict=True)) for name in TRUTHS}
    evidence = {name: Evidence.of(x, Known(step=1, is_cut_short=marks)) for name, (x, marks) in data.items()}
    found = jax.jit(lambda at: {name: of_sampler(name, evidence[name], at[name]) for name in TRUTHS})(values)
    assert set(TRUTHS) == {name for name, family in FAMILIES.items() if not family.discrete}
    for name, value in found.items():
        assert float(value) == pytest.approx(log_likelihood(name, TRUTHS[name], *data[name], 1))


def test_a_censored_exponential_has_its_inverse_gamma_posterior(cli):
    x, is_cut_short = observed("exponential", 0, 40)
    pd.DataFrame({"wait": x, "end": np.where(is_cut_short, "served", "left")}).to_csv("log.csv", index=False)
    words = ("--column", "wait", "--complete-if", "end=left", "--family", "exponential", "--bayes", "--draws", 5000)
    summary = cli("fit", "log.csv", *words, "--json").summary
    belief, exact = summary["posterior"]["parameters"]["mean"], stats.invgamma((~is_cut_short).sum(), scale=x.sum())
    assert [belief[key] for key in ("mean", "low", "high")] == pytest.approx(
        [exact.mean(), *exact.interval(0.95)], 0.03
    )
    assert not summary["warnings"]


def test_a_coarsely_rounded_gamma_has_the_posterior_of_a_grid():
    x = np.random.default_rng(0).gamma(3, 0.4, 500).round()
    found = fit_posterior(fit(x, ["gamma"], resamples=0), Sampling())
    shape, scale = np.meshgrid(np.geomspace(1.5, 6, 200), np.geomspace(0.15, 0.9, 200))
    logs = stats.norm.logpdf(np.log(shape), 0, 2.5)
    for value, count in zip(*np.unique(x, return_counts=True), strict=True):
        logs += count * np.log(
            stats.gamma.sf(value - 0.5, shape, 0, scale) - stats.gamma.sf(value + 0.5, shape, 0, scale)
        )
    weights = np.exp(logs - logs.max())
    for name, grid in {"shape": shape, "scale": scale}.items():
        mean = np.average(grid, weights=weights)
        deviation = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
        assert found.beliefs[name].mean == pytest.approx(mean, abs=0.1 * deviation)
        assert found.beliefs[name].deviation == pytest.approx(deviation, rel=0.07)
    assert not found.warnings
