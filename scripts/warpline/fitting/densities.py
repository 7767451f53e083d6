"""The priors and likelihoods of the families, in JAX. docs/analyse/fitting.md lists the priors."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro import distributions as laws
from scipy import special

from warpline.arrays import Floats
from warpline.fitting.estimators import Known
from warpline.fitting.families import FAMILIES, WHOLE
from warpline.fitting.likelihood import Fit
from warpline.fitting.nuts import LogDensity
from warpline.fitting.tails import TAILS

_SHAPE_SPREAD = 2.5


def _triangular(x: Any, low: Any, mode: Any, high: Any) -> Any:
    return jnp.log(2 / (high - low) * jnp.minimum((x - low) / (mode - low), (high - x) / (high - mode)))


LIKELIHOODS: dict[str, Callable[..., Any]] = {
    "exponential": lambda x, mean: laws.Exponential(1 / mean).log_prob(x),
    "erlang": lambda x, stages, mean: laws.Gamma(stages, stages / mean).log_prob(x),
    "gamma": lambda x, shape, scale: laws.Gamma(shape, 1 / scale).log_prob(x),
    "weibull": lambda x, shape, scale: laws.Weibull(scale, shape).log_prob(x),
    "normal": lambda x, mean, deviation: laws.Normal(mean, deviation).log_prob(x),
    "lognormal": lambda x, mu, sigma: laws.LogNormal(mu, sigma).log_prob(x),
    "loglogistic": lambda x, shape, scale: laws.Logistic(jnp.log(scale), 1 / shape).log_prob(jnp.log(x)) - jnp.log(x),
    "pareto": lambda x, shape, scale: laws.Pareto(scale, shape).log_prob(x),
    "uniform": lambda x, low, high: laws.Uniform(low, high).log_prob(x),
    "triangular": _triangular,
    "beta": lambda x, alpha, beta, low, high: (
        laws.Beta(alpha, beta).log_prob((x - low) / (high - low)) - jnp.log(high - low)
    ),
    "chance": lambda x, p: laws.Binomial(1, p).log_prob(x),
    "poisson": lambda x, mean: laws.Poisson(mean).log_prob(x),
    "geometric": lambda x, p: laws.Geometric(p).log_prob(x),
    "binomial": lambda x, trials, p: laws.Binomial(trials, p).log_prob(x),
    "negative_binomial": lambda x, size, mean: laws.NegativeBinomial2(mean, size).log_prob(x),
}


class Evidence(NamedTuple):
    """The data as the likelihood needs them. Equal rounded values, and equal lower bounds, are counted once."""

    exact: Floats
    intervals: Floats  # a row of lower ends and one of upper ends
    interval_counts: Floats
    bounds: Floats
    bound_counts: Floats
    least: float  # a family's range must start below this
    most: float  # and end above this
    spacing: float

    @staticmethod
    def of(x: Floats, known: Known) -> "Evidence":
        complete, half = known.complete(x), known.step / 2
        points, counts = np.unique(complete if half else x[:0], return_counts=True)
        bounds, bound_counts = np.unique(known.lower_bounds(x), return_counts=True)
        return Evidence(
            x[:0] if half else complete,
            np.array([points - half, points + half]),
            counts.astype(float),
            bounds,
            bound_counts.astype(float),
            float(complete.min() + half),
            float(bounds.max(initial=complete.max() - half)),
            float(np.ptp(x) / len(x)),
        )


def log_likelihood(family: str, data: Evidence, parameters: dict[str, Any]) -> Any:
    total = LIKELIHOODS[family](data.exact, **parameters).sum() if len(data.exact) else 0.0
    if len(data.interval_counts):
        is_open = data.intervals <= 0  # a 0 stands for all values below half a step
        below, above = TAILS[family](jnp.where(is_open, data.intervals[1], data.intervals), **parameters)
        below, above = jnp.where(is_open, 0, below), jnp.where(is_open, 1, above)
        total += data.interval_counts @ jnp.log(jnp.where(below[1] < 0.5, below[1] - below[0], above[0] - above[1]))
    if len(data.bounds):
        total += data.bound_counts @ jnp.log(TAILS[family](data.bounds, **parameters)[1])
    return total


class _Coordinate(NamedTuple):
    """A parameter as a function of an unconstrained z."""

    value: Callable[[Any, Any, dict[str, Any]], Any]  # of z, the data, and the parameters before it
    log_prior: Callable[[Any], Any]  # a density of z, so with the Jacobian
    start: Callable[[float, Evidence], float]  # z near a value, given the data


def _positive(log_prior: Callable[[Any], Any]) -> _Coordinate:
    return _Coordinate(lambda z, *_: jnp.exp(z), log_prior, lambda value, _: math.log(value))


def _flat_share(z: Any) -> Any:
    return jax.nn.log_sigmoid(z) + jax.nn.log_sigmoid(-z)


_SCALE = _positive(lambda _: 0.0)
_SHAPE = _positive(lambda z: -0.5 * (z / _SHAPE_SPREAD) ** 2)
_BELOW_DATA = _Coordinate(
    lambda z, data, _: data.least * jax.nn.sigmoid(z),
    _flat_share,
    lambda low, data: math.log(max(low, data.spacing) / max(data.least - low, data.spacing)),
)
_BY_NAME = {
    **dict.fromkeys(("mean", "scale", "deviation", "sigma"), _SCALE),
    **dict.fromkeys(("shape", "alpha", "beta", "size"), _SHAPE),
    "mu": _Coordinate(lambda z, *_: z, lambda _: 0.0, lambda value, _: value),
    "p": _Coordinate(lambda z, *_: jax.nn.sigmoid(z), lambda z: _flat_share(z) / 2, lambda p, _: special.logit(p)),
    "low": _BELOW_DATA,
    "high": _Coordinate(
        lambda z, data, _: data.most + jnp.exp(z),
        lambda z: z,
        lambda high, data: math.log(max(high - data.most, data.spacing)),
    ),
    "mode": _Coordinate(
        lambda z, _, ends: ends["low"] + (ends["high"] - ends["low"]) * jax.nn.sigmoid(z), _flat_share, lambda *_: 0.0
    ),
}
_EXCEPTIONS = {
    ("normal", "mean"): _positive(lambda z: z),
    ("poisson", "mean"): _positive(lambda z: z / 2),
    ("pareto", "scale"): _BELOW_DATA,
}


def _coordinates(family: str) -> dict[str, _Coordinate]:
    fixed = ("low", "high") if family == "beta" else WHOLE
    names = sorted((name for name in FAMILIES[family].parameters if name not in fixed), key=lambda name: name == "mode")
    return {name: _EXCEPTIONS.get((family, name), _BY_NAME[name]) for name in names}


def parameters_at(family: str, z: Any, data: Evidence) -> dict[str, Any]:
    """The sampled parameters. The last axis of z holds the coordinates."""
    values: dict[str, Any] = {}
    for at, (name, coordinate) in enumerate(_coordinates(family).items()):
        values[name] = coordinate.value(z[..., at], data, values)
    return values


@functools.cache
def log_posterior(family: str) -> LogDensity:
    """Its data are the observations, and the estimates, which supply the parameters that stay fixed."""

    def log_density(z: Any, data: tuple[Evidence, dict[str, Any]]) -> Any:
        evidence, estimates = data
        prior = sum(coordinate.log_prior(z[at]) for at, coordinate in enumerate(_coordinates(family).values()))
        return prior + log_likelihood(family, evidence, estimates | parameters_at(family, z, evidence))

    return log_density


def starting_region(fit: Fit, data: Evidence) -> tuple[Floats, Floats]:
    """The centre and width of each coordinate: about the estimate and its standard error."""
    centres, widths = [], []
    for name, coordinate in _coordinates(fit.family.name).items():
        value, error = fit.parameters[name], fit.standard_errors[name]
        centres.append(coordinate.start(value, data))
        width = coordinate.start(value + error, data) - centres[-1]
        widths.append(width if 0 < width < 1 else 1.0)
    return np.array(centres), np.array(widths)
