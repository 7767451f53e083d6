"""The families of counts, and the constant."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from warpline.arrays import Floats
from warpline.distributions.estimation import (
    MOST_COUNT,
    MOST_STAGES,
    Estimates,
    Known,
    UnfitError,
    best_whole,
    maximise,
)
from warpline.distributions.family import NUMPY, Backend, Family, Role, Support


class Discrete(Family):
    discrete = True


class Constant(Discrete):
    name, scipy_name = "constant", "bernoulli"
    roles = {"value": Role.FIXED}

    def translate(self, value: Any) -> tuple[Any, ...]:
        return 0, value

    def estimate(self, x: Floats, known: Known) -> Estimates:
        if np.ptp(x) > 0:
            raise UnfitError("the data vary")
        return (x[0],)


class Chance(Discrete):
    name, scipy_name = "chance", "bernoulli"
    roles = {"p": Role.PROBABILITY}
    support = Support("0 or 1", lambda x: x in (0, 1))

    def translate(self, p: Any) -> tuple[Any, ...]:
        return (p,)

    def estimate(self, x: Floats, known: Known) -> Estimates:
        if x.max() > 1:
            raise UnfitError("the data exceed 1")
        return (x.mean(),)

    def log_kernel(self, lib: Backend, x: Any, p: Any) -> Any:
        return x * lib.np.log(p) + (1 - x) * lib.np.log1p(-p)

    def below(self, lib: Backend, x: Any, p: Any) -> Any:
        return 1 - p * (1 - x)


class Index(Discrete):
    name, scipy_name = "index", "randint"
    roles = {"count": Role.FIXED}

    def translate(self, count: Any) -> tuple[Any, ...]:
        return 0, count

    def estimate(self, x: Floats, known: Known) -> Estimates:
        if x.max() >= MOST_STAGES:
            raise UnfitError("the data reach a million")
        return (x.max() + 1,)


class Integer(Discrete):
    name, scipy_name = "integer", "randint"
    roles = {"low": Role.FIXED, "high": Role.FIXED}

    def translate(self, low: Any, high: Any) -> tuple[Any, ...]:
        return low, high + 1

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return x.min(), x.max()


class Poisson(Discrete):
    name, scipy_name = "poisson", "poisson"
    roles = {"mean": Role.RATE}
    support = Support("a count", lambda x: x >= 0 and x % 1 == 0)

    def translate(self, mean: Any) -> tuple[Any, ...]:
        return (mean,)

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return (x.mean(),)

    def log_kernel(self, lib: Backend, x: Any, mean: Any) -> Any:
        return x * lib.np.log(mean) - mean

    def below(self, lib: Backend, x: Any, mean: Any) -> Any:
        return lib.special.gammaincc(x + 1, mean)


class Geometric(Discrete):
    name, scipy_name = "geometric", "geom"
    roles = {"p": Role.PROBABILITY}

    def translate(self, p: Any) -> tuple[Any, ...]:
        return p, -1

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return (1 / (1 + x.mean()),)

    def log_kernel(self, lib: Backend, x: Any, p: Any) -> Any:
        return lib.np.log(p) + lib.special.xlog1py(x, -p)


class Binomial(Discrete):
    name, scipy_name = "binomial", "binom"
    roles = {"trials": Role.FIXED, "p": Role.PROBABILITY}

    def translate(self, trials: Any, p: Any) -> tuple[Any, ...]:
        return trials, p

    def given(self, known: Known) -> tuple[str, ...]:
        return () if known.trials is None else ("trials",)

    def estimate(self, x: Floats, known: Known) -> Estimates:
        mean, most = x.mean(), x.max()
        if known.trials is not None:
            if most > known.trials:
                raise UnfitError(f"the data exceed --trials {known.trials}")
            return known.trials, mean / known.trials
        if x.var() >= mean:
            raise UnfitError("the variance is not below the mean; give --trials")
        points, counts = np.unique(x, return_counts=True)

        def profile(trials: float) -> float:
            return float(counts @ self.log_kernel(NUMPY, points, trials, mean / trials))

        by_moments = mean**2 / (mean - x.var())
        trials = best_whole(profile, maximise(profile, most, min(MOST_COUNT, 10 * max(by_moments, most))), most)
        return trials, mean / trials

    def sample(self, size: int | tuple[int, int], values: Sequence[Any], random: np.random.Generator) -> Floats:
        """NumPy wants the trials as integers."""
        return super().sample(size, [np.asarray(values[0]).astype(np.int64), values[1]], random)

    def log_kernel(self, lib: Backend, x: Any, trials: Any, p: Any) -> Any:
        ways = -lib.special.betaln(trials - x + 1, x + 1) - lib.np.log(trials + 1)
        return ways + lib.special.xlogy(x, p) + lib.special.xlog1py(trials - x, -p)


class NegativeBinomial(Discrete):
    name, scipy_name = "negative_binomial", "nbinom"
    roles = {"size": Role.SHAPE, "mean": Role.SCALE}

    def translate(self, size: Any, mean: Any) -> tuple[Any, ...]:
        return size, size / (size + mean)

    def estimate(self, x: Floats, known: Known) -> Estimates:
        mean = x.mean()
        if x.var() <= mean:
            raise UnfitError("the variance is not above the mean")
        points, counts = np.unique(x, return_counts=True)
        by_moments = mean**2 / (x.var() - mean)

        def profile(size: float) -> float:
            return float(counts @ self.log_density(points, (size, mean)))

        return maximise(profile, by_moments / 1000, by_moments * 1000), mean

    def log_kernel(self, lib: Backend, x: Any, size: Any, mean: Any) -> Any:
        ways = -lib.special.betaln(size, x + 1) - lib.np.log(size + x)
        return ways - size * lib.np.log1p(mean / size) - x * lib.np.log1p(size / mean)
