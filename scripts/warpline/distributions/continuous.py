"""The continuous families whose range does not depend on their parameters."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from warpline.arrays import Floats
from warpline.distributions.estimation import MOST_STAGES, Estimates, Known, UnfitError, best_whole, logarithms
from warpline.distributions.family import POSITIVE, REAL, Backend, Family, PowerTailed, Role, ShapeAndScale, Support


class Exponential(Family):
    name, scipy_name = "exponential", "expon"
    roles = {"mean": Role.SCALE}
    support = Support("0 or more", lambda x: x >= 0)

    def translate(self, mean: Any) -> tuple[Any, ...]:
        return 0, mean

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return (x.mean(),)

    def log_kernel(self, lib: Backend, x: Any, mean: Any) -> Any:
        return -x / mean - lib.np.log(mean)

    def below(self, lib: Backend, x: Any, mean: Any) -> Any:
        return -lib.np.expm1(-x / mean)

    def above(self, lib: Backend, x: Any, mean: Any) -> Any:
        return lib.np.exp(-x / mean)


class Gamma(ShapeAndScale):
    name, scipy_name = "gamma", "gamma"
    support = POSITIVE

    def estimate(self, x: Floats, known: Known) -> Estimates:
        logarithms(x)
        shape, _location, scale = self.law.fit(x, floc=0)
        return shape, scale

    def log_kernel(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        normaliser = lib.special.gammaln(lib.np.where(shape > 0, shape, np.nan)) + shape * lib.np.log(scale)
        return shape * lib.np.log(x) - x / scale - normaliser

    def below(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.special.gammainc(shape, x / scale)

    def above(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.special.gammaincc(shape, x / scale)


_GAMMA = Gamma()


class Erlang(Family):
    """Its likelihood has one peak, so the best number of stages lies next to the best gamma's shape."""

    name, scipy_name = "erlang", "gamma"
    roles = {"stages": Role.FIXED, "mean": Role.SCALE}
    support = POSITIVE

    def translate(self, stages: Any, mean: Any) -> tuple[Any, ...]:
        return stages, 0, mean / stages

    def estimate(self, x: Floats, known: Known) -> Estimates:
        shape, mean = self._checked(_GAMMA.estimate(x, known)[0]), x.mean()
        return best_whole(lambda stages: float(self.log_density(x, (stages, mean)).sum()), shape, 1), mean

    def starts(self, x: Floats, known: Known, fit: Callable[[Family], Estimates]) -> list[Estimates]:
        shape, scale = fit(_GAMMA)
        neighbours = {max(1, math.floor(self._checked(shape))), math.ceil(shape)}
        return [(float(stages), shape * scale) for stages in neighbours]

    def log_kernel(self, lib: Backend, x: Any, stages: Any, mean: Any) -> Any:
        return _GAMMA.log_kernel(lib, x, stages, mean / stages)

    def below(self, lib: Backend, x: Any, stages: Any, mean: Any) -> Any:
        return _GAMMA.below(lib, x, stages, mean / stages)

    def above(self, lib: Backend, x: Any, stages: Any, mean: Any) -> Any:
        return _GAMMA.above(lib, x, stages, mean / stages)

    @staticmethod
    def _checked(shape: float) -> float:
        if shape > MOST_STAGES:
            raise UnfitError("it would need over a million stages")
        return shape


class Weibull(ShapeAndScale):
    name, scipy_name = "weibull", "weibull_min"
    support = POSITIVE

    def estimate(self, x: Floats, known: Known) -> Estimates:
        logs = logarithms(x)
        logs -= logs.max()  # keeps the powers from overflowing
        mean_log = logs.mean()

        def score(shape: float) -> float:
            powers = np.exp(shape * logs)
            return float(1 / shape + mean_log - powers @ logs / powers.sum())

        least = -0.5 / mean_log
        shape = scipy.optimize.brentq(score, least, least * 1e6)
        return shape, x.max() * np.exp(shape * logs).mean() ** (1 / shape)

    def log_kernel(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.np.log(shape) + shape * lib.np.log(x / scale) - (x / scale) ** shape

    def below(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return -lib.np.expm1(-((x / scale) ** shape))

    def above(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.np.exp(-((x / scale) ** shape))


class Normal(Family):
    name, scipy_name = "normal", "norm"
    roles = {"mean": Role.MEAN, "deviation": Role.SCALE}
    support = REAL

    def translate(self, mean: Any, deviation: Any) -> tuple[Any, ...]:
        return mean, deviation

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return x.mean(), x.std()

    def moments(self, values: Sequence[float]) -> tuple[float, float]:
        """The engine counts a negative draw as 0."""
        mean, deviation = values
        z = mean / deviation
        negative, density = float(self.law.cdf(-z)), float(self.law.pdf(z))
        lift = density - z * negative
        return mean + deviation * lift, deviation**2 * (1 - negative - z * lift - lift**2)

    def log_kernel(self, lib: Backend, x: Any, mean: Any, deviation: Any) -> Any:
        return -0.5 * ((x - mean) / deviation) ** 2 - lib.np.log(deviation)

    def below(self, lib: Backend, x: Any, mean: Any, deviation: Any) -> Any:
        return lib.special.ndtr((x - mean) / deviation)

    def above(self, lib: Backend, x: Any, mean: Any, deviation: Any) -> Any:
        return lib.special.ndtr((mean - x) / deviation)


_NORMAL = Normal()


class Lognormal(Family):
    name, scipy_name = "lognormal", "lognorm"
    roles = {"mu": Role.LOG_SCALE, "sigma": Role.SCALE}
    support = POSITIVE

    def translate(self, mu: Any, sigma: Any) -> tuple[Any, ...]:
        return sigma, 0, np.exp(mu)

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return _NORMAL.estimate(logarithms(x), known)

    def log_kernel(self, lib: Backend, x: Any, mu: Any, sigma: Any) -> Any:
        return _NORMAL.log_kernel(lib, lib.np.log(x), mu, sigma)

    def below(self, lib: Backend, x: Any, mu: Any, sigma: Any) -> Any:
        return _NORMAL.below(lib, lib.np.log(x), mu, sigma)

    def above(self, lib: Backend, x: Any, mu: Any, sigma: Any) -> Any:
        return _NORMAL.above(lib, lib.np.log(x), mu, sigma)


class Loglogistic(PowerTailed):
    name, scipy_name = "loglogistic", "fisk"

    def estimate(self, x: Floats, known: Known) -> Estimates:
        logs = logarithms(x)
        location, spread = scipy.stats.logistic.fit((logs - logs.mean()) / logs.std())
        return 1 / (spread * logs.std()), math.exp(logs.mean() + location * logs.std())

    def log_kernel(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        z = shape * lib.np.log(x / scale)
        return lib.np.log(shape) + z - 2 * lib.np.logaddexp(0, z)

    def below(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.special.expit(shape * lib.np.log(x / scale))

    def above(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.special.expit(-shape * lib.np.log(x / scale))
