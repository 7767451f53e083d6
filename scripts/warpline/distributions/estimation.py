"""What the families' maximum-likelihood estimators share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import NDArray

from warpline.arrays import Floats

Estimates = tuple[float, ...]  # in the order of a family's parameters
MOST_STAGES = 1e6  # these two are the engine's limits
MOST_COUNT = 1e9


class UnfitError(Exception):
    """Why a family cannot describe the data."""


@dataclass(frozen=True)
class Known:
    """What is known and so not estimated: the ends of a beta, the trials of a binomial, and how the data were taken."""

    bounds: tuple[float, float] | None = None
    trials: int | None = None
    step: float = 0  # above 0, each value stands for the interval that is rounded to it
    is_cut_short: NDArray[np.bool_] | None = field(default=None, compare=False)  # such a value is a lower bound

    @property
    def has_intervals(self) -> bool:
        """Whether values are rounded or censored."""
        return self.step > 0 or self.is_cut_short is not None

    def inside(self, x: Floats) -> Floats:
        """A point of each interval at which a density makes sense."""
        return np.maximum(x, self.step / 4)

    def complete(self, x: Floats) -> Floats:
        """The values that are not censored."""
        return x if self.is_cut_short is None else x[~self.is_cut_short]

    def lower_bounds(self, x: Floats) -> Floats:
        """A time that was cut short at 0 says nothing."""
        return x[:0] if self.is_cut_short is None else x[self.is_cut_short & (x > 0)]

    def typical_points(self, x: Floats) -> Floats:
        """Exact values that stand in for rounded and censored ones, to give a search its start."""
        complete, bounds = self.inside(self.complete(x)), self.lower_bounds(x)
        return np.append(complete, bounds[bounds > complete.min()])


def logarithms(x: Floats) -> Floats:
    if x.min() <= 0:
        raise UnfitError("the data hold a 0")
    return np.log(x)


def maximise(function: Callable[[float], float], low: float, high: float) -> float:
    """The argument at which the function is highest. The search is on a logarithmic scale."""
    found = scipy.optimize.minimize_scalar(
        lambda z: -function(math.exp(z)), bounds=(math.log(low), math.log(high)), options={"xatol": 1e-9}
    )
    return math.exp(found.x)


def best_whole(function: Callable[[float], float], near: float, least: float) -> float:
    """The whole number on either side of `near` at which the function is higher."""
    return max(max(least, math.floor(near)), max(least, math.ceil(near)), key=function)
