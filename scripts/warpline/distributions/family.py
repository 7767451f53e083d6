"""What a family of distributions must say about itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy  # loads a subpackage on first use, so the twin does not wait for scipy.stats

from warpline.arrays import Floats
from warpline.distributions.estimation import Estimates, Known


class Role(Enum):
    """What a parameter means. That decides its range and its prior, which docs/analyse/fitting.md lists."""

    SCALE = auto()
    SHAPE = auto()
    LOG_SCALE = auto()
    MEAN = auto()  # of a normal. A fit keeps it above 0, as the engine's times are
    RATE = auto()  # the mean of a count
    PROBABILITY = auto()
    LOW = auto()  # the range starts here, at or below the least observation
    HIGH = auto()
    MODE = auto()
    FIXED = auto()  # a whole number or a given bound, which searches and samplers leave at its estimate

    @property
    def is_regular(self) -> bool:
        """Whether the likelihood is smooth in it. Only such a parameter has a standard error."""
        return self not in (Role.LOW, Role.HIGH, Role.MODE, Role.FIXED)

    @property
    def is_signed(self) -> bool:
        """Whether the distribution exists for negative values of it."""
        return self in (Role.LOG_SCALE, Role.MEAN)


class Support(NamedTuple):
    """The values that a family can give, where they do not depend on its parameters."""

    description: str
    allows: Callable[[float], bool]


REAL = Support("a number", math.isfinite)
POSITIVE = Support("above 0", lambda x: x > 0)


class Backend(NamedTuple):
    """The library in which a formula is evaluated: NumPy and scipy.special, or JAX's copies of them."""

    np: Any
    special: Any
    constant: Callable[[Any], Any] = lambda value: value  # hides a value from automatic differentiation


NUMPY = Backend(np, scipy.special)


class Family(ABC):
    """One family: its parameters, SciPy's version of it, its estimator and its formulas.

    Fits use SciPy. The Bayesian sampler needs derivatives, and SciPy's overhead for one call exceeds a whole step of
    the twin's filter, so both use the formulas `log_kernel`, `below` and `above`. Each takes a `Backend`, a value and
    the parameters. `above` is apart from `below` so that each can be exact in its own tail.

    `log_kernel` is the log density, less any terms in the value alone. A twin's saved state holds sums of it, so the
    terms that a family with a `support` leaves out must not change.
    """

    name: ClassVar[str]
    roles: ClassVar[Mapping[str, Role]]  # of the parameters, in the engine's order
    scipy_name: ClassVar[str]
    discrete: ClassVar[bool] = False
    support: ClassVar[Support | None] = None  # a twin's readings can follow only a family that has one

    translate: Callable[..., tuple[Any, ...]]  # from the engine's parameters to SciPy's arguments
    log_kernel: Callable[..., Any]  # needed unless all parameters are FIXED
    below: Callable[..., Any]  # P(X <= x), needed by a continuous family and by one with a `support`
    above: Callable[..., Any]  # P(X > x), needed by a continuous family

    @abstractmethod
    def estimate(self, x: Floats, known: Known) -> Estimates:
        """The maximum-likelihood estimates from exact values. Raises UnfitError."""

    def starts(self, x: Floats, known: Known, fit: Callable[["Family"], Estimates]) -> list[Estimates]:
        """Where to start the search when values are rounded or censored. `fit` fits another family to the same data."""
        return [self.estimate(known.typical_points(x), known)]

    def given(self, known: Known) -> tuple[str, ...]:
        """The parameters that are not estimated."""
        return ()

    def pinned(self, known: Known) -> tuple[str, ...]:
        """The parameters that a search leaves at their starting values."""
        return tuple(name for name, role in self.roles.items() if role is Role.FIXED)

    @property
    def parameters(self) -> tuple[str, ...]:
        """Their names, in the engine's order."""
        return tuple(self.roles)

    @property
    def can_be_sampled(self) -> bool:
        """Whether it has a continuous parameter, which the Bayesian sampler needs."""
        return any(role is not Role.FIXED for role in self.roles.values())

    @property
    def law(self) -> Any:
        """SciPy's distribution, which takes the arguments from `translate`."""
        return getattr(scipy.stats, self.scipy_name)

    def log_density(self, x: Floats, values: Sequence[float]) -> Floats:
        """The logarithm of the density, or for a discrete family of the probability."""
        return np.asarray((self.law.logpmf if self.discrete else self.law.logpdf)(x, *self.translate(*values)))

    def cdf(self, x: Floats, values: Sequence[float]) -> Floats:
        """P(X <= x)."""
        return np.asarray(self.law.cdf(x, *self.translate(*values)))

    def quantiles(self, shares: Floats, values: Sequence[float]) -> Floats:
        """The inverse of `cdf`."""
        return np.asarray(self.law.ppf(shares, *self.translate(*values)))

    def sample(self, size: int | tuple[int, int], values: Sequence[Any], random: np.random.Generator) -> Floats:
        """Random draws. With columns of values, each row of the result has its own."""
        return np.asarray(self.law.rvs(*self.translate(*values), size=size, random_state=random), dtype=np.float64)

    def moments(self, values: Sequence[float]) -> tuple[float, float]:
        """The mean and variance of the engine's draws."""
        mean, variance = map(float, self.law.stats(*self.translate(*values)))
        return mean, variance


class ShapeAndScale(Family):
    """A family that the engine and SciPy both describe by a shape and a scale."""

    roles: ClassVar[Mapping[str, Role]] = {"shape": Role.SHAPE, "scale": Role.SCALE}

    def translate(self, shape: Any, scale: Any) -> tuple[Any, ...]:
        return shape, 0, scale


class PowerTailed(ShapeAndScale):
    """A family whose tail falls as a power of x, so that only the moments below its shape are finite."""

    def moments(self, values: Sequence[float]) -> tuple[float, float]:
        mean, variance = super().moments(values)  # SciPy gives NaN for some that are infinite
        return mean if values[0] > 1 else np.inf, variance if values[0] > 2 else np.inf
