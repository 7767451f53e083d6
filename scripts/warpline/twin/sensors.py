"""How a column's readings are distributed, given the parameters. Names and arguments are the engine's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from warpline.arrays import Floats
from warpline.distributions import FAMILIES, Family
from warpline.distributions.family import NUMPY
from warpline.twin.parameters import Term

SUPPORTS = {name: family.support for name, family in FAMILIES.items() if family.support}


class Reading(NamedTuple):
    """One measured value. `sensor` is an index into the twin's sensors."""

    time: float
    sensor: int
    value: float


@dataclass(frozen=True)
class Sensor:
    """The readings in `column` are independent draws from `distribution`, one of SUPPORTS."""

    column: str
    distribution: str
    arguments: Mapping[str, Term]

    @property
    def family(self) -> Family:
        """The family that `distribution` names."""
        return FAMILIES[self.distribution]

    def log_density(self, reading: float, value_of: Callable[[Term], Floats]) -> Floats:
        """Arguments that the distribution cannot have make every reading impossible."""
        with np.errstate(all="ignore"):
            density = self.family.log_kernel(NUMPY, reading, *self._arguments(value_of))
        return np.where(np.isfinite(density), density, -np.inf)

    def shares_below(self, reading: float, value_of: Callable[[Term], Floats], weights: Floats) -> tuple[float, float]:
        """The predicted chances of less than the reading, and of no more than it."""

        def share(limit: float) -> float:
            with np.errstate(all="ignore"):
                below = self.family.below(NUMPY, limit, *self._arguments(value_of))
                return float(np.nansum(weights * np.clip(below, 0, 1)))

        up_to = share(reading)
        return (up_to if not self.family.discrete else share(reading - 1) if reading > 0 else 0), up_to

    def _arguments(self, value_of: Callable[[Term], Floats]) -> list[Floats]:
        return [value_of(self.arguments[name]) for name in self.family.roles]
