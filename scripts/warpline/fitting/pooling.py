"""Pools replications across configurations, so that each one's estimate borrows from the others."""

import itertools
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import floats
from warpline.errors import UserError
from warpline.experiments.mistakes import review
from warpline.experiments.samples import Samples, defined, runner_for
from warpline.experiments.survivors import unequal_shares
from warpline.extras import require
from warpline.fitting.convergence import Belief, Convergence, Sampling
from warpline.fitting.streams import generator
from warpline.formats import aligned, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats.descriptive import mean_and_variance
from warpline.stats.intervals import Interval, check_confidence, t_interval
from warpline.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRIDE = 1_000_000  # each configuration has replication numbers of its own
_FEWEST_CONFIGURATIONS = 3


@dataclass(frozen=True)
class Pooled:
    """One configuration's mean from its own runs and from all, and its chances of being the lowest and highest."""

    alone: Interval
    pooled: Belief
    lowest: float
    highest: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Pooling(RunFindings):
    """`spread` is the standard deviation of the configurations' true means around `grand_mean`."""

    metric: str
    configurations: dict[str, Pooled]
    grand_mean: Belief
    spread: Belief
    convergence: Convergence
    confidence: float
    seed: int

    @property
    def complete(self) -> bool:
        return super().complete and self.convergence.reached

    def text(self) -> str:
        rows = [
            [
                self.metric,
                "runs",
                "alone",
                "pooled",
                f"{precise_percent(self.confidence)} interval",
                "lowest",
                "highest",
            ]
        ]
        for label, one in self.configurations.items():
            chances = f"{one.lowest:.0%}", f"{one.highest:.0%}"
            rows.append([label, str(one.alone.count), str(one.alone), *one.pooled.cells(), *chances])
        figures = self.convergence
        return (
            f"{aligned(rows)}\n\n"
            + "The true means lie around {} ({}), with a spread of {} ({}).\n".format(
                *self.grand_mean.cells(), *self.spread.cells()
            )
            + f"R-hat is at most {max(figures.r_hat.values()):.3f}, the effective sample size at least "
            f"{min(figures.effective_size.values()):.0f}, with {figures.divergences} divergences."
        )

    def plot(self) -> "Figure":
        """Each configuration's interval, alone and pooled."""
        from warpline.fitting.plots import plot_pooling

        estimates = {label: (one.alone, one.pooled) for label, one in self.configurations.items()}
        return plot_pooling(self.metric, estimates, self.grand_mean.mean, self.confidence)

    def _facts(self) -> dict[str, Any]:
        return {
            "metric": self.metric,
            "configurations": {
                label: asdict(one) | {"alone": one.alone.as_dict()} for label, one in self.configurations.items()
            },
            "grand_mean": asdict(self.grand_mean),
            "spread": asdict(self.spread),
            **asdict(self.convergence),
            "confidence": self.confidence,
            "seed": self.seed,
        }


def pool(
    study: Study,
    replications: int = 10,
    *,
    runner: Runner | None = None,
    metric: str | None = None,
    confidence: float = 0.95,
    sampling: Sampling | None = None,
) -> Pooling:
    """Runs the configurations on independent random numbers, as the model assumes. Needs the extra `bayes`."""
    _check(len(study.configurations), confidence, sampling or Sampling())
    if not 2 <= replications <= _STRIDE:
        raise UserError(f"pooling needs from 2 to {_STRIDE} replications, not {replications}")
    if not (metric := metric or next(iter(study.metrics), None)):
        raise UserError("name the metric to pool, with --metric or in the study")
    samples = Samples(study, runner_for(study, runner))
    samples.add(
        {label: range(at * _STRIDE, at * _STRIDE + replications) for at, label in enumerate(study.configurations)}
    )
    names = samples.metric_names([metric])
    values = {label: defined(samples.values(label, metric)) for label in study.configurations}
    doubts = [caution for caution in review(samples, names) if caution.kind != "few-replications"]
    for label in study.configurations:
        if samples.has_failed(label):
            raise UserError("; ".join(one.message for one in doubts if one.kind == "failed-runs"))
    for first, second in itertools.combinations(study.configurations, 2):
        if cause := unequal_shares(samples, metric, first, second):
            raise UserError(cause)
    found = pool_samples(values, metric=metric, confidence=confidence, sampling=sampling)
    return replace(found, outcomes=samples.outcomes, warnings=[*doubts, *found.warnings])


def pool_samples(
    samples: Mapping[str, ArrayLike],
    *,
    metric: str = "value",
    confidence: float = 0.95,
    sampling: Sampling | None = None,
) -> Pooling:
    """`samples` holds each configuration's independent observations; their numbers may differ."""
    sampling = sampling or Sampling()
    _check(len(samples), confidence, sampling)
    from warpline.fitting import hierarchy, nuts

    arrays = {label: floats(values) for label, values in samples.items()}
    for label, values in arrays.items():
        if len(values) < 2 or np.ptp(values) == 0:
            raise UserError(f"{label} has no two different values of {metric}, so its noise is unknown")
    means, variances = np.array([mean_and_variance(values) for values in arrays.values()]).T
    counts = np.array([float(len(values)) for values in arrays.values()])
    origin, unit = means.mean(), np.sqrt(means.var(ddof=1) + (variances / counts).mean())
    grand, spread, truths, divergences = hierarchy.sample_hierarchy(
        (means - origin) / unit, variances / unit**2, counts, sampling, generator(sampling.seed)
    )
    chains = {f"mean of {label}": truths[..., at] for at, label in enumerate(arrays)}
    convergence = nuts.convergence({"grand mean": grand, "spread": spread} | chains, divergences)
    truths = origin + unit * truths.reshape(-1, len(arrays))
    lowest, highest = truths.argmin(axis=1), truths.argmax(axis=1)
    return Pooling(
        metric=metric,
        configurations={
            label: Pooled(
                t_interval(values, confidence),
                Belief.of(truths[:, at], confidence),
                float((lowest == at).mean()),
                float((highest == at).mean()),
            )
            for at, (label, values) in enumerate(arrays.items())
        },
        grand_mean=Belief.of(origin + unit * grand, confidence),
        spread=Belief.of(unit * spread, confidence),
        convergence=convergence,
        confidence=confidence,
        seed=sampling.seed,
        outcomes=[],
        warnings=list(convergence.cautions()),
    )


def _check(configurations: int, confidence: float, sampling: Sampling) -> None:
    check_confidence(confidence)
    generator(sampling.seed)
    if configurations < _FEWEST_CONFIGURATIONS:
        raise UserError(f"pooling needs at least {_FEWEST_CONFIGURATIONS} configurations, not {configurations}")
    require("numpyro", "bayes")
