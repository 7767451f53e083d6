"""Bootstrap particle filters side by side, one for each value of the static parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warpline.arrays import Floats
from warpline.twin.parameters import Parameter, Term

RESAMPLE_BELOW = 0.5


@dataclass
class Filters:
    """With M filters of N particles, `static` is M by parameters, `drifting` M by N by parameters, `weights` M by N.

    Values are on their priors' scales. `parameters` lists the static ones first. `evidence` is each filter's estimate
    of the log likelihood of the readings so far.
    """

    parameters: Sequence[Parameter]
    time: float
    static: Floats
    drifting: Floats
    weights: Floats
    evidence: Floats

    def scaled(self, place: int) -> Floats:
        """Broadcasts to M by N."""
        count = self.static.shape[1]
        return self.static[:, place, None] if place < count else self.drifting[:, :, place - count]

    def value_of(self, term: Term) -> Floats:
        if not isinstance(term, str):
            return np.asarray(term, dtype=float)
        place = [parameter.name for parameter in self.parameters].index(term)
        return self.parameters[place].prior.value(self.scaled(place))

    def move_to(self, time: float, random: np.random.Generator) -> None:
        if (span := time - self.time) <= 0:
            return
        self.time = time
        for place, parameter in enumerate(self.parameters[self.static.shape[1] :]):
            variance = span * self.value_of(parameter.drift) ** 2
            if parameter.jump_size != 0:
                jumps = random.poisson(span / self.value_of(parameter.jump_every), self.weights.shape)
                variance = variance + jumps * self.value_of(parameter.jump_size) ** 2
            self.drifting[:, :, place] += np.sqrt(variance) * random.standard_normal(self.weights.shape)

    def weigh(self, log_density: Floats, random: np.random.Generator) -> Floats:
        """Takes in a reading, and returns its log likelihood in each filter."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.weights) + log_density
        peak = logs.max(axis=1)
        weights = np.exp(np.subtract(logs, peak[:, None], out=np.zeros_like(logs), where=np.isfinite(peak)[:, None]))
        total = weights.sum(axis=1)
        self.weights = weights / total[:, None]
        if len(thin := np.flatnonzero(effective_share(self.weights) < RESAMPLE_BELOW)):
            self.drifting[thin] = self.drifting[thin[:, None], resample(self.weights[thin], random)]
            self.weights[thin] = 1 / self.weights.shape[1]
        gain: Floats = peak + np.log(total)
        self.evidence = self.evidence + gain
        return gain

    def replace(self, rows: NDArray[np.intp], other: "Filters", others_rows: NDArray[np.intp]) -> None:
        for name in ("static", "drifting", "weights", "evidence"):
            getattr(self, name)[rows] = getattr(other, name)[others_rows]


def effective_share(weights: Floats) -> Floats:
    """The effective sample size of each row of normalised weights, as a share of its length."""
    return np.asarray(1 / (weights.shape[-1] * (weights**2).sum(axis=-1)))


def resample(weights: Floats, random: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling within each row. Returns the chosen columns."""
    rows, count = weights.shape
    edges = weights.cumsum(axis=1)
    reached = np.minimum(np.floor(count * (edges / edges[:, -1:]) + random.random((rows, 1))), count).astype(np.intp)
    copies = np.diff(reached, axis=1, prepend=0)
    return np.repeat(np.tile(np.arange(count), rows), copies.ravel()).reshape(rows, count)


@dataclass(frozen=True)
class Normal:
    """A multivariate normal. `root` is the lower Cholesky factor, so its first coordinates stand alone."""

    mean: Floats
    root: Floats

    @classmethod
    def fitted(cls, points: Floats, weights: Floats) -> "Normal":
        mean = weights @ points
        covariance = (points - mean).T * weights @ (points - mean)
        slack = 1e-9 * np.diag(covariance) + (1e-12 * mean) ** 2 + 1e-100  # particles may coincide
        return cls(mean, np.linalg.cholesky(covariance + np.diag(slack)).astype(float))

    def standardised(self, points: Floats) -> Floats:
        """Takes points with the first few coordinates."""
        count = points.shape[1]
        return np.asarray((points - self.mean[:count]) @ np.linalg.inv(self.root[:count, :count]).T)

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        return np.asarray(-0.5 * (self.standardised(points) ** 2).sum(axis=1))
