"""The belief about the parameters, by SMC² (Chopin, Jacob and Papaspiliopoulos, 2013).

Without static parameters it is a plain particle filter, and without drifting ones, iterated importance sampling.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from warpline.arrays import Floats
from warpline.twin.parameters import Parameter
from warpline.twin.particles import RESAMPLE_BELOW, Filters, Normal, effective_share, resample
from warpline.twin.sensors import Reading, Sensor

_MOST_MOVES = 6
_ENOUGH_MOVED = 0.7
_WIDENING = 1.2


class Surprise(NamedTuple):
    """A reading as the belief saw it beforehand.

    `effective_share` is the share of the effective sample size that it would leave (Zhou, Johansen and Aston's
    conditional ESS). `below` and `up_to` are the predicted chances of a lower reading, and of none higher.
    """

    effective_share: float
    below: float
    up_to: float


class Belief:
    """`particles` follow the drifting parameters for each of `static_particles` values of the static ones.

    Moving the static particles replays past readings. So that time and space stay bounded, a normal approximation of
    the belief becomes the prior after every `memory` readings. Readings must come in order of time, from 0 on.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        sensors: Sequence[Sensor],
        random: np.random.Generator,
        *,
        particles: int | None = None,
        static_particles: int | None = None,
        memory: int = 1000,
    ) -> None:
        self.parameters = sorted(parameters, key=lambda parameter: parameter.drifts)
        self.sensors = sensors
        self.random = random
        self._memory = memory
        self._statics = sum(not parameter.drifts for parameter in parameters)
        drifts = self._statics < len(parameters)
        usual = 200 if self._statics and drifts else 4000
        self._particles = (particles or usual) if drifts else 1
        count = (static_particles or usual) if self._statics else 1

        means, deviations = np.array([parameter.prior.scaled for parameter in self.parameters], dtype=float).T
        self._prior, self._prior_time = Normal(means, np.diag(deviations)), 0.0
        self._past: list[Reading] = []
        self._filters = self._started(random.normal(means, deviations, (count, len(means)))[:, : self._statics])
        self._log_weights = np.zeros(count)

    def move_to(self, time: float) -> None:
        """Lets the parameters drift until that time."""
        self._filters.move_to(time, self.random)

    def surprise(self, reading: Reading) -> Surprise:
        """Moves to the reading's time, and judges how well the belief predicts it."""
        self.move_to(reading.time)
        sensor, weights = self.sensors[reading.sensor], self._weights()
        density = np.where(weights > 0, sensor.log_density(reading.value, self._filters.value_of), -np.inf)
        share = 0.0
        if np.isfinite(peak := density.max()):
            ratios = np.exp(density - peak)
            share = float((weights * ratios).sum() ** 2 / (weights * ratios**2).sum())
        return Surprise(share, *sensor.shares_below(reading.value, self._filters.value_of, weights))

    def assimilate(self, reading: Reading) -> None:
        """Some particle must find the reading possible, which an effective share above 0 shows."""
        gain = self._step(self._filters, reading)
        if not self._statics:
            return
        self._log_weights = self._log_weights + gain
        self._log_weights -= self._log_weights.max()
        self._past.append(reading)
        if effective_share(self._static_weights()) < RESAMPLE_BELOW:
            self._rejuvenate()
        if len(self._past) >= self._memory:
            self._prior, self._prior_time = Normal.fitted(*self.scaled()), self._filters.time
            self._filters.evidence[:] = 0
            self._past = []

    def scaled(self) -> tuple[Floats, Floats]:
        """A row per particle with a column for each of `parameters`, on their priors' scales; and the rows' weights."""
        weights = self._weights()
        columns = (np.broadcast_to(self._filters.scaled(place), weights.shape) for place in range(len(self.parameters)))
        return np.column_stack([column.ravel() for column in columns]), weights.ravel()

    def draw(self, count: int, ahead: float = 0) -> dict[str, Floats]:
        """Independent draws of the parameters as they will be after the time `ahead`."""
        points, weights = self.scaled()
        chosen = points[self.random.choice(len(points), count, p=weights)]
        static, drifting = chosen[:, : self._statics], chosen[:, None, self._statics :]
        future = Filters(self.parameters, 0, static, drifting, np.ones((count, 1)), np.zeros(count))
        future.move_to(ahead, self.random)
        return {parameter.name: future.value_of(parameter.name).ravel() for parameter in self.parameters}

    def as_arrays(self) -> dict[str, Floats]:
        """The belief in a form that can be saved."""
        filters = self._filters
        return {
            **{name: getattr(filters, name) for name in ("static", "drifting", "weights", "evidence")},
            "times": np.array([filters.time, self._prior_time]),
            "log_weights": self._log_weights,
            "prior_mean": self._prior.mean,
            "prior_root": self._prior.root,
            "past": np.array(self._past, dtype=float).reshape(-1, 3),
        }

    def restore(self, arrays: Mapping[str, Floats]) -> None:
        """Takes on the belief that `as_arrays` gave."""
        arrays = {name: np.array(array, order="C") for name, array in arrays.items()}
        time, self._prior_time = arrays["times"].tolist()
        parts = (arrays[name] for name in ("static", "drifting", "weights", "evidence"))
        self._filters = Filters(self.parameters, time, *parts)
        self._log_weights = arrays["log_weights"]
        self._prior = Normal(arrays["prior_mean"], arrays["prior_root"])
        self._past = [Reading(time, int(sensor), value) for time, sensor, value in arrays["past"].tolist()]

    def _static_weights(self) -> Floats:
        weights = np.exp(self._log_weights)
        return np.asarray(weights / weights.sum())

    def _weights(self) -> Floats:
        return self._static_weights()[:, None] * self._filters.weights

    def _started(self, static: Floats) -> Filters:
        """Filters at the prior's time, whose drifting particles come from the prior given these static values."""
        prior, count, shape = self._prior, self._statics, (len(static), self._particles)
        centres = prior.mean[count:] + prior.standardised(static) @ prior.root[count:, :count].T
        spread = self.random.standard_normal((*shape, centres.shape[1])) @ prior.root[count:, count:].T
        weights = np.full(shape, 1 / self._particles)
        return Filters(
            self.parameters, self._prior_time, static, centres[:, None] + spread, weights, np.zeros(shape[0])
        )

    def _step(self, filters: Filters, reading: Reading) -> Floats:
        filters.move_to(reading.time, self.random)
        return filters.weigh(self.sensors[reading.sensor].log_density(reading.value, filters.value_of), self.random)

    def _rejuvenate(self) -> None:
        """Resamples the static particles, and spreads them by particle marginal Metropolis-Hastings."""
        filters, random, count = self._filters, self.random, len(self._log_weights)
        even = np.full(count, 1 / count)
        before, after = (Normal.fitted(filters.static, weights) for weights in (even, self._static_weights()))
        filters.replace(np.arange(count), filters, resample(self._static_weights()[None], random)[0])
        self._log_weights = np.zeros(count)
        moved = np.zeros(count, dtype=bool)
        for move in range(_MOST_MOVES):
            noise = random.standard_normal(filters.static.shape)
            if move % 2 == 0 and np.all(np.diag(after.root) > 1e-2 * np.diag(before.root)):
                proposal = Normal(after.mean, _WIDENING * after.root)
                static = proposal.mean + noise @ proposal.root.T
                odds = proposal.log_density(filters.static) - proposal.log_density(static)
            else:  # steps of many sizes recover even from a single survivor
                static = filters.static + 10 ** random.uniform(-2, 0.3, (count, 1)) * (noise @ before.root.T)
                odds = np.zeros(count)
            rivals = self._started(static)
            for reading in self._past:
                self._step(rivals, reading)
            odds += rivals.evidence + self._prior.log_density(static)
            odds -= filters.evidence + self._prior.log_density(filters.static)
            accepted = np.flatnonzero(-random.standard_exponential(count) < odds)
            filters.replace(accepted, rivals, accepted)
            moved[accepted] = True
            if moved.mean() >= _ENOUGH_MOVED:
                return
            after = Normal.fitted(filters.static, even)
