"""Maximum-likelihood estimates for each family, in the order of its parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from warpline.arrays import Floats

Estimates = tuple[float, ...]
MOST_STAGES = 1e6  # these two are the engine's limits
MOST_COUNT = 1e9


class UnfitError(Exception):
    """Why a family cannot describe the data."""


@dataclass(frozen=True)
class Known:
    """What is known and so not estimated: the ends of a beta, the trials of a binomial, and how the data were taken."""

    bounds: tuple[float, float] | None = None
    trials: int | None = None
    step: float = 0  # above 0, each value stands for the interval that is rounded to it
    is_cut_short: NDArray[np.bool_] | None = field(default=None, compare=False)  # such a value is a lower bound

    @property
    def has_intervals(self) -> bool:
        return self.step > 0 or self.is_cut_short is not None

    def inside(self, x: Floats) -> Floats:
        """A point of each interval at which a density makes sense."""
        return np.maximum(x, self.step / 4)

    def complete(self, x: Floats) -> Floats:
        return x if self.is_cut_short is None else x[~self.is_cut_short]

    def lower_bounds(self, x: Floats) -> Floats:
        """A time that was cut short at 0 says nothing."""
        return x[:0] if self.is_cut_short is None else x[self.is_cut_short & (x > 0)]


def _logarithms(x: Floats) -> Floats:
    if x.min() <= 0:
        raise UnfitError("the data hold a 0")
    return np.log(x)


def _maximise(function: Callable[[float], float], low: float, high: float) -> float:
    """Searches on a logarithmic scale."""
    found = optimize.minimize_scalar(
        lambda z: -function(math.exp(z)), bounds=(math.log(low), math.log(high)), options={"xatol": 1e-9}
    )
    return math.exp(found.x)


def _best_whole(function: Callable[[float], float], near: float, least: float) -> float:
    return max(max(least, math.floor(near)), max(least, math.ceil(near)), key=function)


def constant(x: Floats, _: Known) -> Estimates:
    if np.ptp(x) > 0:
        raise UnfitError("the data vary")
    return (x[0],)


def mean(x: Floats, _: Known) -> Estimates:
    return (x.mean(),)


def extremes(x: Floats, _: Known) -> Estimates:
    return x.min(), x.max()


def gamma(x: Floats, _: Known) -> Estimates:
    _logarithms(x)
    shape, _location, scale = stats.gamma.fit(x, floc=0)
    return shape, scale


def erlang(x: Floats, known: Known) -> Estimates:
    shape = gamma(x, known)[0]
    if shape > MOST_STAGES:
        raise UnfitError("it would need over a million stages")
    return _best_whole(lambda k: float(stats.gamma.logpdf(x, k, scale=x.mean() / k).sum()), shape, 1), x.mean()


def weibull(x: Floats, _: Known) -> Estimates:
    logs = _logarithms(x)
    below = logs - logs.max()  # keeps the powers from overflowing

    def score(shape: float) -> float:
        powers = np.exp(shape * below)
        return float(1 / shape + below.mean() - powers @ below / powers.sum())

    least = -0.5 / below.mean()
    shape = optimize.brentq(score, least, least * 1e6)
    return shape, x.max() * np.exp(shape * below).mean() ** (1 / shape)


def normal(x: Floats, _: Known) -> Estimates:
    return x.mean(), x.std()


def lognormal(x: Floats, known: Known) -> Estimates:
    return normal(_logarithms(x), known)


def loglogistic(x: Floats, _: Known) -> Estimates:
    logs = _logarithms(x)
    location, spread = stats.logistic.fit((logs - logs.mean()) / logs.std())
    return 1 / (spread * logs.std()), math.exp(logs.mean() + location * logs.std())


def pareto(x: Floats, _: Known) -> Estimates:
    logs = _logarithms(x)
    return 1 / (logs - logs.min()).mean(), x.min()


def triangular(x: Floats, _: Known) -> Estimates:
    """Given the ends, the best mode is one of the observations (Oliver 1972). The ends are searched for."""
    x = np.sort(x)
    width, before = x[-1] - x[0], np.arange(len(x))

    def ends(gaps: Floats) -> tuple[float, float]:
        return max(0.0, x[0] - abs(gaps[0]) * width), x[-1] + abs(gaps[1]) * width

    def by_mode(gaps: Floats) -> Floats:
        low, high = ends(gaps)
        rising, falling = np.log(x - low), np.log(high - x)[::-1]
        left, right = (np.append(0, side.cumsum()[:-1] - before[1:] * side[1:]) for side in (rising, falling))
        totals: Floats = left + right[::-1] - len(x) * math.log(high - low)
        return np.where(np.isfinite(totals), totals, -1e300)

    gap = 1 / math.sqrt(len(x))
    searches = [
        optimize.minimize(lambda gaps: -by_mode(gaps).max(), start, method="Nelder-Mead")
        for start in ((gap, gap), (0, gap), (gap, 0))  # the mode may lie at either end
    ]
    best = min(searches, key=lambda search: search.fun).x
    low, high = ends(best)
    return low, x[by_mode(best).argmax()], high


def beta(x: Floats, known: Known) -> Estimates:
    """With free ends the likelihood has no maximum, so they must be known."""
    low, high = known.bounds or (0, 1)
    if x.min() <= low or x.max() >= high:
        raise UnfitError(f"the data do not lie strictly between {low:g} and {high:g}; give --bounds")
    first, second, *_ = stats.beta.fit((x - low) / (high - low), floc=0, fscale=1)
    return first, second, low, high


def chance(x: Floats, _: Known) -> Estimates:
    if x.max() > 1:
        raise UnfitError("the data exceed 1")
    return (x.mean(),)


def index(x: Floats, _: Known) -> Estimates:
    if x.max() >= MOST_STAGES:
        raise UnfitError("the data reach a million")
    return (x.max() + 1,)


def geometric(x: Floats, _: Known) -> Estimates:
    return (1 / (1 + x.mean()),)


def binomial(x: Floats, known: Known) -> Estimates:
    if known.trials is not None:
        if x.max() > known.trials:
            raise UnfitError(f"the data exceed --trials {known.trials}")
        return known.trials, x.mean() / known.trials
    if x.var() >= x.mean():
        raise UnfitError("the variance is not below the mean; give --trials")

    def profile(trials: float) -> float:
        p = x.mean() / trials
        ways = -special.betaln(trials - x + 1, x + 1) - math.log(trials + 1)
        return float((ways + special.xlogy(x, p) + special.xlog1py(trials - x, -p)).sum())

    by_moments = x.mean() ** 2 / (x.mean() - x.var())
    trials = _best_whole(profile, _maximise(profile, x.max(), min(MOST_COUNT, 10 * max(by_moments, x.max()))), x.max())
    return trials, x.mean() / trials


def negative_binomial(x: Floats, _: Known) -> Estimates:
    average = x.mean()
    if x.var() <= average:
        raise UnfitError("the variance is not above the mean")
    by_moments = average**2 / (x.var() - average)
    size = _maximise(
        lambda size: float(stats.nbinom.logpmf(x, size, size / (size + average)).sum()),
        by_moments / 1000,
        by_moments * 1000,
    )
    return size, average
