"""The long-run mean of a series, with its warm-up removed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable
from warpline.experiments.series import Series, check_one_configuration
from warpline.experiments.thinning import merged
from warpline.findings import Caution, Findings
from warpline.formats import aligned, precise_percent
from warpline.stats import BatchMeans, Regenerative, batch_means, cycle_totals, mser, regenerative, welch_average
from warpline.stats.batches import LARGEST_PART_CORRELATION, PARTS
from warpline.stats.intervals import check_confidence
from warpline.stats.stationarity import unsteadiness

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FEWEST_OBSERVATIONS = 50
_FEW_CYCLES = 200
_PLOTTED_POINTS = 4000
_CAUSES = {
    "rises": "it keeps rising, as when a queue is overloaded, the load grows, or the warm-up outlasts the run",
    "falls": "it keeps falling, as when the load shrinks, or the warm-up outlasts the run",
    "wanders": "it wanders as a queue at full load does; if the system is stable, the run is much too short",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class SteadyState(Findings):
    """The first `deleted` observations, up to the time `warmup`, are left out of the batch means.

    A series with no steady state has no estimate, and a `refusal` that says why.
    """

    series: Series
    deleted: int
    warmup: float
    settled: bool
    batch_means: BatchMeans | None
    regenerative: Regenerative | None
    refusal: str | None = None

    @property
    def complete(self) -> bool:
        return self.refusal is None

    def text(self) -> str:
        if self.batch_means is None:
            return printable(f"{self.series.name} has no steady state in this run, and so no interval: {self.refusal}.")
        batches, count = self.batch_means, len(self.series.values)
        detail = f"{batches.interval.count} batches of {batches.batch_size}, correlation {batches.correlation:.2f}"
        rows = [
            ["warm-up", f"{self.warmup:.6g}", f"{self.deleted} of {count} observations"],
            ["batch means", str(batches.interval), detail],
        ]
        if self.regenerative:
            rows.append(["regenerative", str(self.regenerative.interval), f"{self.regenerative.interval.count} cycles"])
        title = f"Long-run mean of {printable(self.series.name)}, at {precise_percent(batches.interval.confidence)}"
        return f"{title}\n{aligned(rows)}"

    def _facts(self) -> dict[str, Any]:
        def described(method: BatchMeans | Regenerative) -> dict[str, Any]:
            return vars(method) | {"interval": method.interval.as_dict(), "independent": method.independent}

        return {
            "series": self.series.name,
            "observations": len(self.series.values),
            "deleted": self.deleted,
            "warmup": self.warmup,
            "settled": self.settled,
            "refusal": self.refusal,
            "batch_means": self.batch_means and described(self.batch_means),
            "regenerative": self.regenerative and described(self.regenerative),
        }

    def plot(self, window: int | None = None) -> "Figure":
        """Welch's plot. The moving average takes `window` observations on each side, by default 2% of all."""
        from matplotlib.figure import Figure  # slow to load

        figure = Figure(figsize=(9, 4.5), layout="constrained")
        self.draw(figure.subplots(), window)
        return figure

    def draw(self, axes: "Axes", window: int | None = None) -> None:
        """Plots Welch's moving average, of 2 * `window` + 1 values, on Matplotlib axes."""
        times = self.series.times
        window = len(times) // 50 if window is None else window
        average = welch_average(self.series.values, window)
        shown = np.unique(np.linspace(0, len(average) - 1, _PLOTTED_POINTS).astype(int))
        label = f"moving average of {2 * window + 1}" + ": no steady state" * (not self.complete)
        axes.plot(times[shown], average[shown], linewidth=1, label=label)
        if self.batch_means:
            interval, kept = self.batch_means.interval, [self.warmup, times[-1]]
            axes.axvspan(times[0], self.warmup, color="0.88", label=f"warm-up, until {self.warmup:.6g}")
            axes.fill_between(kept, interval.low, interval.high, color="C1", alpha=0.3, linewidth=0)
            axes.plot(kept, [interval.mean] * 2, color="C1", label=f"batch means: {interval}")
        axes.set_xlabel("virtual time")
        axes.set_ylabel(self.series.name, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def steady(
    series: Series | Sequence[Series], *, warmup: float | None = None, batches: int = 20, confidence: float = 0.95
) -> SteadyState:
    """Cuts the warm-up by MSER-5, unless `warmup` gives its end, and applies batch means to the rest.

    Series of several replications are first averaged, observation by observation. Where the starts of cycles are
    marked, it also applies the regenerative method, which needs no warm-up. A series that drifts or wanders gets no
    interval.
    """
    check_confidence(confidence)
    runs = [series] if isinstance(series, Series) else list(series)
    check_one_configuration(runs)
    average = _average(runs)
    truncation = mser(average.values)
    deleted = truncation.count if warmup is None else int(np.searchsorted(average.times, warmup))
    if deleted == len(average.values):
        raise UserError(f"the warm-up of {warmup:g} leaves nothing: {average.name} ends at {average.times[-1]:g}")
    found = SteadyState(
        series=average,
        deleted=deleted,
        warmup=float(average.times[deleted] if deleted else 0) if warmup is None else warmup,
        settled=False,
        batch_means=None,
        regenerative=None,
        refusal=_refusal(runs, average, deleted),
        warnings=[caution for run in runs for caution in run.warnings],
    )
    if found.refusal:
        return replace(
            found, warnings=[*found.warnings, Caution("too-short", "the run is too short, or has no steady state")]
        )
    estimate = batch_means(average.values[deleted:], batches, confidence)
    cycles = _regenerative(runs, confidence)

    warnings = list(found.warnings)
    if not truncation.settled:
        message = "the run may be too short: MSER-5 would delete more than half of it"
        warnings.append(Caution("too-short", message))
    elif warmup is None:
        warnings += _about_warmup(average, truncation.count, average.run_warmup, "the run's own metrics")
    else:
        warnings += _about_warmup(average, truncation.count, warmup, "the batch means")
    warnings += [*_about_batches(estimate), *(_about_cycles(cycles) if cycles else ())]
    return replace(found, settled=truncation.settled, batch_means=estimate, regenerative=cycles, warnings=warnings)


def _refusal(runs: Sequence[Series], average: Series, deleted: int) -> str | None:
    """The rows before a deadlock look steady, though nothing moves in the long run."""
    if failure := next((run.failure for run in runs if "deadlock" in run.failure.lower()), None):
        return f"the run failed: {failure}"
    behaviour = unsteadiness(average.values, deleted)
    return behaviour and _CAUSES[behaviour]


def _average(runs: Sequence[Series]) -> Series:
    """Observations of equal weight: rows, or equal slices of time."""
    count = min((len(run.values) for run in runs), default=0)
    if count < FEWEST_OBSERVATIONS:
        raise UserError(f"the run is too short: {count} observations, where at least {FEWEST_OBSERVATIONS} are needed")
    if any(np.array_equal(runs[0].values, run.values) and np.ptp(run.values) > 0 for run in runs[1:]):
        raise UserError("two of the runs are the same; several runs must be different replications")
    if runs[0].time_weighted:
        first, last = max(run.edges[0] for run in runs), min(run.edges[-1] for run in runs)
        if last <= first:
            raise UserError(f"{runs[0].name} spans no time, so it has no time average")
        edges = np.linspace(first, last, count + 1)
        times, values = edges[:-1], np.mean([run.means_between(edges) for run in runs], axis=0)
    else:
        group = max(run.group for run in runs)
        alike = [merged(run.times, run.values, group // run.group, None) for run in runs]
        count = min(len(own) for own, _ in alike)
        times, values = (np.mean([own[:count] for own in column], axis=0) for column in zip(*alike, strict=True))
    return replace(runs[0], times=times, values=values, starts=None)


def _regenerative(runs: Sequence[Series], confidence: float) -> Regenerative | None:
    totals: list[Floats] = []
    lengths: list[Floats] = []
    for run in runs:
        if run.starts is None:
            return None
        totals.append(cycle_totals(run.values * run.weights, run.starts))
        lengths.append(cycle_totals(run.weights, run.starts))
    return regenerative(np.concatenate(totals), np.concatenate(lengths), confidence)


def _about_warmup(series: Series, cut: int, used: float, affected: str) -> Iterator[Caution]:
    """MSER-5 often trims a little from a steady series, so only a shift of over half the half-width counts."""
    first = int(np.searchsorted(series.times, used))
    if first < cut:
        settled = batch_means(series.values[cut:]).interval
        biased = series.values[first:].mean()
        if abs(biased - settled.mean) > settled.half_width / 2:
            yield Caution(
                "warm-up",
                f"{affected} include warm-up: the mean from time {used:g} is {biased:.4g}, not {settled.mean:.4g}; "
                f"use --warmup {series.times[cut]:.4g} or more",
            )


def _about_batches(estimate: BatchMeans) -> Iterator[Caution]:
    if estimate.batch_size < PARTS:
        yield Caution("too-short", f"batches of {estimate.batch_size} are too small to check; make the run longer")
    elif not estimate.independent:
        yield Caution(
            "too-short",
            f"the batches are correlated ({estimate.part_correlation:.2f} between their tenths, where "
            f"{LARGEST_PART_CORRELATION} is safe), so the interval is too narrow; make the run longer",
        )


def _about_cycles(cycles: Regenerative) -> Iterator[Caution]:
    if cycles.interval.count < _FEW_CYCLES:
        yield Caution(
            "too-short", f"an interval from {cycles.interval.count} cycles is too narrow; make the run longer"
        )
    if not cycles.independent:
        message = f"the cycles are correlated ({cycles.correlation:.2f}), so the system does not start afresh at them"
        yield Caution("cycles", message)
