"""An unknown number: what is believed before any reading, and how it moves."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from warpline.arrays import Floats

# A number, or the name of a parameter.
Term = float | str
PRIORS = ("normal", "lognormal", "uniform")


@dataclass(frozen=True)
class Prior:
    """One of PRIORS, with its two parameters. Each is normal on some scale, on which the filter works."""

    distribution: str
    first: float
    second: float

    @property
    def scaled(self) -> tuple[float, float]:
        """The mean and deviation on that scale."""
        return (0, 1) if self.distribution == "uniform" else (self.first, self.second)

    def value(self, scaled: Floats) -> Floats:
        """The parameter's values, from those on the filter's scale."""
        if self.distribution == "uniform":
            return np.asarray(self.first + (self.second - self.first) * ndtr(scaled))
        return np.exp(np.clip(scaled, -300, 300)) if self.distribution == "lognormal" else scaled


@dataclass(frozen=True)
class Parameter:
    """On its prior's scale it takes a random walk, of deviation `drift` per unit of time, and normal jumps.

    The model gets it as a flag or --set key of the same name, unless `in_model` is false.
    """

    name: str
    prior: Prior
    drift: Term = 0
    jump_every: Term = np.inf
    jump_size: Term = 0
    in_model: bool = True

    @property
    def drifts(self) -> bool:
        """Whether it changes with time, by a random walk or by jumps."""
        return self.drift != 0 or self.jump_size != 0
