"""Posteriors, the uncertainty that they carry into a model, and pooling.

NUTS compiles once for each family and size of data, which takes seconds. So all data here have 200 values, and all
pools eight configurations.
"""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from conftest import binary
from queueing_runs import EXAMPLES
from scipy import stats

from warpline.fitting import FAMILIES, Posterior, Sampling, fit, fit_posterior, pool_samples, split_variance


def example(name: str):
    return runpy.run_path(str(EXAMPLES / "fitting" / f"{name}.py"))["main"]


def kinds(summary) -> set[str]:
    return {warning["kind"] for warning in summary["warnings"]}


def test_an_exponential_has_its_exact_inverse_gamma_posterior(cli):
    x = np.random.default_rng(0).exponential(3, 200)
    np.savetxt("data.csv", x, header="x", comments="")
    words = ("fit", "data.csv", "--column", "x", "--family", "exponential", "--resamples", 0, "--bayes", "--json")
    summary = cli(*words, "--draws", 10_000, "-o", "draws.json", "--plot", "fit.png").summary
    exact, found = stats.invgamma(200, scale=x.sum()), summary["posterior"]
    belief, size = found["parameters"]["mean"], found["effective_size"]["mean"]
    assert size > 8000  # so that a prior wrong by one power of the mean would be six errors off
    assert belief["mean"] == pytest.approx(exact.mean(), abs=4 * exact.std() / np.sqrt(size))
    assert belief["deviation"] == pytest.approx(exact.std(), rel=0.03)
    assert (belief["low"], belief["high"]) == pytest.approx(exact.interval(0.95), rel=0.006)
    assert (found["r_hat"]["mean"], found["divergences"]) == (pytest.approx(1, abs=0.01), 0)
    assert stats.kstest(Posterior.load("draws.json").draws["mean"], exact.cdf).statistic < 2 / np.sqrt(size)
    assert not kinds(summary)
    assert Path("fit.png").stat().st_size > 10_000


def test_a_wrong_family_and_short_chains_are_reported_and_the_seed_decides_the_draws():
    fits = fit(np.random.default_rng(0).gamma(4, 1, 200), ["exponential"], resamples=0)
    first, again, other = (fit_posterior(fits, Sampling(draws=20, seed=seed)) for seed in (1, 1, 2))
    assert kinds(first.as_dict()) == {"predictive", "convergence"}
    assert first.checks["deviation"].p_value > 0.995
    assert first.as_json() == again.as_json() != other.as_json()


def test_the_samplers_likelihoods_are_those_of_the_fits():
    import jax

    from warpline.fitting.densities import JAX

    sampled = {name: family for name, family in FAMILIES.items() if family.can_be_sampled}
    values = {name: (2.0, 3.5)[: len(FAMILIES[name].parameters)] for name in sampled}
    values |= {
        "triangular": (1, 2, 5),
        "beta": (2, 3, 1, 5),
        "binomial": (7, 0.3),
        "chance": (0.3,),
        "geometric": (0.3,),
    }
    points = {name: FAMILIES[name].quantiles(np.array([0.2, 0.5, 0.7]), values[name]) for name in sampled}
    others = {
        name: [value if name == "binomial" and at == 0 else 0.9 * value for at, value in enumerate(own)]
        for name, own in values.items()
    }

    def kernels(at):
        return {name: family.log_kernel(JAX, points[name], *map(float, at[name])) for name, family in sampled.items()}

    first, second = jax.jit(lambda: (kernels(values), kernels(others)))()
    assert set(FAMILIES) - set(sampled) == {"constant", "index", "integer"}
    for name, family in sampled.items():  # terms in the value alone cancel in a likelihood ratio
        ratio = family.log_density(points[name], values[name]) - family.log_density(points[name], others[name])
        assert np.asarray(first[name] - second[name]) == pytest.approx(ratio, abs=1e-5, rel=1e-5)


def test_the_variance_splits_into_its_known_parts():
    random = np.random.default_rng(0)
    truth = random.normal(10, 2, (4000, 1))
    outputs = random.normal(truth, 0.3 * abs(truth), (4000, 3))  # the noise is 0.09 * (100 + 4)
    outputs[::3, 0] = np.nan
    split = split_variance(outputs)
    assert (split.noise, split.parameter) == pytest.approx((9.36, 4), abs=0.65)
    assert split.share_interval[0] - 0.02 < 4 / 13.36 < split.share_interval[1] + 0.02
    assert split.credible == pytest.approx(stats.norm(10, 2).interval(0.95), abs=0.6)
    assert split_variance(random.normal(size=(500, 3))).share < 0.1
    assert split_variance(np.full((5, 2), 0.1)).parameter == 0


def test_the_mm1_example_agrees_with_theory(capsys):
    answer = example("mm1")(["--program", str(binary("queueing")), "--draws", "60", "--end", "2100"])
    assert "Theory" in capsys.readouterr().out
    gap, service = (np.array([draw[key]["mean"] for draw in answer.draws]) for key in answer.draws[0])
    assert abs(stats.pearsonr(gap, service).statistic) < 0.5  # though both were sampled from one seed
    busy = answer.splits["model"]["server.utilization"]
    # The work that arrives in a time T is compound Poisson, so the utilisation has the variance 2 s^2 / (gap T).
    assert busy.noise == pytest.approx(np.mean(2 * service**2 / (gap * 2000)), rel=0.6)
    assert busy.parameter == pytest.approx(np.var(service / gap, ddof=1), rel=0.25)
    for metric, theory in {"utilization": service / gap, "mean_wait": service**2 / (gap - service)}.items():
        ratios = answer.outputs["model"][f"server.{metric}"].mean(axis=1) / theory
        assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios) < 0.1


def test_the_job_shop_example_runs(cli):
    example("job_shop")(["shop", "--program", str(binary("queueing")), "--draws", "12", "--end", "200"])
    assert Path("shop/uncertainty.png").is_file()
    service = Posterior.load("shop/station2_type3.json")
    times = np.genfromtxt("shop/synthetic-times.csv", delimiter=",", names=True)["station2_type3"]
    exact = stats.invgamma(2 * 200, scale=2 * times.sum())
    assert (service.fixed, service.draws["mean"].std()) == ({"stages": 2}, pytest.approx(exact.std(), rel=0.1))

    summary = cli("uncertainty", "shop/study.toml", "--draws", 13, "-n", 2, "-o", "shop/runs", "--json").summary
    assert 0.7 < summary["splits"]["model"]["station2.utilization"]["mean"]["mean"] < 1
    assert "overloaded" in next(one["message"] for one in summary["warnings"] if one["kind"] == "model")


@pytest.fixture
def _posterior():
    Posterior("normal", {"mean": np.arange(1.0, 6), "deviation": np.arange(10.0, 60, 10)}).save("p.json")


@pytest.mark.usefixtures("_posterior")
def test_flags_take_single_parameters_of_one_joint_draw(cli):
    Path("model.sh").write_text('echo "{\\"metrics\\": {\\"a\\": $2, \\"ratio\\": $(($4 / $2))}}"\n')
    inputs = ("--posterior=--a=p.json#mean", "--posterior=--b=./p.json#deviation")
    splits = cli("uncertainty", *inputs, "--draws", 5, "-n", 2, "--json", "--", "sh", "model.sh").summary["splits"]
    assert (splits["model"]["a"]["parameter"], splits["model"]["a"]["noise"]) == (2.5, 0)
    assert splits["model"]["ratio"]["credible"] == [10, 10]


@pytest.mark.usefixtures("_posterior")
def test_a_plot_that_cannot_be_written_does_not_cost_the_results(cli):
    Path("model.sh").write_text('mkdir -p split.png\necho "{\\"metrics\\": {\\"a\\": $2}}"\n')
    words = ("--posterior=--a=p.json#mean", "--draws", 5, "-n", 2, "--plot", "split.png", "--json")
    outcome = cli("uncertainty", *words, "--", "sh", "model.sh", expect=2)
    assert "split.png is a folder" in outcome.error
    assert outcome.summary["splits"]["model"]["a"]["parameter"] == 2.5


def test_failed_draws_and_overridden_keys_are_reported(cli):
    Posterior("exponential", {"mean": np.array([0.2, 0.4, 0.6, -1])}).save("p.json")
    Path("study.toml").write_text(
        f"command = {json.dumps([str(binary('queueing')), '--end', 1000, '--warmup', 0])}\n"
        'posteriors.server.service = "p.json"\n'
        "configurations = { drawn = {}, pinned = { set.server.service.mean = 0.9 } }\n"
    )
    summary = cli("uncertainty", "study.toml", "--draws", 4, "-n", 2, "--json", expect=1).summary
    assert {"failed-runs", "overridden", "few-draws"} <= kinds(summary)
    drawn, pinned = (summary["splits"][label]["server.utilization"]["mean"] for label in ("drawn", "pinned"))
    assert (drawn["count"], pinned["count"]) == (3, 4)
    assert (drawn["mean"], pinned["mean"]) == pytest.approx((0.4, 0.9), abs=0.05)
    cli("replicate", "study.toml", "-n", 2)


@pytest.mark.usefixtures("_posterior")
@pytest.mark.parametrize(
    ("posteriors", "flags", "message"),
    [
        ("", "", "name a posterior"),
        ('server.service = "q.json"', "", "study.toml:3: posteriors.server.service: "),
        ('server.service = "study.toml"', "", "is no posterior"),
        ('server.service = "p.json#rate"', "", "no parameter 'rate'"),
        ('"--end" = "p.json"', "", "name a parameter"),
        ('server.service = "p.json"', "--draws 6", "has 5 draws"),
        ('server.service = "p.json"', "-n 1", "2 to 10000 replications"),
        ('server.service = "p.json"', "--posterior server.service.mean=p.json#mean", "two posteriors set"),
        ('sever.service = "p.json"', "--draws 2 -n 2", "every run failed"),
    ],
)
def test_bad_input_is_named(cli, posteriors, flags, message):
    Path("study.toml").write_text(f"command = {json.dumps([str(binary('queueing'))])}\n[posteriors]\n{posteriors}\n")
    assert message in cli("uncertainty", "study.toml", *flags.split(), expect=2).error


def test_pooling_matches_quadrature_where_the_noise_is_known():
    """The eight schools of Rubin (1981), as so many observations that their variances are all but known."""
    means, errors = np.array([28, 8, -3, 7, -1, 1, 18, 12.0]), np.array([15, 10, 16, 11, 9, 11, 10, 18.0])
    unit = stats.zscore(np.arange(2000), ddof=1) * np.sqrt(2000)
    found = pool_samples({str(at): means[at] + errors[at] * unit for at in range(8)}, sampling=Sampling(draws=2500))

    spread = np.linspace(0.01, 150, 3000)[:, None]
    precision = 1 / (spread**2 + errors**2)
    grand = (precision * means).sum(axis=1, keepdims=True) / precision.sum(axis=1, keepdims=True)
    weights = stats.norm.pdf(means, grand, precision**-0.5).prod(axis=1) / np.sqrt(precision.sum(axis=1))
    weights *= stats.norm.pdf(spread[:, 0], 0, 2.5 * np.sqrt(means.var(ddof=1) + np.mean(errors**2)))
    weights /= weights.sum()
    trust = spread**2 * precision
    given_spread = grand + trust * (means - grand)
    exact = weights @ given_spread
    variance = (given_spread - exact) ** 2 + trust * errors**2 + (1 - trust) ** 2 / precision.sum(axis=1)[:, None]
    beliefs = [one.pooled for one in found.configurations.values()]
    assert [one.mean for one in beliefs] == pytest.approx(exact, abs=0.5)
    assert [one.deviation for one in beliefs] == pytest.approx(np.sqrt(weights @ variance), rel=0.06)
    assert found.spread.mean == pytest.approx(weights @ spread[:, 0], abs=0.4)


def test_pooling_few_replications_comes_closer_to_the_truth_and_covers_it():
    random = np.random.default_rng(0)
    alone, pooled, covered = [], [], []
    for _ in range(12):
        truths = random.normal(5, 0.4, 8)
        samples = {str(at): random.normal(truth, 1, 3) for at, truth in enumerate(truths)}
        found = pool_samples(samples, sampling=Sampling(draws=500, chains=1))
        for truth, one in zip(truths, found.configurations.values(), strict=True):
            alone.append(one.alone.mean - truth)
            pooled.append(one.pooled.mean - truth)
            covered.append(one.pooled.low < truth < one.pooled.high)
    assert np.square(pooled).mean() < 0.7 * np.square(alone).mean()
    assert np.mean(covered) > 0.88


def test_pool_runs_a_study_on_independent_streams(cli):
    command = json.dumps([str(binary("queueing")), "--end", 1000, "--warmup", 20])
    tables = "".join(f"[configurations.m{n}]\nset.server.service.mean = 0.{n}\n" for n in range(1, 9))
    Path("study.toml").write_text(f'command = {command}\nmetrics = ["server.utilization"]\n{tables}')
    summary = cli("pool", "study.toml", "-n", 3, "-o", "runs", "--json", "--plot", "pooled.png").summary
    found = summary["configurations"]
    assert [one["pooled"]["mean"] for one in found.values()] == pytest.approx(np.arange(1, 9) / 10, rel=0.1)
    assert min(found["m1"]["lowest"], found["m8"]["highest"]) > 0.8
    assert len({path.name for path in Path("runs").glob("runs/*/*.json")}) == 24
    assert Path("pooled.png").is_file()
    assert "m8  " in cli("pool", "study.toml", "-n", 3, "-o", "runs").stdout
    assert "at least 3 configurations" in cli("pool", "study.toml", "--only", "m1", expect=2).error


def test_pool_gives_no_chances_where_some_leave_many_jobs_unfinished(cli):
    command = json.dumps([str(binary("queueing")), "--end", 1000])
    tables = "".join(f"[configurations.m{n}]\nset.server.service.mean = {n / 10}\n" for n in (2, 4, 30))
    Path("study.toml").write_text(f'command = {command}\nmetrics = ["mean_flow_time"]\n{tables}')
    assert "unfinished" in cli("pool", "study.toml", "-n", 3, expect=2).error
