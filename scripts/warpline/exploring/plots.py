"""The figures of sweeps, sensitivity analyses and metamodels."""

import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from warpline.arrays import Floats
from warpline.exploring.measures import Curve, Effects, HeldOut, Importance, Indices
from warpline.formats import precise_percent
from warpline.stats.intervals import Interval
from warpline.study import Factor

_METRICS = 4
_FACTORS = 6
_BARS = 15
_LABELLED = 8
_plain = matplotlib.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False})


@_plain
def plot_sweep(
    design: str, factors: Sequence[Factor], x: Floats, intervals: Mapping[str, Sequence[Interval]]
) -> Figure:
    """A row per metric and a column per factor; of many factors, those that move the first metric most."""
    metrics = list(intervals)[:_METRICS]
    means = {metric: np.array([interval.mean for interval in intervals[metric]]) for metric in metrics}
    places = sorted(range(x.shape[1]), key=lambda place: -_swing(x[:, place], means[metrics[0]]))
    places = sorted(places[:_FACTORS])
    figure = Figure(figsize=(1.5 + 3 * len(places), 0.7 + 2.6 * len(metrics)), layout="constrained")
    grid = figure.subplots(len(metrics), len(places), sharex="col", sharey="row", squeeze=False)
    for row, metric in zip(grid, metrics, strict=True):
        y = means[metric]
        errors = np.array([interval.half_width for interval in intervals[metric]])
        row[0].set_ylabel(metric)
        for axes, place in zip(row, places, strict=True):
            if design == "oat":
                along = np.flatnonzero(np.delete(x == x[0], place, axis=1).all(axis=1))
                along = along[np.argsort(x[along, place])]
                axes.errorbar(x[along, place], y[along], errors[along], marker="o", markersize=4, capsize=3)
                axes.plot(x[0, place], y[0], "oC1", zorder=3, label="baseline")
            else:
                axes.errorbar(x[:, place], y, errors, fmt=".", alpha=0.45, elinewidth=0.7, label="point")
                axes.plot(*_trend(x[:, place], y), "o-C1", markersize=4, zorder=3, label="mean over other factors")
            if (missing := ~np.isfinite(y)).any():
                floor = axes.get_xaxis_transform()
                axes.plot(x[missing, place], np.full(missing.sum(), 0.03), "xC3", transform=floor, label="no value")
            _factor_axis(axes, factors[place])
            axes.label_outer()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


@_plain
def plot_sobol(by_metric: Mapping[str, Mapping[str, Indices]], noise: Mapping[str, float]) -> Figure:
    figure, panels = _panels(len(by_metric))
    for axes, (metric, indices) in zip(panels, by_metric.items(), strict=False):
        names = list(indices)[:_BARS]
        _bars(axes, names, [indices[name].first_order for name in names], -0.2, 0.4, label="first order")
        _bars(axes, names, [indices[name].total for name in names], 0.2, 0.4, label="total")
        axes.set(title=metric, xlabel=f"share of the variance (noise: {noise[metric]:.0%})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


@_plain
def plot_morris(by_metric: Mapping[str, Mapping[str, Effects]]) -> Figure:
    figure, panels = _panels(len(by_metric))
    for axes, (metric, effects) in zip(panels, by_metric.items(), strict=False):
        largest = max(effect.mu_star.mean for effect in effects.values())
        for rank, (name, effect) in enumerate(effects.items()):
            size = effect.mu_star
            named = rank < _LABELLED and size.mean > 0.01 * largest
            color, label = (f"C{rank + (rank == 7)}", name) if named else ("0.6", None)
            axes.errorbar(size.mean, effect.sigma, xerr=size.half_width, fmt="o", color=color, label=label)
        axes.axline((0, 0), slope=1, color="0.8", linewidth=1, zorder=0)
        axes.set(title=metric, xlabel="mu*: size of the effect", ylabel="sigma: curvature, interaction or noise")
        if largest > 0:
            axes.legend(frameon=False, fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return figure


@_plain
def plot_metamodel(
    metric: str,
    factors: Sequence[Factor],
    importance: Mapping[str, Importance],
    curves: Mapping[str, Curve],
    held: HeldOut,
    confidence: float,
) -> Figure:
    figure = Figure(figsize=(max(10, 2.2 * len(curves)), 7), layout="constrained")
    upper, lower = figure.subfigures(2, 1, height_ratios=[3, 2], squeeze=False).flat
    ranking, check = upper.subplots(1, 2)
    names = list(importance)[:_BARS]
    colors = ["C0" if importance[name].matters else "0.7" for name in names]
    _bars(ranking, names, [importance[name].error_rise for name in names], 0, 0.7, colors=colors)
    ranking.set(title=f"Importance for {metric}", xlabel="added held-out error when shuffled")

    check.plot(held.simulated, held.predicted, ".", alpha=0.6)
    check.axline((held.simulated[0], held.simulated[0]), slope=1, color="0.6", linewidth=1)
    check.set(title=f"Held out: R² {held.r_squared:.3f}", xlabel="simulated", ylabel="predicted")

    by_name = {factor.name: factor for factor in factors}
    [row] = lower.subplots(1, len(curves), sharey=True, squeeze=False)
    for axes, (name, curve) in zip(row, curves.items(), strict=True):
        places = [by_name[name].coordinate(value) for value in curve.values]
        x, mean, low, high = np.array([places, curve.mean, curve.low, curve.high])[:, np.argsort(places)]
        axes.fill_between(x, low, high, alpha=0.25, linewidth=0)
        axes.plot(x, mean, marker=".")
        _factor_axis(axes, by_name[name])
    row[0].set_ylabel(metric)
    lower.suptitle(f"Partial dependence, with {precise_percent(confidence)} bands")
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    count = min(count, _METRICS)
    figure = Figure(figsize=(1 + 5 * count, 4.5), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def _bars(
    axes: Axes,
    names: Sequence[str],
    intervals: Sequence[Interval],
    shift: float,
    height: float,
    *,
    label: str | None = None,
    colors: Sequence[str] | None = None,
) -> None:
    means, errors = [one.mean for one in intervals], [one.half_width for one in intervals]
    axes.barh(np.arange(len(names)) + shift, means, height, xerr=errors, label=label, color=colors, ecolor="0.2")
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)


def _factor_axis(axes: Axes, factor: Factor) -> None:
    axes.set_xlabel(factor.name)
    if not factor.numeric:
        labels = [str(value)[:20] for value in factor.values]
        axes.set_xticks(range(len(labels)), labels, rotation=30, ha="right")
    elif factor.log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(LogFormatter())
    elif all(isinstance(value, int) for value in factor.grid(2)):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _trend(x: Floats, y: Floats) -> tuple[list[float], list[float]]:
    """Means at each level, or where levels are many, within slices of equally many points."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    levels = np.unique(x)
    if len(levels) <= 12:
        groups = [np.flatnonzero(x == level) for level in levels]
    else:
        groups = np.array_split(np.argsort(x), min(8, math.isqrt(len(x))))
    return [x[group].mean() for group in groups], [y[group].mean() for group in groups]


def _swing(x: Floats, y: Floats) -> float:
    return float(np.ptp(_trend(x, y)[1] or [0]))
