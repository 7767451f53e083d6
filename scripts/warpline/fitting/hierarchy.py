"""The hierarchical model of configurations' means, in JAX, on a scale on which they spread by about 1."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from numpyro import distributions as laws

from warpline.arrays import Floats
from warpline.fitting import nuts
from warpline.fitting.convergence import Sampling

_SPREAD_PRIOR = 2.5
_NOISE_FREEDOM = 4  # the other configurations say as much about one's noise as this many replications


def sample_hierarchy(
    means: Floats, variances: Floats, counts: Floats, sampling: Sampling, random: np.random.Generator
) -> tuple[Floats, Floats, Floats, int]:
    """Draws by chain of the grand mean, the spread, and each configuration's mean; and the divergences."""
    centre = np.concatenate([[0, 0, np.log(variances).mean()], np.log(variances)])
    width = np.concatenate([np.full(3, 1 / np.sqrt(len(means))), np.sqrt(2 / counts)])
    z, divergences = nuts.sample(_log_density, (means, variances, counts), centre, width, sampling, random)
    grand, spread, error = z[..., :1], np.exp(z[..., 1:2]), np.exp(z[..., 3:]) / counts
    trust = spread**2 / (spread**2 + error)
    truths = random.normal(grand + trust * (means - grand), np.sqrt(trust * error))
    return grand[..., 0], spread[..., 0], truths, divergences


def _log_density(z: Any, data: tuple[Any, Any, Any]) -> Any:
    """The configurations' means are integrated out, which spares the sampler their funnel."""
    means, variances, counts = data
    grand, spread, typical, noise = z[0], jnp.exp(z[1]), jnp.exp(z[2]), jnp.exp(z[3:])
    half = _NOISE_FREEDOM / 2
    prior = laws.HalfNormal(_SPREAD_PRIOR).log_prob(spread) + z[1]
    prior += (laws.Gamma(half, half * typical).log_prob(1 / noise) - z[3:]).sum()
    between = laws.Normal(grand, jnp.sqrt(spread**2 + noise / counts)).log_prob(means)
    within = -(counts - 1) / 2 * (z[3:] + variances / noise)
    return prior + (between + within).sum()
