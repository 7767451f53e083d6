"""The distributions that the engine samples, under its names and parameters (docs/models/queueing.md)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from warpline.arrays import Floats
from warpline.errors import UserError, unknown
from warpline.fitting import estimators
from warpline.fitting.estimators import Estimates, Known

__all__ = ["FAMILIES", "WHOLE", "Family", "Known", "family_named", "inline_table", "toml_number"]
WHOLE = ("stages", "trials", "count")


@dataclass(frozen=True)
class Family:
    """`translate` turns the engine's parameters into the arguments of SciPy's `law`.

    `irregular` parameters are whole numbers, or mark a corner of the density, so they have no standard error.
    """

    name: str
    parameters: tuple[str, ...]
    estimate: Callable[[Floats, Known], Estimates]
    law: Any
    translate: Callable[..., tuple[Any, ...]]
    irregular: tuple[str, ...] = ()

    @property
    def discrete(self) -> bool:
        return isinstance(self.law, stats.rv_discrete)

    def given(self, known: Known) -> tuple[str, ...]:
        """The parameters that are not estimated."""
        if self.name == "beta":
            return "low", "high"
        return ("trials",) if self.name == "binomial" and known.trials is not None else ()

    def log_density(self, x: Floats, values: Sequence[float]) -> Floats:
        return np.asarray((self.law.logpmf if self.discrete else self.law.logpdf)(x, *self.translate(*values)))

    def cdf(self, x: Floats, values: Sequence[float]) -> Floats:
        return np.asarray(self.law.cdf(x, *self.translate(*values)))

    def quantiles(self, shares: Floats, values: Sequence[float]) -> Floats:
        return np.asarray(self.law.ppf(shares, *self.translate(*values)))

    def sample(self, size: int | tuple[int, int], values: Sequence[Any], random: np.random.Generator) -> Floats:
        """With columns of values, each row of the result has its own."""
        if self.name == "binomial":
            values = [np.asarray(values[0]).astype(np.int64), values[1]]
        return np.asarray(self.law.rvs(*self.translate(*values), size=size, random_state=random), dtype=np.float64)

    def moments(self, values: Sequence[float]) -> tuple[float, float]:
        """The mean and variance of the engine's draws, among which a negative one counts as 0."""
        if self.name == "normal":
            mean, deviation = values
            z = mean / deviation
            below, density = float(stats.norm.cdf(-z)), float(stats.norm.pdf(z))
            lift = density - z * below
            return mean + deviation * lift, deviation**2 * (1 - below - z * lift - lift**2)
        mean, variance = map(float, self.law.stats(*self.translate(*values)))
        if self.name in ("loglogistic", "pareto"):  # SciPy gives NaN for some moments that are infinite
            return mean if values[0] > 1 else np.inf, variance if values[0] > 2 else np.inf
        return mean, variance


_ENDS = ("low", "high")
_CORNERS = ("low", "mode", "high")
_SHAPED = ("shape", "scale")


def _shaped(shape: float, scale: float) -> tuple[float, ...]:
    return shape, 0, scale


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family("exponential", ("mean",), estimators.mean, stats.expon, lambda mean: (0, mean)),
        Family("erlang", ("stages", "mean"), estimators.erlang, stats.gamma, lambda k, m: (k, 0, m / k), WHOLE),
        Family("gamma", _SHAPED, estimators.gamma, stats.gamma, _shaped),
        Family("weibull", _SHAPED, estimators.weibull, stats.weibull_min, _shaped),
        Family("normal", ("mean", "deviation"), estimators.normal, stats.norm, lambda *both: both),
        Family("lognormal", ("mu", "sigma"), estimators.lognormal, stats.lognorm, lambda mu, s: (s, 0, np.exp(mu))),
        Family("loglogistic", _SHAPED, estimators.loglogistic, stats.fisk, _shaped),
        Family("pareto", _SHAPED, estimators.pareto, stats.pareto, _shaped, ("scale",)),
        Family("uniform", _ENDS, estimators.extremes, stats.uniform, lambda low, high: (low, high - low), _ENDS),
        Family(
            "triangular",
            _CORNERS,
            estimators.triangular,
            stats.triang,
            lambda low, mode, high: ((mode - low) / (high - low), low, high - low),
            _CORNERS,
        ),
        Family(
            "beta",
            ("alpha", "beta", *_ENDS),
            estimators.beta,
            stats.beta,
            lambda alpha, beta, low, high: (alpha, beta, low, high - low),
            _ENDS,
        ),
        Family("constant", ("value",), estimators.constant, stats.bernoulli, lambda value: (0, value), ("value",)),
        Family("chance", ("p",), estimators.chance, stats.bernoulli, lambda p: (p,)),
        Family("index", ("count",), estimators.index, stats.randint, lambda count: (0, count), WHOLE),
        Family("integer", _ENDS, estimators.extremes, stats.randint, lambda low, high: (low, high + 1), _ENDS),
        Family("poisson", ("mean",), estimators.mean, stats.poisson, lambda mean: (mean,)),
        Family("geometric", ("p",), estimators.geometric, stats.geom, lambda p: (p, -1)),
        Family("binomial", ("trials", "p"), estimators.binomial, stats.binom, lambda *both: both, WHOLE),
        Family(
            "negative_binomial",
            ("size", "mean"),
            estimators.negative_binomial,
            stats.nbinom,
            lambda size, mean: (size, size / (size + mean)),
        ),
    )
}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise UserError(unknown("distribution", name, FAMILIES))
    return FAMILIES[name]


def toml_number(value: float, digits: int = 17) -> str:
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(f"{value:.{digits}g}"))


def inline_table(family: str, parameters: Mapping[str, float], digits: int = 17) -> str:
    """The value for a key of a model's TOML, or for --set."""
    pairs = "".join(f", {name} = {toml_number(value, digits)}" for name, value in parameters.items())
    return f'{{ distribution = "{family}"{pairs} }}'
