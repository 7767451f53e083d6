"""NumPyro's No-U-Turn sampler. Import it only once the extra `bayes` is known to be there."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import numpyro
from numpyro import diagnostics
from numpyro.infer.hmc import hmc

from warpline.arrays import Floats
from warpline.fitting.convergence import Convergence, Sampling
from warpline.progress import progress_bar

numpyro.enable_x64()

WARMUP = 500
_BLOCK = 100  # steps between two updates of the progress bar
_MOST_DENSE = 3  # coordinates whose correlations the warm-up is long enough to learn
LogDensity = Callable[[Any, Any], Any]  # of an unconstrained vector, given the data


def sample(
    log_density: LogDensity, data: Any, centre: Floats, width: Floats, sampling: Sampling, random: np.random.Generator
) -> tuple[Floats, int]:
    """Draws by chain, step and coordinate, and the number of divergences. Chains start within two widths."""
    start, advance = _compiled(log_density)
    arguments = (data, centre, width)
    blocks = -(-(WARMUP + sampling.draws) // _BLOCK)
    chains, divergences = [], 0
    with progress_bar(sampling.progress, "step", sampling.chains * blocks * _BLOCK) as bar:
        for _ in range(sampling.chains):
            state = start(random.integers(2**31), random.uniform(-2, 2, len(centre)), arguments)
            parts = []
            for _ in range(blocks):
                state, part = advance(state, arguments)
                parts.append(jax.device_get(part))
                bar.update(_BLOCK)
            points, diverged = (np.concatenate(one)[WARMUP:][: sampling.draws] for one in zip(*parts, strict=True))
            chains.append(centre + width * points)
            divergences += int(diverged.sum())
    return np.array(chains), divergences


def convergence(draws: dict[str, Floats], divergences: int) -> Convergence:
    """Each array has a row per chain."""
    with np.errstate(all="ignore"):
        r_hat = {name: float(diagnostics.split_gelman_rubin(chains)) for name, chains in draws.items()}
        sizes = {name: float(diagnostics.effective_sample_size(chains)) for name, chains in draws.items()}
    return Convergence(r_hat, sizes, divergences)


@functools.cache
def _compiled(log_density: LogDensity) -> tuple[Any, Any]:
    """The data are an argument, so one compilation serves all chains, and all data of one size."""

    def potential(data: Any, centre: Any, width: Any) -> Callable[[Any], Any]:
        return lambda point: -log_density(centre + width * point, data)

    initialise, step = hmc(potential_fn_gen=potential, algo="NUTS")

    def start(seed: Any, point: Any, arguments: Any) -> Any:
        key = jax.random.PRNGKey(seed)
        dense = len(point) <= _MOST_DENSE
        state = initialise(point, WARMUP, dense_mass=dense, target_accept_prob=0.9, model_args=arguments, rng_key=key)
        # A weak type would change in the first step, and `advance` would compile twice.
        return jax.tree.map(lambda leaf: jax.numpy.asarray(leaf, jax.numpy.result_type(leaf)), state)

    def advance(state: Any, arguments: Any) -> Any:
        def one(state: Any, _: None) -> Any:
            state = step(state, model_args=arguments)
            return state, (state.z, state.diverging)

        return jax.lax.scan(one, state, length=_BLOCK)

    return jax.jit(start, **_quick_options()), jax.jit(advance, **_quick_options())


@functools.cache
def _quick_options() -> dict[str, Any]:
    """Compiling takes longer than sampling. XLA's older code generator halves it, in versions that have the choice."""
    options = {"compiler_options": {"xla_cpu_use_fusion_emitters": False}}
    try:
        jax.jit(lambda: 0, **options)()
    except (RuntimeError, TypeError):
        return {}
    return options
