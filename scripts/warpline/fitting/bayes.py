"""The posterior of a family's parameters, and a check of what it predicts."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from warpline.arrays import Floats
from warpline.distributions import FAMILIES, Known
from warpline.errors import UserError
from warpline.extras import require
from warpline.findings import Caution, Findings
from warpline.fitting.convergence import Belief, Convergence, Sampling
from warpline.fitting.likelihood import Fit
from warpline.fitting.posterior import Posterior
from warpline.fitting.ranking import Fits
from warpline.fitting.streams import generator
from warpline.formats import aligned, listed, precise_percent
from warpline.stats.intervals import check_confidence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHARES = np.linspace(0, 1, 101)
_REPLICAS = 1000
_SURPRISE = 0.005


@dataclass(frozen=True)
class Check:
    """`p_value` is the share of predicted data sets in which the statistic is larger; ties count half."""

    observed: float
    predicted: Belief
    p_value: float


@dataclass(frozen=True, repr=False, kw_only=True)
class BayesianFit(Findings):
    """`predicted_quantiles` has a row for each predicted data set, and a column for each of SHARES."""

    fits: Fits
    posterior: Posterior
    beliefs: dict[str, Belief]
    convergence: Convergence
    checks: dict[str, Check]
    predicted_quantiles: Floats
    sampling: Sampling
    confidence: float

    @property
    def complete(self) -> bool:
        return self.convergence.reached

    def text(self) -> str:
        interval = f"{precise_percent(self.confidence)} interval"
        rows = [["parameter", "mean", interval, "R-hat", "effective size"]]
        for name, belief in self.beliefs.items():
            figures = f"{self.convergence.r_hat[name]:.3f}", f"{self.convergence.effective_size[name]:.0f}"
            rows.append([name, *belief.cells(), *figures])
        rows += [[name, f"{value:g}", "fixed", "", ""] for name, value in self.posterior.fixed.items()]
        checks = [["predictive check", "observed", "predicted", interval, "share above"]]
        for name, check in self.checks.items():
            checks.append([name, f"{check.observed:.4g}", *check.predicted.cells(), f"{check.p_value:.3f}"])
        title = (
            f"Posterior of the {self.posterior.distribution}: {self.sampling.chains} chains of {self.sampling.draws} "
            f"draws, {self.convergence.divergences} divergences"
        )
        return "\n\n".join([self.fits.text(), title, aligned(rows), aligned(checks)])

    def plot(self) -> "Figure":
        """The plots of the fits, then each parameter's posterior by chain, and the predictive check."""
        from warpline.fitting.plots import PosteriorPanels, plot_fits

        panels = PosteriorPanels(
            self.posterior.draws,
            self.sampling.chains,
            self.convergence.r_hat,
            SHARES,
            self.predicted_quantiles,
            self.confidence,
        )
        return plot_fits(self.fits.observations, list(self.fits.ranked.values()), panels)

    def _facts(self) -> dict[str, Any]:
        posterior = {
            "distribution": self.posterior.distribution,
            "parameters": {name: asdict(belief) for name, belief in self.beliefs.items()},
            "fixed": self.posterior.fixed,
            "confidence": self.confidence,
            **asdict(self.convergence),
            "checks": {name: asdict(check) for name, check in self.checks.items()},
        }
        return self.fits.as_dict() | {"posterior": posterior}


def fit_posterior(fits: Fits, sampling: Sampling | None = None, *, confidence: float = 0.95) -> BayesianFit:
    """Samples by NUTS, for the best of the fits that has a continuous parameter. Needs the extra `bayes`."""
    sampling = sampling or Sampling()
    check_confidence(confidence)
    random = generator(sampling.seed, 1)
    x = fits.observations.values
    known = Known(step=fits.observations.step or 0, is_cut_short=fits.observations.is_cut_short)
    fit = _best_to_sample(fits)
    name = fit.family.name
    require("numpyro", "bayes")
    from warpline.fitting import densities, nuts

    evidence = densities.Evidence.of(x, known)
    centre, width = densities.starting_region(fit, evidence)
    points, divergences = nuts.sample(
        densities.log_posterior(name), (evidence, fit.parameters), centre, width, sampling, random
    )
    sampled = densities.parameters_at(name, points, evidence)
    chains = {key: np.asarray(sampled[key]) for key in fit.parameters if key in sampled}
    convergence = nuts.convergence(chains, divergences)
    origin = {"file": fits.observations.source, "column": fits.observations.name, "observations": len(x)}
    warnings = [*fits.warnings, *convergence.cautions()]
    posterior = Posterior(
        name,
        {key: values.ravel() for key, values in chains.items()},
        {key: value for key, value in fit.parameters.items() if key not in chains},
        origin | {"chains": sampling.chains, "seed": sampling.seed},
        warnings,
    )
    checks, quantiles = _predict(posterior, fit, x, known, confidence, random)
    warnings += _doubts(fits, fit, posterior, checks)
    return BayesianFit(
        fits=fits,
        posterior=posterior,
        beliefs={key: Belief.of(values, confidence) for key, values in posterior.draws.items()},
        convergence=convergence,
        checks=checks,
        predicted_quantiles=quantiles,
        sampling=sampling,
        confidence=confidence,
        warnings=warnings,
    )


def _best_to_sample(fits: Fits) -> Fit:
    for name, fit in fits.ranked.items():
        if FAMILIES[name].can_be_sampled:
            return fit
    raise UserError(f"NUTS cannot sample {listed(list(fits.ranked))}, which has no continuous parameter")


def _cut_offs(x: Floats, is_cut_short: NDArray[np.bool_], count: int, random: np.random.Generator) -> Floats:
    """`count` rows of the times at which each value would be cut short.

    A complete value's is later than itself, and is drawn from the Kaplan-Meier estimate of those times.
    """
    order = np.lexsort((is_cut_short, x))
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-1.0 * is_cut_short[order] / np.arange(len(x), 0, -1)).cumsum()
    later = np.searchsorted(hazard, hazard[order.argsort()] + random.exponential(size=(count, len(x))))
    return np.where(is_cut_short, x, np.append(x[order], np.inf)[later])


def _predict(
    posterior: Posterior, fit: Fit, x: Floats, known: Known, confidence: float, random: np.random.Generator
) -> tuple[dict[str, Check], Floats]:
    """Simulates data sets as large as the real one, each under another draw, and rounded and cut short as it was."""

    def describe(rows: Floats) -> Floats:
        rows = np.round(rows / known.step) * known.step if known.step else rows
        quantiles = [np.interp(SHARES * (len(x) - 1), np.arange(len(x)), row) for row in np.sort(rows)]
        return np.column_stack([rows.mean(axis=1), rows.std(axis=1, ddof=1), np.array(quantiles)])

    def simulate(numbers: Iterable[int]) -> Floats:
        values = np.array([list(posterior.draw(number).values()) for number in numbers])
        rows = np.maximum(0, fit.family.sample((len(values), len(x)), list(values.T[:, :, None]), random))
        if known.is_cut_short is None:
            return rows
        return np.minimum(rows, _cut_offs(x, known.is_cut_short, len(rows), random))

    batches = np.array_split(random.integers(len(posterior), size=_REPLICAS), min(_REPLICAS, 1 + len(x) // 1000))
    replicas = np.concatenate([describe(simulate(batch)) for batch in batches])
    observed = describe(x[None])[0]
    columns = {"mean": 0, "deviation": 1, "10% point": 2 + 10, "median": 2 + 50, "90% point": 2 + 90, "maximum": -1}
    above = (np.sign(replicas - observed).mean(axis=0) + 1) / 2
    checks = {
        name: Check(float(observed[at]), Belief.of(replicas[:, at], confidence), float(above[at]))
        for name, at in columns.items()
    }
    return checks, replicas[:, 2:]


def _doubts(fits: Fits, fit: Fit, posterior: Posterior, checks: dict[str, Check]) -> Iterator[Caution]:
    name = fit.family.name
    if fit is not fits.best:
        yield Caution(
            "second-best", f"NUTS cannot sample the {fits.best.family.name}, so this is the {name}'s posterior"
        )
    for key in posterior.fixed.keys() - set(fit.given):
        yield Caution("fixed", f"{key} stays at its estimate, so the posterior leaves out the doubt about it")
    if missed := [key for key, check in checks.items() if not _SURPRISE < check.p_value < 1 - _SURPRISE]:
        yield Caution("predictive", f"the {name} does not reproduce the data's {listed(missed, 6)}")
