"""How a column's readings are distributed, given the parameters. Names and arguments are the engine's."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, ndtr, xlogy

from warpline.arrays import Floats
from warpline.twin.parameters import Term


class Reading(NamedTuple):
    time: float
    sensor: int
    value: float


@dataclass(frozen=True)
class Family:
    """SciPy's distributions cost more per call than a whole step of the filter, hence these formulas.

    Log densities may leave out terms of the reading alone. `support` names the values that `allows` accepts.
    """

    arguments: tuple[str, ...]
    log_density: Callable[..., Any]
    cdf: Callable[..., Any]
    support: str = "a number"
    allows: Callable[[float], bool] = math.isfinite
    discrete: bool = False


def _normal(y: float, mean: Floats, deviation: Floats) -> Any:
    return -0.5 * ((y - mean) / deviation) ** 2 - np.log(deviation)


def _gamma(y: float, shape: Floats, scale: Floats) -> Any:
    return xlogy(shape, y) - y / scale - shape * np.log(scale) - gammaln(np.where(shape > 0, shape, np.nan))


_POSITIVE = ("above 0", lambda y: y > 0)
FAMILIES = {
    "normal": Family(("mean", "deviation"), _normal, lambda y, mean, deviation: ndtr((y - mean) / deviation)),
    "lognormal": Family(
        ("mu", "sigma"),
        lambda y, mu, sigma: _normal(math.log(y), mu, sigma),
        lambda y, mu, sigma: ndtr((math.log(y) - mu) / sigma),
        *_POSITIVE,
    ),
    "exponential": Family(
        ("mean",),
        lambda y, mean: -y / mean - np.log(mean),
        lambda y, mean: -np.expm1(-y / mean),
        "0 or more",
        lambda y: y >= 0,
    ),
    "gamma": Family(("shape", "scale"), _gamma, lambda y, shape, scale: gammainc(shape, y / scale), *_POSITIVE),
    "erlang": Family(
        ("stages", "mean"),
        lambda y, stages, mean: _gamma(y, stages, mean / stages),
        lambda y, stages, mean: gammainc(stages, y * stages / mean),
        *_POSITIVE,
    ),
    "weibull": Family(
        ("shape", "scale"),
        lambda y, shape, scale: np.log(shape) + shape * np.log(y / scale) - (y / scale) ** shape,
        lambda y, shape, scale: -np.expm1(-((y / scale) ** shape)),
        *_POSITIVE,
    ),
    "poisson": Family(
        ("mean",),
        lambda y, mean: y * np.log(mean) - mean,
        lambda y, mean: gammaincc(y + 1, mean),
        "a count",
        lambda y: y >= 0 and y % 1 == 0,
        discrete=True,
    ),
    "chance": Family(
        ("p",),
        lambda y, p: y * np.log(p) + (1 - y) * np.log1p(-p),
        lambda y, p: 1 - p * (1 - y),
        "0 or 1",
        lambda y: y in (0, 1),
        discrete=True,
    ),
}


@dataclass(frozen=True)
class Sensor:
    """The readings in `column` are independent draws from `distribution`, one of FAMILIES."""

    column: str
    distribution: str
    arguments: Mapping[str, Term]

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    def log_density(self, reading: float, value_of: Callable[[Term], Floats]) -> Floats:
        """Arguments that the distribution cannot have make every reading impossible."""
        with np.errstate(all="ignore"):
            density = self.family.log_density(reading, *self._arguments(value_of))
        return np.where(np.isfinite(density), density, -np.inf)

    def shares_below(self, reading: float, value_of: Callable[[Term], Floats], weights: Floats) -> tuple[float, float]:
        """The predicted chances of less than the reading, and of no more than it."""

        def share(limit: float) -> float:
            with np.errstate(all="ignore"):
                return float(np.nansum(weights * np.clip(self.family.cdf(limit, *self._arguments(value_of)), 0, 1)))

        up_to = share(reading)
        return (up_to if not self.family.discrete else share(reading - 1) if reading > 0 else 0), up_to

    def _arguments(self, value_of: Callable[[Term], Floats]) -> list[Floats]:
        return [value_of(self.arguments[name]) for name in self.family.arguments]
