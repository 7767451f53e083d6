"""The figures of fits, of input uncertainty and of pooling."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from warpline.arrays import Floats
from warpline.errors import printable
from warpline.fitting.convergence import Belief
from warpline.fitting.likelihood import Fit
from warpline.fitting.observations import Observations
from warpline.fitting.variance import VarianceSplit
from warpline.formats import precise_percent
from warpline.stats.intervals import Interval

_GREY = "#8a96a3"
_MOST_POINTS = 2000
_MOST_PANELS = 6


@dataclass(frozen=True)
class PosteriorPanels:
    """`predicted_quantiles` has a row for each predicted data set, and a column for each of `shares`."""

    draws: Mapping[str, Floats]
    chains: int
    r_hat: Mapping[str, float]
    shares: Floats
    predicted_quantiles: Floats
    confidence: float


def _plain(name: str) -> str:
    """Between two dollar signs, Matplotlib would typeset a formula."""
    return printable(name if len(name) <= 40 else name[:39] + "…").replace("$", r"\$")


def _row(part: SubFigure, count: int) -> list[Axes]:
    return list(part.subplots(1, count, squeeze=False)[0])


def _thinned(count: int) -> "np.ndarray[tuple[int, ...], np.dtype[np.intp]]":
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.intp)


def plot_fits(observations: Observations, ranked: Sequence[Fit], bayes: PosteriorPanels | None = None) -> Figure:
    x, name = observations.values, _plain(observations.name)
    best = list(ranked)[:_MOST_PANELS]
    rows = 1 + math.ceil(len(best) / 3) + (bayes is not None)
    figure = Figure(figsize=(11, 3 * rows), layout="constrained")
    parts = list(figure.subfigures(rows, 1, squeeze=False)[:, 0])

    order, histogram = _row(parts[0], 2)
    shown = _thinned(len(x))
    order.plot(shown + 1, x[shown], ".", color=_GREY, markersize=4)
    order.set(title="The data in order", xlabel="observation", ylabel=name)
    _histogram(histogram, x, best[:3])
    histogram.set(title="The best fits", xlabel=name, ylabel="density")
    for row, part in enumerate(parts[1 : 1 + math.ceil(len(best) / 3)]):
        own = best[3 * row : 3 * row + 3]
        for at, (axes, fit) in enumerate(zip(_row(part, len(own)), own, strict=True)):
            theory = fit.family.quantiles((shown + 0.5) / len(x), fit.values)
            axes.axline((x.min(), x.min()), slope=1, color=_GREY, linewidth=1)
            axes.plot(theory, np.sort(x)[shown], ".", color=f"C{3 * row + at}")
            axes.set(title=f"{fit.family.name}, AIC {fit.aic:.1f}", xlabel="fitted quantile", ylabel="observed")
    if bayes is not None:
        _posterior(parts[-1], observations, bayes)
    return figure


def _histogram(axes: Axes, x: Floats, fits: list[Fit]) -> None:
    discrete = fits[0].family.discrete
    bins = min(50, 2 * math.ceil(len(x) ** (1 / 3)) + 4)
    if discrete:
        step = math.ceil((np.ptp(x) + 1) / 50)
        edges, grid = np.arange(x.min() - 0.5, x.max() + step, step), np.arange(x.min(), x.max() + 1, step)
    else:
        edges, grid = np.linspace(x.min(), x.max(), bins + 1), np.linspace(x.min(), x.max(), 200)
    heights = np.histogram(x, edges, density=True)[0]
    axes.stairs(heights, edges, fill=True, color=_GREY, alpha=0.4)
    for at, fit in enumerate(fits):
        density = np.exp(fit.family.log_density(grid, fit.values))
        axes.plot(grid, density, ".-" if discrete else "-", color=f"C{at}", label=fit.family.name)
    axes.set_ylim(0, 1.4 * heights.max())
    axes.legend(frameon=False)


def _posterior(part: SubFigure, observations: Observations, bayes: PosteriorPanels) -> None:
    *marginals, check = _row(part, len(bayes.draws) + 1)
    for axes, (name, draws) in zip(marginals, bayes.draws.items(), strict=True):
        edges = np.linspace(np.quantile(draws, 0.001), np.quantile(draws, 0.999), 30)
        for chain in draws.reshape(bayes.chains, -1):
            axes.stairs(np.histogram(chain, edges)[0], edges)
        axes.set(title=f"Posterior by chain, R-hat {bayes.r_hat[name]:.3f}", xlabel=name, yticks=[])
    tail = (1 - bayes.confidence) / 2
    low, high = np.quantile(bayes.predicted_quantiles, [tail, 1 - tail], axis=0)
    check.fill_betweenx(bayes.shares, low, high, alpha=0.3, label=f"{precise_percent(bayes.confidence)} of predictions")
    check.plot(np.quantile(observations.values, bayes.shares), bayes.shares, color="black", label="observed")
    check.set(title="Predictive check", xlabel=_plain(observations.name), ylabel="share below")
    check.legend(frameon=False, loc="lower right")


def plot_uncertainty(
    all_outputs: Mapping[str, Mapping[str, Floats]], all_splits: Mapping[str, Mapping[str, VarianceSplit]]
) -> Figure:
    metrics = list(next(iter(all_splits.values())))[:_MOST_PANELS]
    figure = Figure(figsize=(11, 3.2 * len(metrics)), layout="constrained")
    panels = figure.subplots(len(metrics), 2, squeeze=False, width_ratios=(2, 1))
    for (runs, bars), metric in zip(panels, metrics, strict=True):
        for at, (label, outputs) in enumerate(all_outputs.items()):
            rows = outputs[metric][np.isfinite(outputs[metric]).any(axis=1)]
            means = np.nanmean(rows, axis=1)
            runs.plot(rows[means.argsort()], ".", color=f"C{at}", markersize=3, alpha=0.4)
            runs.plot(np.sort(means), color=f"C{at}", label=_plain(label))
        runs.set(title="Runs (dots) and their mean", xlabel="draw of the parameters, by mean", ylabel=_plain(metric))
        if len(all_outputs) > 1:
            runs.legend(frameon=False)
        splits = [by_metric[metric] for by_metric in all_splits.values()]
        places, parameter = np.arange(len(splits)), np.nan_to_num([one.parameter for one in splits])
        bars.barh(places, parameter, 0.5, color="#2b3a4a", label="parameters")
        bars.barh(places, np.nan_to_num([one.noise for one in splits]), 0.5, left=parameter, color=_GREY, label="noise")
        bars.set_yticks(places, map(_plain, all_splits))
        bars.set(title="Variance of one run", ylim=(len(splits) - 0.4, -1.1))
        bars.legend(frameon=False, ncols=2, loc="upper left")
    return figure


def plot_pooling(
    metric: str, configurations: Mapping[str, tuple[Interval, Belief]], grand_mean: float, confidence: float
) -> Figure:
    """Each configuration has its estimate alone, then pooled."""
    count = len(configurations)
    figure = Figure(figsize=(8, min(30, 1.6 + 0.45 * count)), layout="constrained")
    axes, places = figure.subplots(), np.arange(count)
    alone = [one for one, _ in configurations.values()]
    pooled = [one for _, one in configurations.values()]
    for shift, estimates, colour, title in ((-0.15, alone, _GREY, "alone"), (0.15, pooled, "C0", "pooled")):
        axes.hlines(places + shift, [one.low for one in estimates], [one.high for one in estimates], color=colour)
        axes.plot([one.mean for one in estimates], places + shift, "o", color=colour, label=title)
    axes.axvline(grand_mean, color=_GREY, linestyle=":", label="grand mean")
    axes.set_yticks(places, map(_plain, configurations))
    axes.set(xlabel=f"{_plain(metric)}, with {precise_percent(confidence)} intervals", ylim=(count - 0.5, -0.5))
    figure.legend(frameon=False, ncols=3, loc="outside upper center")
    return figure
