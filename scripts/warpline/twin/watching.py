"""Feeds readings to the belief, and watches for outliers, misfit and change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import kolmogorov

from warpline.findings import Caution
from warpline.twin.batches import Batch
from warpline.twin.filtering import Belief
from warpline.twin.rows import Report
from warpline.twin.settings import Twin
from warpline.twin.updates import Change

_WILD = 1e-7  # the predicted chance of a reading so extreme
_HARMLESS = 0.5  # an effective share; a duration rounded to 0 is extreme, but moves nothing
_RECENT = 10
_WILD_TO_BELIEVE = 3
_RANKS_KEPT = 200
_MISFIT = 1e-4
_CHANGE_DEVIATIONS = 3


@dataclass
class Watch:
    """By column, `wild` says which recent readings were, and `ranks` where each fell in its predicted distribution.

    By parameter, `levels` has the mean and deviation against which a change is measured.
    """

    wild: dict[str, list[bool]] = field(default_factory=dict)
    ranks: dict[str, list[float]] = field(default_factory=dict)
    levels: dict[str, list[float]] = field(default_factory=dict)

    def feed(self, twin: Twin, belief: Belief, batch: Batch, report: Report) -> tuple[int, float, list[Caution]]:
        """Returns the number of readings used, the lowest effective share among them, and the doubts."""
        used, lowest, culprit = 0, 1.0, ""
        for reading, place in batch.readings:
            column = twin.sensors[reading.sensor].column
            recent, ranks = self.wild.setdefault(column, []), self.ranks.setdefault(column, [])
            share, below, up_to = belief.surprise(reading)
            wild = share == 0 or (share < _HARMLESS and min(up_to, 1 - below) < _WILD)
            recent[:] = [*recent, wild][-_RECENT:]
            subject = f"{place}{column} {reading.value:g}"
            outlier = wild and sum(recent) < _WILD_TO_BELIEVE
            # The first readings of a column rightly rule out most of a wide prior.
            if not outlier and (wild or len(ranks) >= _RECENT) and share < lowest:
                lowest, culprit = share, subject
            if outlier or share == 0:
                report("implausible", f"{subject} lies far outside all that the belief allows")
                continue
            belief.assimilate(reading)
            ranks[:] = [*ranks, below + (up_to - below) * belief.random.random()][-_RANKS_KEPT:]
            used += 1
        belief.move_to(batch.end)
        doubts = list(self._misfits())
        if lowest < twin.alarm:
            advice = "the model has left reality. Check the sensor, or allow more drift or jumps"
            doubts.insert(
                0, Caution("left-reality", f"{culprit} left {lowest:.2%} of the effective sample size: {advice}")
            )
        return used, lowest, doubts

    def changes(self, belief: Belief) -> list[Change]:
        """Drifting parameters that have left their level. A level is the sharpest estimate since the last change."""
        points, weights = belief.scaled()
        found = []
        for parameter, column in zip(belief.parameters, points.T, strict=True):
            if not parameter.drifts:
                continue
            mean = float(weights @ column)
            deviation = math.sqrt(weights @ (column - mean) ** 2)
            level, spread = self.levels.setdefault(parameter.name, [mean, deviation])
            changed = abs(mean - level) > _CHANGE_DEVIATIONS * math.hypot(spread, deviation)
            if changed:
                found.append(Change(parameter.name, *parameter.prior.value(np.array([level, mean])).tolist()))
            if changed or (deviation < spread and abs(mean - level) < 2 * spread):
                self.levels[parameter.name] = [mean, deviation]
        return found

    def _misfits(self) -> Iterator[Caution]:
        """Under a right model the ranks are uniform and independent. Kolmogorov's test says when they are not."""
        for column, ranks in self.ranks.items():
            if (count := len(ranks)) >= _RECENT:
                distance = np.abs(np.sort(ranks) - (np.arange(count) + 0.5) / count).max() + 0.5 / count
                if kolmogorov(math.sqrt(count) * distance) < _MISFIT:
                    advice = "its distribution is wrong, or a parameter moves more than it is allowed to"
                    yield Caution("misfit", f"the last {count} readings of {column} are not as predicted: {advice}")
