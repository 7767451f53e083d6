"""The continuous families with an end of their range among their parameters.

`log_kernel` holds only within the range. `below` and `above` hold for any x above 0, and keep finite gradients there.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from warpline.arrays import Floats
from warpline.distributions.estimation import Estimates, Known, UnfitError, logarithms
from warpline.distributions.family import Backend, Family, PowerTailed, Role

_DIFFERENCE_STEP = 1e-5


def _share_of_range(lib: Backend, x: Any, low: Any, high: Any) -> Any:
    return lib.np.clip((x - low) / (high - low), 0, 1)


class Pareto(PowerTailed):
    name, scipy_name = "pareto", "pareto"
    roles = {"shape": Role.SHAPE, "scale": Role.LOW}

    def estimate(self, x: Floats, known: Known) -> Estimates:
        logs = logarithms(x)
        return 1 / (logs - logs.min()).mean(), x.min()

    def pinned(self, known: Known) -> tuple[str, ...]:
        """Unless values are rounded, the best scale is the least of them."""
        return () if known.step else ("scale",)

    def log_kernel(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.np.log(shape) - self._hazard(lib, x, shape, scale)

    def below(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return -lib.np.expm1(-self._hazard(lib, x, shape, scale))

    def above(self, lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return lib.np.exp(-self._hazard(lib, x, shape, scale))

    @staticmethod
    def _hazard(lib: Backend, x: Any, shape: Any, scale: Any) -> Any:
        return shape * lib.np.maximum(lib.np.log(x / scale), 0)


class Uniform(Family):
    name, scipy_name = "uniform", "uniform"
    roles = {"low": Role.LOW, "high": Role.HIGH}

    def translate(self, low: Any, high: Any) -> tuple[Any, ...]:
        return low, high - low

    def estimate(self, x: Floats, known: Known) -> Estimates:
        return x.min(), x.max()

    def starts(self, x: Floats, known: Known, fit: Callable[[Family], Estimates]) -> list[Estimates]:
        """The range must reach beyond a censored value."""
        low, high = self.estimate(known.typical_points(x), known)
        return [(low, high if known.is_cut_short is None else low + 1.1 * (high - low))]

    def pinned(self, known: Known) -> tuple[str, ...]:
        """Unless values are rounded, the best low end is the least of them."""
        return () if known.step else ("low",)

    def log_kernel(self, lib: Backend, x: Any, low: Any, high: Any) -> Any:
        return lib.np.zeros_like(x) - lib.np.log(high - low)

    def below(self, lib: Backend, x: Any, low: Any, high: Any) -> Any:
        return _share_of_range(lib, x, low, high)

    def above(self, lib: Backend, x: Any, low: Any, high: Any) -> Any:
        return 1 - _share_of_range(lib, x, low, high)


class Triangular(Family):
    name, scipy_name = "triangular", "triang"
    roles = {"low": Role.LOW, "mode": Role.MODE, "high": Role.HIGH}

    def translate(self, low: Any, mode: Any, high: Any) -> tuple[Any, ...]:
        return (mode - low) / (high - low), low, high - low

    def estimate(self, x: Floats, known: Known) -> Estimates:
        """Given the ends, the best mode is one of the observations (Oliver 1972). The ends are searched for."""
        points, counts = np.unique(x, return_counts=True)
        width = points[-1] - points[0]

        def ends(gaps: Floats) -> tuple[float, float]:
            return max(0.0, points[0] - abs(gaps[0]) * width), points[-1] + abs(gaps[1]) * width

        def slope(logs: Floats, weights: Any) -> Floats:
            """For each mode, the logarithms of the heights before it, relative to the peak, summed."""
            return np.append(0, (weights * logs).cumsum()[:-1] - weights.cumsum()[:-1] * logs[1:])

        def by_mode(gaps: Floats) -> Floats:
            low, high = ends(gaps)
            rising, falling = slope(np.log(points - low), counts), slope(np.log(high - points)[::-1], counts[::-1])
            totals: Floats = rising + falling[::-1] - len(x) * math.log(high - low)
            return np.where(np.isfinite(totals), totals, -1e300)

        gap = 1 / math.sqrt(len(x))
        searches = [
            scipy.optimize.minimize(lambda gaps: -by_mode(gaps).max(), start, method="Nelder-Mead")
            for start in ((gap, gap), (0, gap), (gap, 0))  # the mode may lie at either end
        ]
        best = min(searches, key=lambda search: search.fun).x
        low, high = ends(best)
        return low, points[by_mode(best).argmax()], high

    def starts(self, x: Floats, known: Known, fit: Callable[[Family], Estimates]) -> list[Estimates]:
        """With censored values the likelihood has many peaks along the mode, so the search starts from several."""
        if known.is_cut_short is None:
            return super().starts(x, known, fit)
        points = known.typical_points(x)
        low, width = float(points.min()), float(np.ptp(points))
        return [(max(0, low - 0.05 * width), low + share * width, low + 1.2 * width) for share in np.linspace(0, 1, 9)]

    def log_kernel(self, lib: Backend, x: Any, low: Any, mode: Any, high: Any) -> Any:
        return lib.np.log(2 / (high - low) * lib.np.minimum((x - low) / (mode - low), (high - x) / (high - mode)))

    def below(self, lib: Backend, x: Any, low: Any, mode: Any, high: Any) -> Any:
        rising = lib.np.maximum(x - low, 0) ** 2 / ((high - low) * (mode - low))
        falling = lib.np.maximum(high - x, 0) ** 2 / ((high - low) * (high - mode))
        return lib.np.where(x < mode, rising, 1 - falling)

    def above(self, lib: Backend, x: Any, low: Any, mode: Any, high: Any) -> Any:
        return self.below(lib, -x, -high, -mode, -low)


class Beta(Family):
    """With free ends the likelihood has no maximum, so the user must give them."""

    name, scipy_name = "beta", "beta"
    roles = {"alpha": Role.SHAPE, "beta": Role.SHAPE, "low": Role.FIXED, "high": Role.FIXED}

    def translate(self, alpha: Any, beta: Any, low: Any, high: Any) -> tuple[Any, ...]:
        return alpha, beta, low, high - low

    def given(self, known: Known) -> tuple[str, ...]:
        return "low", "high"

    def estimate(self, x: Floats, known: Known) -> Estimates:
        low, high = known.bounds or (0, 1)
        if x.min() <= low or x.max() >= high:
            raise UnfitError(f"the data do not lie strictly between {low:g} and {high:g}; give --bounds")
        alpha, beta, *_ = self.law.fit((x - low) / (high - low), floc=0, fscale=1)
        return alpha, beta, low, high

    def log_kernel(self, lib: Backend, x: Any, alpha: Any, beta: Any, low: Any, high: Any) -> Any:
        share = (x - low) / (high - low)
        normaliser = lib.special.betaln(alpha, beta) + lib.np.log(high - low)
        return (alpha - 1) * lib.np.log(share) + (beta - 1) * lib.np.log1p(-share) - normaliser

    def below(self, lib: Backend, x: Any, alpha: Any, beta: Any, low: Any, high: Any) -> Any:
        """JAX has no derivative by the shapes, so differences supply it. It only steers NUTS, which stays exact."""
        a, b, share = lib.constant((alpha, beta, _share_of_range(lib, x, low, high)))
        value = lib.special.betainc(a, b, share)
        by_alpha = (lib.special.betainc(a * (1 + _DIFFERENCE_STEP), b, share) - value) / (a * _DIFFERENCE_STEP)
        by_beta = (lib.special.betainc(a, b * (1 + _DIFFERENCE_STEP), share) - value) / (b * _DIFFERENCE_STEP)
        return value + by_alpha * (alpha - a) + by_beta * (beta - b)

    def above(self, lib: Backend, x: Any, alpha: Any, beta: Any, low: Any, high: Any) -> Any:
        return self.below(lib, -x, beta, alpha, -high, -low)
