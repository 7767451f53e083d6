"""Bayesian additive regression trees (BART) as a fast stand-in for the model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable, unknown
from warpline.exploring.measures import Curve, HeldOut, Importance
from warpline.exploring.points import generator
from warpline.exploring.sweeps import Sweep
from warpline.extras import require
from warpline.findings import Caution
from warpline.formats import aligned, precise_percent
from warpline.progress import progress_bar
from warpline.run_findings import RunFindings
from warpline.stats.intervals import check_confidence, t_interval
from warpline.study import Factor
from warpline.study.factors import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From a row per point to a row per point with a column per posterior draw.
Draws = Callable[[Floats], Floats]

_CHAINS = 4
_DRAWS = 20  # of each chain
_TREES = 50
_FEWEST_POINTS = 30
_FEWEST_HELD_OUT = 5
_SHUFFLED_ROWS = 200
_BACKGROUND_ROWS = 50
_CURVES = 6
_CURVE_LEVELS = 11
_POOR_FIT = 0.7


@dataclass(frozen=True, repr=False, kw_only=True)
class Metamodel(RunFindings):
    """A fast stand-in for one metric, with each factor's importance and effect."""

    metric: str
    factors: list[Factor]
    importance: dict[str, Importance]
    partial_dependence: dict[str, Curve]
    held_out: HeldOut
    confidence: float
    seed: int | None
    draws: Draws

    @property
    def selected(self) -> list[str]:
        """The factors that matter."""
        return [name for name, importance in self.importance.items() if importance.matters]

    def predict(self, points: Sequence[Mapping[str, Value]]) -> Floats:
        """The posterior mean at points that each name every factor. Beyond the sweep's ranges it stays flat."""
        try:
            rows = [[factor.coordinate(point[factor.name]) for factor in self.factors] for point in points]
        except KeyError as error:
            raise UserError(f"a point lacks the factor {error}") from None
        except ValueError:
            raise UserError("a point has a value that its factor does not take") from None
        return np.asarray(self.draws(np.array(rows, dtype=float)).mean(axis=1))

    def text(self) -> str:
        held = self.held_out
        rows = [["factor", "importance", "splits", "matters"]]
        for name, one in self.importance.items():
            rise = f"{one.error_rise.mean:z.3f} ± {one.error_rise.half_width:.3f}"
            rows.append([name, rise, f"{one.split_share:.1%}", "yes" * one.matters])
        return (
            f"{printable(self.metric)} at {len(held.simulated)} held-out points: RMSE {held.rmse:.3g}, R² "
            f"{held.r_squared:.3f}, {held.coverage:.0%} within {precise_percent(self.confidence)} intervals\n"
            f"{aligned(rows)}"
        )

    def _facts(self) -> dict[str, Any]:
        return {
            "metric": self.metric,
            "seed": self.seed,
            "selected": self.selected,
            "importance": {
                name: {"error_rise": one.error_rise.as_dict(), "split_share": one.split_share}
                for name, one in self.importance.items()
            },
            "partial_dependence": {name: asdict(curve) for name, curve in self.partial_dependence.items()},
            "held_out": asdict(self.held_out),
        }

    def plot(self) -> "Figure":
        """The factors' importance and effects, and the accuracy at the held-out points."""
        from warpline.exploring.plots import plot_metamodel  # slow to load

        return plot_metamodel(
            self.metric, self.factors, self.importance, self.partial_dependence, self.held_out, self.confidence
        )


def check_metamodel(holdout: float) -> ModuleType:
    """What can be refused before a sweep is spent. Returns the library."""
    if not 0 < holdout <= 0.5:
        raise UserError(f"the held-out share must lie above 0 and be at most 0.5, not {holdout:g}")
    return require("stochtree", "metamodel")


def metamodel(
    sweep: Sweep,
    metric: str | None = None,
    *,
    holdout: float = 0.2,
    confidence: float = 0.95,
    seed: int | None = None,
    progress: bool | None = None,
) -> Metamodel:
    """Fits each point's mean of `metric`, by default the sweep's first. The share `holdout` only judges the fit."""
    check_confidence(confidence)
    stochtree, random = check_metamodel(holdout), generator(seed, 2)
    metric = next(iter(sweep.intervals)) if metric is None else metric
    if metric not in sweep.intervals:
        raise UserError(unknown("metric", metric, sweep.intervals))
    x, y = sweep.coordinates(), sweep.means(metric)
    usable = random.permutation(np.flatnonzero(np.isfinite(y)))
    if len(usable) < _FEWEST_POINTS:
        raise UserError(f"a metamodel needs {_FEWEST_POINTS} points with a value of {metric}, and has {len(usable)}")
    test, train = np.split(usable, [max(_FEWEST_HELD_OUT, round(holdout * len(usable)))])
    if np.ptp(y[train]) == 0:
        raise UserError(f"{metric} is the same at every point, so there is nothing to fit")

    factors, tails = sweep.factors, [(1 - confidence) / 2, (1 + confidence) / 2]
    steps = _CHAINS + len(factors) + min(_CURVES, len(factors))
    with progress_bar(progress, "step", steps) as bar:
        chains = []
        for _ in range(_CHAINS):
            chains.append(_fit(stochtree, x[train], y[train], random))
            bar.update()

        def draws(rows: Floats) -> Floats:
            return np.hstack([chain.predict(rows, terms="y_hat").reshape(len(rows), -1) for chain in chains])

        splits = np.sum([chain.forest_container_mean.get_overall_split_counts(len(factors)) for chain in chains], 0)
        variances = np.concatenate([chain.global_var_samples for chain in chains])
        held_out = _judge(draws(x[test]), variances, y[test], tails, random)
        errors = (y[test] - held_out.predicted) ** 2
        importance = {}
        for place, factor in enumerate(factors):
            rises = (_shuffled_errors(draws, x[test], y[test], place, random) - errors) / (2 * y[usable].var())
            importance[factor] = Importance(t_interval(rises, confidence), float(splits[place] / max(1, splits.sum())))
            bar.update()
        ranked = sorted(factors, key=lambda factor: -importance[factor].error_rise.mean)
        curves = {}
        for factor in ranked[:_CURVES]:
            curves[factor.name] = _curve(draws, x[train[:_BACKGROUND_ROWS]], factor, factors.index(factor), tails)
            bar.update()

    warnings = list(sweep.warnings)
    if len(usable) < len(y):
        warnings.append(Caution("left-out", f"{len(y) - len(usable)} of {len(y)} points have no value of {metric}"))
    if not held_out.r_squared >= _POOR_FIT:
        advice = "take more points, or longer runs if they are noisy"
        warnings.append(Caution("poor-fit", f"the held-out R² is only {held_out.r_squared:.2f}; {advice}"))
    return Metamodel(
        metric=metric,
        factors=factors,
        importance={factor.name: importance[factor] for factor in ranked},
        partial_dependence=curves,
        held_out=held_out,
        confidence=confidence,
        seed=seed,
        draws=draws,
        outcomes=sweep.outcomes,
        warnings=warnings,
    )


def _fit(stochtree: ModuleType, x: Floats, y: Floats, random: np.random.Generator) -> Any:
    chain = stochtree.BARTModel()
    chain.sample(
        X_train=x,
        y_train=y,
        num_gfr=5,
        num_burnin=100,
        num_mcmc=_DRAWS,
        general_params={"random_seed": int(random.integers(2**31)), "keep_every": 5},
        mean_forest_params={"num_trees": _TREES},
    )
    return chain


def _judge(draws: Floats, variances: Floats, y: Floats, tails: list[float], random: np.random.Generator) -> HeldOut:
    predicted = draws.mean(axis=1)
    low, high = np.quantile(random.normal(draws, np.sqrt(variances)), tails, axis=1, method="weibull")
    error = float(np.mean((y - predicted) ** 2))
    r_squared = float(1 - error / y.var()) if y.var() > 0 else math.nan
    return HeldOut(
        math.sqrt(error), r_squared, float(np.mean((low <= y) & (y <= high))), y.tolist(), predicted.tolist()
    )


def _shuffled_errors(draws: Draws, x: Floats, y: Floats, place: int, random: np.random.Generator) -> Floats:
    """Each point's squared error when the factor takes other points' values."""
    repeats = math.ceil(_SHUFFLED_ROWS / len(x))
    rows = np.tile(x, (repeats, 1))
    rows[:, place] = random.permutation(rows[:, place])
    return np.asarray(((draws(rows).mean(axis=1).reshape(repeats, -1) - y) ** 2).mean(axis=0))


def _curve(draws: Draws, background: Floats, factor: Factor, place: int, tails: list[float]) -> Curve:
    values = factor.grid(_CURVE_LEVELS)
    rows = np.tile(background, (len(values), 1))
    rows[:, place] = np.repeat([factor.coordinate(value) for value in values], len(background))
    averages = draws(rows).reshape(len(values), len(background), -1).mean(axis=1)
    low, high = np.quantile(averages, tails, axis=1).tolist()
    return Curve(values, averages.mean(axis=1).tolist(), low, high)
