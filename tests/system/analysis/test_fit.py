"""warpline fit, by maximum likelihood."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from queueing_runs import network, tables
from scipy import optimize, signal, stats

from warpline.fitting import FAMILIES, Known, fit
from warpline.fitting.observations import doubts

DATA = ROOT.parent / "shared/data/fits"
published = pytest.mark.skipif(not DATA.is_dir(), reason="the published data are not here")

# The true parameters, and the same distribution in NumPy's terms.
TRUTHS = {
    "constant": ((2.5,), lambda r, n: np.full(n, 2.5)),
    "exponential": ((3,), lambda r, n: r.exponential(3, n)),
    "erlang": ((3, 6), lambda r, n: r.gamma(3, 2, n)),
    "gamma": ((0.7, 4), lambda r, n: r.gamma(0.7, 4, n)),
    "weibull": ((2.2, 80), lambda r, n: 80 * r.weibull(2.2, n)),
    "normal": ((10, 2), lambda r, n: r.normal(10, 2, n)),
    "lognormal": ((-1, 0.5), lambda r, n: r.lognormal(-1, 0.5, n)),
    "loglogistic": ((9, 3), lambda r, n: 3 * np.exp(r.logistic(0, 1 / 9, n))),
    "pareto": ((12, 2), lambda r, n: 2 * (1 + r.pareto(12, n))),
    "uniform": ((2, 5), lambda r, n: r.uniform(2, 5, n)),
    "triangular": ((2, 4, 9), lambda r, n: r.triangular(2, 4, 9, n)),
    "beta": ((2, 5, 1, 11), lambda r, n: 1 + 10 * r.beta(2, 5, n)),
    "chance": ((0.3,), lambda r, n: r.binomial(1, 0.3, n)),
    "index": ((6,), lambda r, n: r.integers(6, size=n)),
    "integer": ((3, 9), lambda r, n: r.integers(3, 10, n)),
    "poisson": ((4,), lambda r, n: r.poisson(4, n)),
    "geometric": ((0.2,), lambda r, n: r.geometric(0.2, n) - 1),
    "binomial": ((8, 0.7), lambda r, n: r.binomial(8, 0.7, n)),
    "negative_binomial": ((2, 6), lambda r, n: r.negative_binomial(2, 0.25, n)),
}


def fitted(name, x, **options):
    return fit(x, [name], resamples=0, **options).best


def table(values) -> str:
    Path("data.csv").write_text("x\n" + "".join(f"{value}\n" for value in values))
    return "data.csv"


def kinds(cautions) -> set[str]:
    return {caution.kind for caution in cautions}


def by_family(cli, file, column) -> dict:
    summary = cli("fit", DATA / file, "--column", column, "--resamples", 0, "--json").summary
    return {one["distribution"]: one for one in summary["fits"]}


@published
def test_the_published_fits_of_fitdistrplus_are_reproduced(cli):
    weibull = by_family(cli, "groundbeef.csv", "serving")["weibull"]
    assert weibull["parameters"] == pytest.approx({"shape": 2.186, "scale": 83.348}, rel=3e-4)
    assert weibull["standard_errors"] == pytest.approx({"shape": 0.105, "scale": 2.53}, rel=5e-3)
    assert round(weibull["aic"]) == 2514
    lognormal = by_family(cli, "endosulfan.csv", "ATV")["lognormal"]["goodness"]
    assert (lognormal["ks"]["value"], lognormal["ad"]["value"]) == pytest.approx((0.1672, 3.4721), abs=5e-5)
    name, counts = next(iter(by_family(cli, "toxocara.csv", "number").items()))
    assert name == "negative_binomial"
    assert counts["parameters"] == pytest.approx({"size": 0.3971, "mean": 8.680}, rel=5e-4)


def test_every_family_is_recovered_and_samples_in_the_engine_with_the_fitted_mean_and_variance():
    source = (ROOT / "models/blocks/include/warpline/blocks/distribution_families.hpp").read_text()
    assert set(re.findall(r'^ +\{"(\w+)", \{\{', source, re.MULTILINE)) == set(FAMILIES) == set(TRUTHS)
    random = np.random.default_rng(0)
    fits = []
    for name, (truth, draw) in TRUTHS.items():
        fits.append(fitted(name, draw(random, 10_000), known=Known(bounds=(1, 11))))
        assert fits[-1].values == pytest.approx(truth, rel=0.08), name
    fits.append(fitted("normal", random.exponential(1, 500)))  # a sixth of its draws count as 0

    blocks = (
        f'[station{at}]\nkind = "resource"\ncapacity = inf\nservice = {one.toml}\nto = "station{at + 1}"\n'
        for at, one in enumerate(fits)
    )
    ends = f'[station{len(fits)}]\nkind = "sink"\n[jobs]\nkind = "source"\ninterarrival = 1\nto = "station0"\n'
    services = tables(*network("".join(blocks) + ends), "--end", 20_000)["services"]
    for at, one in enumerate(fits):
        draws = services["service"][services["lp"] == at]
        assert len(draws) > 19_000
        for values, expected in ((draws, one.mean), ((draws - one.mean) ** 2, one.variance)):
            assert abs(values.mean() - expected) <= 4 * stats.sem(values), one.toml


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_standard_errors_match_their_formulas_in_any_unit(unit):
    x = unit * np.random.default_rng(0).normal(1000, 1, 400)
    assert fitted("exponential", x).standard_errors["mean"] == pytest.approx(x.mean() / 20, rel=1e-3)
    errors = {"mean": x.std() / 20, "deviation": x.std() / math.sqrt(800)}
    assert fitted("normal", x).standard_errors == pytest.approx(errors, rel=1e-3, abs=0)


@pytest.mark.parametrize("mode", [1, 3, 9])
def test_a_general_search_finds_no_better_triangle(mode):
    x = np.random.default_rng(mode).triangular(1, mode, 9, 40)

    def loss(points):
        low, high, share = points[:, :, None]
        return -stats.triang.logpdf(x, share, low, high - low).sum(axis=1)

    limits = [(0, x.min()), (x.max(), 15), (0, 1)]
    search = optimize.differential_evolution(
        loss, limits, seed=0, tol=1e-4, polish=False, vectorized=True, updating="deferred"
    )
    assert fitted("triangular", x).log_likelihood >= -search.fun - 1e-3


def test_p_values_allow_for_the_fitted_parameters():
    x = np.random.default_rng(0).gamma(1.2, 1, 100)
    ours = fit(x, ["exponential"], resamples=999).best.goodness
    for name in ("ks", "ad"):
        theirs = stats.goodness_of_fit(
            stats.expon, x, known_params={"loc": 0}, statistic=name, n_mc_samples=4999, random_state=0
        )
        assert ours[name].value == pytest.approx(theirs.statistic)
        assert ours[name].p_value == pytest.approx(theirs.pvalue, abs=4 * math.sqrt(theirs.pvalue / 999))
    assert ours["ks"].p_value < stats.kstest(x, "expon", (0, x.mean())).pvalue


def test_the_chi_square_of_counts_is_pearsons():
    counts = [8, 12, 9, 15, 6, 10]
    found = fit(np.repeat(range(6), counts), ["index"], resamples=999).best.goodness["chi_square"]
    assert found.value == pytest.approx(stats.chisquare(counts).statistic)
    assert found.p_value == pytest.approx(stats.chisquare(counts).pvalue, abs=0.06)


def test_drift_and_correlation_are_found_and_seldom_invented():
    noise = np.random.default_rng(0).normal(size=(200, 200))

    def rate(kind, rows):
        return np.mean([kind in kinds(doubts(np.exp(row))) for row in rows])

    assert max(rate("drift", noise), rate("correlated", noise)) < 0.035
    drifting, correlated = noise[:50] + np.linspace(0, 1.5, 200), signal.lfilter([1], [1, -0.5], noise[:50])
    assert min(rate("drift", drifting), rate("correlated", correlated)) > 0.9
    assert max(rate("correlated", drifting), rate("drift", correlated)) < 0.15
    assert kinds(doubts(np.sort(np.exp(noise[0])))) == {"sorted"}


def test_the_command_ranks_plots_and_repeats_itself(cli):
    x = 5 * np.random.default_rng(0).weibull(2.5, 2000)
    lines = [f"{number};{value:.5f}".replace(".", ",") for number, value in enumerate(x)]
    Path("data.csv").write_text("\r\n".join(["Lathe", "job;Cost $^$", *lines, "2001;"]), encoding="utf-8-sig")
    words = ("fit", "data.csv", "--column", "cost $^$", "--resamples", 5)
    outcome = cli(*words, "--plot", "fits.svg")
    assert outcome.stdout.splitlines()[-1].startswith('{ distribution = "weibull", shape = 2.')
    assert "data.csv:2003: left out a row" in outcome.stderr
    assert "weibull, AIC" in Path("fits.svg").read_text()
    assert cli(*words).stdout == outcome.stdout
    assert "fits.svg exists" in cli(*words, "--plot", "fits.svg", expect=2).error


def test_values_that_differ_only_by_rounding_are_a_constant():
    gaps = np.diff(np.arange(40) / 10)
    assert np.ptp(gaps) > 0
    assert fit(gaps).best.parameters == pytest.approx({"value": 0.1})


def test_doubtful_data_get_a_warning(cli):
    def warned(values, *flags):
        summary = cli("fit", table(values), "--column", "x", "--json", *flags).summary
        return {warning["kind"] for warning in summary["warnings"]}

    random = np.random.default_rng(0)
    assert warned(random.uniform(1, 2, 100), "--family", "exponential") == {"poor-fit"}
    assert warned(random.poisson(5, 100), "--resamples", 0) == {"whole-numbers"}
    assert warned(random.poisson(50, 100), "--resamples", 0, "--continuous") == set()
    assert warned(random.choice(random.uniform(1, 2, 20), 100), "--resamples", 0) == {"ties"}
    assert warned(1 + random.pareto(1.2, 100), "--resamples", 0) == {"heavy-tail"}
    assert warned([2.5, 1, 3, 4, 2, 12.5], "--resamples", 0, "--family", "gamma") == {"few-data", "table"}


@pytest.mark.parametrize(
    ("values", "flags", "message"),
    [
        ([1, 2, -3, 4, 5], "", "data.csv:4: x -3 is negative"),
        ([1, 2], "", "a fit needs at least 5"),
        ([1, 2, 3, 4, 5.5], "--family poisson", "needs whole numbers"),
        ([1, 2, 3, 4, 5], "--family poisson --family gamma", "AIC cannot be set against"),
        ([1, 2, 3, 4, 5], "--family weibul", "did you mean 'weibull'"),
        ([1, 2, 3, 4, 5], "--bounds 9 1", "LOW < HIGH"),
        ([1, 2, 3, 4, 5], "--seed -1", "must not be negative"),
        ([1, 2, 3, 4, 5], "-o draws.json", "--bayes"),
        ([1, 2, 3, 4, 5], "--bayes -o data.csv --overwrite", "different files"),
        ([2, 2, 2, 2, 2], "--bayes", "no continuous parameter"),
    ],
)
def test_bad_input_is_named(cli, values, flags, message):
    assert message in cli("fit", table(values), "--column", "x", *flags.split(), expect=2).error


@pytest.mark.parametrize(("name", "step"), [("exponential", 0), ("exponential", 1), ("poisson", 0)])
def test_resamples_smaller_than_the_data_give_the_same_p_values(monkeypatch, name, step):
    x = FAMILIES[name].sample(4000, (6,), np.random.default_rng(5))
    x = np.round(x) if step else x

    def p_values():
        return [one.p_value for one in fit(x, [name], resamples=200).best.goodness.values()]

    in_full = p_values()
    monkeypatch.setattr("warpline.fitting.ranking._LARGEST_RESAMPLE", 400)
    assert 0.05 < min(in_full) <= max(in_full) < 0.95  # or a wrong scale could pass
    assert p_values() == pytest.approx(in_full, abs=0.15)  # three standard errors of the difference


@pytest.mark.parametrize("name", ["exponential", "gamma", "weibull", "lognormal"])
def test_finely_rounded_gaps_with_a_zero_get_the_estimates_of_the_full_search(monkeypatch, name):
    x = np.append(0, np.random.default_rng(1).exponential(20, 2000).round(3))
    quick = fit(x, [name], resamples=0).best
    monkeypatch.setattr("warpline.fitting.likelihood._rounding_is_negligible", lambda *_: False)
    searched = fit(x, [name], resamples=0).best
    for parameter, error in searched.standard_errors.items():
        assert quick.parameters[parameter] == pytest.approx(searched.parameters[parameter], abs=0.15 * error)
