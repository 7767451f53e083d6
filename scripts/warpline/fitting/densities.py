"""The posterior density of a family's parameters, in JAX. docs/analyse/fitting.md lists the priors."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy import special as jax_special
from scipy import special

from warpline.arrays import Floats
from warpline.distributions import FAMILIES, Known
from warpline.distributions.family import Backend, Role
from warpline.fitting.likelihood import Fit
from warpline.fitting.nuts import LogDensity

JAX = Backend(jnp, jax_special, jax.lax.stop_gradient)
_SHAPE_SPREAD = 2.5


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


def log_likelihood(name: str, data: Evidence, parameters: dict[str, Any]) -> Any:
    family = FAMILIES[name]
    total = family.log_kernel(JAX, data.exact, **parameters).sum() if len(data.exact) else 0.0
    if len(data.interval_counts):
        is_open = data.intervals <= 0  # a 0 stands for all values below half a step
        ends = jnp.where(is_open, data.intervals[1], data.intervals)
        below = jnp.where(is_open, 0, family.below(JAX, ends, **parameters))
        above = jnp.where(is_open, 1, family.above(JAX, ends, **parameters))
        total += data.interval_counts @ jnp.log(jnp.where(below[1] < 0.5, below[1] - below[0], above[0] - above[1]))
    if len(data.bounds):
        total += data.bound_counts @ jnp.log(family.above(JAX, data.bounds, **parameters))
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


_COORDINATES = {
    Role.SCALE: _positive(lambda _: 0.0),
    Role.SHAPE: _positive(lambda z: -0.5 * (z / _SHAPE_SPREAD) ** 2),
    Role.LOG_SCALE: _Coordinate(lambda z, *_: z, lambda _: 0.0, lambda value, _: value),
    Role.MEAN: _positive(lambda z: z),
    Role.RATE: _positive(lambda z: z / 2),
    Role.PROBABILITY: _Coordinate(
        lambda z, *_: jax.nn.sigmoid(z), lambda z: _flat_share(z) / 2, lambda p, _: special.logit(p)
    ),
    Role.LOW: _Coordinate(
        lambda z, data, _: data.least * jax.nn.sigmoid(z),
        _flat_share,
        lambda low, data: math.log(max(low, data.spacing) / max(data.least - low, data.spacing)),
    ),
    Role.HIGH: _Coordinate(
        lambda z, data, _: data.most + jnp.exp(z),
        lambda z: z,
        lambda high, data: math.log(max(high - data.most, data.spacing)),
    ),
    Role.MODE: _Coordinate(
        lambda z, _, ends: ends["low"] + (ends["high"] - ends["low"]) * jax.nn.sigmoid(z), _flat_share, lambda *_: 0.0
    ),
}


def _coordinates(family: str) -> dict[str, _Coordinate]:
    """A mode comes last, since it is placed between the ends."""
    roles = sorted(FAMILIES[family].roles.items(), key=lambda item: item[1] is Role.MODE)
    return {name: _COORDINATES[role] for name, role in roles if role is not Role.FIXED}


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
