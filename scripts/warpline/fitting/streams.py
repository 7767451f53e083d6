"""Random streams of the analyses."""

import numpy as np

from warpline.errors import UserError


def generator(seed: int, *purpose: int) -> np.random.Generator:
    if seed < 0:
        raise UserError(f"the seed must not be negative, got {seed}")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=purpose))
