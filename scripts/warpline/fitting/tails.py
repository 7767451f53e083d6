"""The chance of a value below x, and of one above it, for each continuous family in JAX.

Each is exact in its own tail. x is above 0, and the gradients stay finite outside a family's range.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.scipy import special

_STEP = 1e-5


def _of_hazard(hazard: Any) -> tuple[Any, Any]:
    return -jnp.expm1(-hazard), jnp.exp(-hazard)


def _symmetric(cdf: Callable[[Any], Any], z: Any) -> tuple[Any, Any]:
    return cdf(z), cdf(-z)


def _gamma(x: Any, shape: Any, scale: Any) -> tuple[Any, Any]:
    return special.gammainc(shape, x / scale), special.gammaincc(shape, x / scale)


def _uniform(x: Any, low: Any, high: Any) -> tuple[Any, Any]:
    share = jnp.clip((x - low) / (high - low), 0, 1)
    return share, 1 - share


def _triangular(x: Any, low: Any, mode: Any, high: Any) -> tuple[Any, Any]:
    rising = jnp.maximum(x - low, 0) ** 2 / ((high - low) * (mode - low))
    falling = jnp.maximum(high - x, 0) ** 2 / ((high - low) * (high - mode))
    return jnp.where(x < mode, rising, 1 - falling), jnp.where(x < mode, 1 - rising, falling)


def _incomplete_beta(alpha: Any, beta: Any, share: Any) -> Any:
    """JAX has no derivative by the shapes, so differences supply it. It only steers NUTS, which stays exact."""
    a, b, share = jax.lax.stop_gradient((alpha, beta, share))
    value = special.betainc(a, b, share)
    by_alpha = (special.betainc(a * (1 + _STEP), b, share) - value) / (a * _STEP)
    by_beta = (special.betainc(a, b * (1 + _STEP), share) - value) / (b * _STEP)
    return value + by_alpha * (alpha - a) + by_beta * (beta - b)


def _beta(x: Any, alpha: Any, beta: Any, low: Any, high: Any) -> tuple[Any, Any]:
    below, above = _uniform(x, low, high)
    return _incomplete_beta(alpha, beta, below), _incomplete_beta(beta, alpha, above)


TAILS: dict[str, Callable[..., tuple[Any, Any]]] = {
    "exponential": lambda x, mean: _of_hazard(x / mean),
    "erlang": lambda x, stages, mean: _gamma(x, stages, mean / stages),
    "gamma": _gamma,
    "weibull": lambda x, shape, scale: _of_hazard((x / scale) ** shape),
    "normal": lambda x, mean, deviation: _symmetric(special.ndtr, (x - mean) / deviation),
    "lognormal": lambda x, mu, sigma: _symmetric(special.ndtr, (jnp.log(x) - mu) / sigma),
    "loglogistic": lambda x, shape, scale: _symmetric(jax.nn.sigmoid, shape * jnp.log(x / scale)),
    "pareto": lambda x, shape, scale: _of_hazard(shape * jnp.maximum(jnp.log(x / scale), 0)),
    "uniform": _uniform,
    "triangular": _triangular,
    "beta": _beta,
}
