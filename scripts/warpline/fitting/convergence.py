"""How long to sample a posterior, and whether that was enough."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.findings import Caution
from warpline.formats import listed

# From Vehtari et al. (2021).
_MOST_R_HAT = 1.01
_LEAST_SIZE = 400
_FAILED_R_HAT = 1.05


@dataclass(frozen=True)
class Sampling:
    """`draws` are kept from each chain. By default, progress shows in a terminal or notebook."""

    draws: int = 1000
    chains: int = 4
    seed: int = 1
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.draws < 10 or self.chains < 1:
            raise UserError(f"sampling needs at least 10 draws and 1 chain, not {self.draws} and {self.chains}")


@dataclass(frozen=True)
class Convergence:
    """The split R-hat and the effective sample size of each quantity."""

    r_hat: dict[str, float]
    effective_size: dict[str, float]
    divergences: int

    @property
    def reached(self) -> bool:
        return all(value <= _FAILED_R_HAT for value in self.r_hat.values())

    def cautions(self) -> Iterator[Caution]:
        if apart := [f"{name} ({value:.3f})" for name, value in self.r_hat.items() if not value <= _MOST_R_HAT]:
            yield Caution("convergence", f"the chains disagree: R-hat is high for {listed(apart)}; take more draws")
        if few := [f"{name} ({size:.0f})" for name, size in self.effective_size.items() if not size >= _LEAST_SIZE]:
            yield Caution("convergence", f"the effective sample size is small for {listed(few)}; take more draws")
        if self.divergences:
            yield Caution(
                "divergences", f"{self.divergences} steps diverged, so the draws may miss part of the posterior"
            )


@dataclass(frozen=True)
class Belief:
    """A quantity's posterior, with a central credible interval."""

    mean: float
    deviation: float
    low: float
    high: float

    @staticmethod
    def of(draws: Floats, confidence: float) -> "Belief":
        low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2])
        return Belief(float(draws.mean()), float(draws.std(ddof=1)), float(low), float(high))

    def cells(self) -> list[str]:
        """The mean and the interval, with enough digits to tell its ends apart."""
        digits = max(4, 2 + int(math.log10(abs(self.mean) / self.deviation + 1))) if self.deviation > 0 else 6
        return [f"{self.mean:.{digits}g}", f"{self.low:.{digits}g} to {self.high:.{digits}g}"]
