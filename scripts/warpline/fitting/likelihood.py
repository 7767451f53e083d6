"""One family fitted by maximum likelihood."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from warpline.arrays import Floats
from warpline.distributions.estimation import Estimates, Known, UnfitError
from warpline.distributions.family import Family, Role
from warpline.distributions.toml import inline_table
from warpline.fitting.goodness import Statistic, measure

_MOST_RESTARTS = 20


@dataclass(frozen=True)
class Fit:
    """A standard error is NaN where the parameter has none. `mean` and `variance` are those of the engine's draws."""

    family: Family
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    given: tuple[str, ...]
    log_likelihood: float
    goodness: dict[str, Statistic]
    mean: float
    variance: float

    @property
    def values(self) -> Estimates:
        """The estimates, in the order of the family's parameters."""
        return tuple(self.parameters.values())

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        return 2 * (len(self.parameters) - len(self.given)) - 2 * self.log_likelihood

    @property
    def toml(self) -> str:
        """Six digits, and more where the data vary little against their size."""
        narrowness = self.mean / math.sqrt(self.variance) if 0 < self.variance < math.inf else 1
        digits = 17 if self.variance == 0 else 6 + max(0, int(math.log10(narrowness)))
        return inline_table(self.family.name, self.parameters, digits)

    def as_dict(self) -> dict[str, Any]:
        """The fit, for JSON."""
        names = ("parameters", "standard_errors", "log_likelihood", "aic", "mean", "variance", "toml")
        goodness = {name: statistic._asdict() for name, statistic in self.goodness.items()}
        return {"distribution": self.family.name, **{name: getattr(self, name) for name in names}, "goodness": goodness}


def _log_likelihood_of(family: Family, x: Floats, known: Known) -> Callable[[Sequence[float]], float]:
    """Of intervals, it is a sum of logarithms of chances, and so compares with that of a discrete family."""
    if family.discrete or not known.has_intervals:
        return lambda values: float(family.log_density(x, values).sum())
    points, counts = np.unique(known.complete(x), return_counts=True)
    ends = np.array([np.where(points > 0, points - known.step / 2, -np.inf), points + known.step / 2])
    bounds, open_counts = np.unique(known.lower_bounds(x), return_counts=True)

    def log_likelihood(values: Sequence[float]) -> float:
        arguments = family.translate(*values)
        if known.step > 0:
            below, above = family.law.cdf(ends, *arguments), family.law.sf(ends, *arguments)
            logs = np.log(np.where(below[1] < 0.5, below[1] - below[0], above[0] - above[1]))  # exact in either tail
        else:
            logs = family.log_density(points, values)
        return float(counts @ logs + (open_counts @ family.law.logsf(bounds, *arguments) if len(bounds) else 0))

    return log_likelihood


def _refined(family: Family, x: Floats, known: Known, start: Estimates, tolerance: float) -> tuple[float, Estimates]:
    """The highest log-likelihood near `start`, and where it lies."""
    log_likelihood = _log_likelihood_of(family, x, known)
    free = [at for at, name in enumerate(family.parameters) if name not in family.pinned(known)]
    signed = np.array([role is Role.LOG_SCALE for role in family.roles.values()])
    sizes = np.array([1 if signed[at] else abs(start[at]) or x.std() for at in free])

    def moved(shift: Floats) -> Floats:
        values = np.array(start, dtype=np.float64)
        values[free] += shift * sizes
        return np.where(signed, values, np.maximum(values, 0))

    def loss(shift: Floats) -> float:
        return float(np.nan_to_num(-log_likelihood(moved(shift).tolist()), nan=1e300, posinf=1e300))

    # Lower bounds can put the maximum far from the start. A simplex may collapse on the way, so it is built anew.
    simplex = np.eye(len(free) + 1, len(free), -1) / math.sqrt(len(x))
    best, least = simplex[0], math.inf
    searches, width = (1, math.inf) if known.is_cut_short is None else (_MOST_RESTARTS, 1e-6)
    for _ in range(searches):
        found = optimize.minimize(
            loss,
            best,
            method="Nelder-Mead",
            options={"initial_simplex": best + simplex, "fatol": tolerance, "xatol": width},
        )
        gain, best, least = least - found.fun, found.x, found.fun
        if gain < 100 * tolerance:
            break
    return -least, tuple(moved(best).tolist())


def _rounding_is_negligible(family: Family, x: Floats, known: Known) -> bool:
    """Whether taking the values as exact moves the estimates by only a few percent of their standard errors.

    That saves a search over very many intervals, as for the gaps of a log in milliseconds. An end of a family's range
    depends on single values, so it always needs the search.
    """
    return (
        known.is_cut_short is None
        and all(role.is_regular or role is Role.FIXED for role in family.roles.values())
        and known.step < 0.1 * float(x.std()) / len(x) ** 0.25
        and bool(np.count_nonzero(x < 2 * known.step) < 0.1 * math.sqrt(len(x)))
    )


def estimate(family: Family, x: Floats, known: Known, tolerance: float = 1e-8) -> Estimates:
    """`tolerance` is that of the log-likelihood, where intervals call for a search."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            if family.discrete or not known.has_intervals:
                values = tuple(map(float, family.estimate(x, known)))
            elif _rounding_is_negligible(family, x, known):
                values = tuple(map(float, family.estimate(known.inside(x), known)))
            else:
                starts = family.starts(x, known, lambda other: estimate(other, x, known, tolerance))
                values = max(_refined(family, x, known, start, tolerance) for start in starts)[1]
        except (ValueError, RuntimeError, ArithmeticError):
            raise UnfitError("no maximum of the likelihood was found") from None
    if not all(map(math.isfinite, values)):
        raise UnfitError("no maximum of the likelihood was found")
    return values


def fit_family(family: Family, x: Floats, known: Known) -> Fit:
    """Raises UnfitError."""
    values = estimate(family, x, known)
    regular = [at for at, role in enumerate(family.roles.values()) if role.is_regular]
    of_values = _log_likelihood_of(family, x, known)

    def log_likelihood(shift: Floats) -> float:
        moved = np.array(values)
        moved[regular] += shift
        return of_values(moved.tolist())

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        peak = log_likelihood(np.zeros(len(regular)))
        if not math.isfinite(peak):
            raise UnfitError("it gives some of the data no chance")
        errors = np.full(len(values), np.nan)
        if regular:
            errors[regular] = _standard_errors(lambda shift: peak - log_likelihood(shift), np.array(values)[regular])
        statistics = measure(family, x, values, step=known.step) if known.is_cut_short is None else {}
        return Fit(
            family,
            dict(zip(family.parameters, values, strict=True)),
            dict(zip(family.parameters, errors.tolist(), strict=True)),
            family.given(known),
            peak,
            {name: Statistic(value) for name, value in statistics.items()},
            *family.moments(values),
        )


def _standard_errors(drop: Callable[[Floats], float], values: Floats) -> Floats:
    """From the observed information, by central differences."""
    steps = np.diag(1e-5 * np.where(values == 0, 1, abs(values)))
    for step in steps:
        for _ in range(6):  # towards a small part of the standard error, whatever the parameter's unit
            fall = drop(step) + drop(-step)
            step *= 0.01 if not math.isfinite(fall) else min(100, math.sqrt(1e-3 / fall)) if fall > 0 else 100
    information = np.array(
        [[drop((a + b) / 2) + drop(-(a + b) / 2) - drop((a - b) / 2) - drop((b - a) / 2) for a in steps] for b in steps]
    )
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() <= 0:
        return np.full(len(values), np.nan)
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(information))) * np.diag(steps))
