"""Selection of the best of k systems by the fully sequential procedure of Kim and Nelson (2001)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.stats.intervals import check_confidence

# Gives a row for each of the systems, with a column for each of the replications.
Sampler = Callable[[Sequence[int], range], ArrayLike]


@dataclass(frozen=True)
class Ranking:
    """`contenders` are the systems still in, best first. `counts` and `means` cover each system until it was out."""

    contenders: list[int]
    decided: bool
    counts: list[int]
    means: list[float]


def kim_nelson_h2(systems: int, first_stage: int, confidence: float) -> float:
    """The constant h² of Kim and Nelson's procedure, which sets how long a close rival stays in contention."""
    check_confidence(confidence)
    if systems < 2:
        raise UserError(f"a selection needs at least 2 configurations, not {systems}")
    if first_stage < 2:
        raise UserError(f"the first stage needs at least 2 replications, not {first_stage}")
    if confidence <= 1 / systems:
        raise UserError(f"the confidence must exceed 1/{systems}, which a blind choice reaches")
    eta = (math.pow(2 * (1 - confidence) / (systems - 1), -2 / (first_stage - 1)) - 1) / 2
    return 2 * eta * (first_stage - 1)


def kim_nelson(
    sample: Sampler,
    systems: int,
    delta: float,
    *,
    confidence: float = 0.95,
    first_stage: int = 20,
    most: int = 10_000,
) -> Ranking:
    """Finds the largest mean with probability `confidence`, if it leads by `delta`. Common random numbers are allowed.

    It samples ahead in blocks, which can run in parallel, but screens after each replication, as the proof requires.
    """
    h2 = kim_nelson_h2(systems, first_stage, confidence)
    if not 0 < delta < math.inf:
        raise UserError(f"delta, the smallest difference that matters, must be positive, not {delta:g}")
    if most < first_stage:
        raise UserError(f"the limit of {most} replications is below the first stage of {first_stage}")
    alive = np.arange(systems)
    first = _draw(sample, alive, range(first_stage))
    reach = h2 / (2 * delta) * np.array([(first - row).var(axis=1, ddof=1) for row in first])
    sums, counts = first.sum(axis=1), np.full(systems, first_stage)
    count, ahead = first_stage, first[:, :0]
    while True:
        slack = np.maximum(0, reach - delta * count / 2)
        totals = sums[alive]
        stays = (totals[:, None] >= totals - slack).all(axis=1)
        if not stays.all():
            rivals = np.ix_(stays, stays)
            alive, ahead, reach, slack = alive[stays], ahead[stays], reach[rivals], slack[rivals]
        decided = not slack.any()  # one is left, or those left are exactly tied
        if decided or count == most:
            return Ranking(
                sorted(alive.tolist(), key=lambda i: -sums[i]), decided, counts.tolist(), (sums / counts).tolist()
            )
        if ahead.shape[1] == 0:
            ahead = _draw(sample, alive, range(count, min(most, count + max(2, count // 4))))
        sums[alive] += ahead[:, 0]
        counts[alive] += 1
        count, ahead = count + 1, ahead[:, 1:]


def _draw(sample: Sampler, systems: ArrayLike, replications: range) -> Floats:
    numbers = np.asarray(systems).tolist()
    values = np.asarray(sample(numbers, replications), dtype=np.float64)
    if values.shape != (len(numbers), len(replications)) or not np.isfinite(values).all():
        raise UserError("the sampler must give a finite number for each system and replication")
    return values
