"""The long-run mean of a series, with its warm-up removed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.errors import UserError, printable
from warpline.experiments.findings import Caution, Findings, listed, percent
from warpline.experiments.series import Series
from warpline.experiments.thinning import merged
from warpline.formats import aligned
from warpline.stats import BatchMeans, Regenerative, batch_means, cycle_totals, mser, regenerative, welch_average
from warpline.stats.batches import LARGEST_PART_CORRELATION, PARTS
from warpline.stats.intervals import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_OBSERVATIONS = 50
_FEW_CYCLES = 200
_PLOTTED_POINTS = 4000


@dataclass(frozen=True, repr=False, kw_only=True)
class SteadyState(Findings):
    """The first `deleted` observations, up to the time `warmup`, are left out of the batch means."""

    series: Series
    deleted: int
    warmup: float
    settled: bool
    batch_means: BatchMeans
    regenerative: Regenerative | None

    def text(self) -> str:
        batches, count = self.batch_means, len(self.series.values)
        detail = f"{batches.interval.count} batches of {batches.batch_size}, correlation {batches.correlation:.2f}"
        rows = [
            ["warm-up", f"{self.warmup:.6g}", f"{self.deleted} of {count} observations"],
            ["batch means", str(batches.interval), detail],
        ]
        if self.regenerative:
            rows.append(["regenerative", str(self.regenerative.interval), f"{self.regenerative.interval.count} cycles"])
        title = f"Long-run mean of {printable(self.series.name)}, at {percent(batches.interval.confidence)}"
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
            "batch_means": described(self.batch_means),
            "regenerative": self.regenerative and described(self.regenerative),
        }

    def plot(self, window: int | None = None) -> "Figure":
        """Welch's plot. The moving average takes `window` observations on each side, by default 2% of all."""
        from matplotlib.figure import Figure  # slow to load

        times, interval = self.series.times, self.batch_means.interval
        window = len(times) // 50 if window is None else window
        average = welch_average(self.series.values, window)
        shown = np.unique(np.linspace(0, len(average) - 1, _PLOTTED_POINTS).astype(int))
        figure = Figure(figsize=(9, 4.5), layout="constrained")
        axes = figure.subplots()
        axes.plot(times[shown], average[shown], linewidth=1, label=f"moving average of {2 * window + 1}")
        axes.axvspan(times[0], self.warmup, color="0.88", label=f"warm-up, until {self.warmup:.6g}")
        kept = [self.warmup, times[-1]]
        axes.fill_between(kept, interval.low, interval.high, color="C1", alpha=0.3, linewidth=0)
        axes.plot(kept, [interval.mean] * 2, color="C1", label=f"batch means: {interval}")
        axes.set_xlabel("virtual time")
        axes.set_ylabel(self.series.name, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper center", ncols=3, frameon=False)
        return figure


def steady(
    series: Series | Sequence[Series], *, warmup: float | None = None, batches: int = 20, confidence: float = 0.95
) -> SteadyState:
    """Cuts the warm-up by MSER-5, unless `warmup` gives its end, and applies batch means to the rest.

    Series of several replications are first averaged, observation by observation. Where the starts of cycles are
    marked, it also applies the regenerative method, which needs no warm-up.
    """
    runs = [series] if isinstance(series, Series) else list(series)
    average = _average(runs)
    truncation = mser(average.values)
    deleted = truncation.count if warmup is None else int(np.searchsorted(average.times, warmup))
    if deleted == len(average.values):
        raise UserError(f"the warm-up of {warmup:g} leaves nothing: {average.name} ends at {average.times[-1]:g}")
    estimate = batch_means(average.values[deleted:], batches, confidence)
    cycles = _regenerative(runs, confidence)

    warnings = [*(caution for run in runs for caution in run.warnings), *_about_runs(runs)]
    if not truncation.settled:
        message = "the run is too short, or has no steady state: MSER-5 would delete more than half of it"
        warnings.append(Caution("too-short", message))
    elif warmup is None:
        warnings += _about_warmup(average, truncation.count, average.run_warmup, "the run's own metrics")
    else:
        warnings += _about_warmup(average, truncation.count, warmup, "the batch means")
    return SteadyState(
        series=average,
        deleted=deleted,
        warmup=float(average.times[deleted] if deleted else 0) if warmup is None else warmup,
        settled=truncation.settled,
        batch_means=estimate,
        regenerative=cycles,
        warnings=[*warnings, *_about_batches(estimate), *(_about_cycles(cycles) if cycles else ())],
    )


def _average(runs: Sequence[Series]) -> Series:
    """Observations of equal weight: rows, or equal slices of time."""
    count = min((len(run.values) for run in runs), default=0)
    if count < _FEWEST_OBSERVATIONS:
        raise UserError(f"the run is too short: {count} observations, where at least {_FEWEST_OBSERVATIONS} are needed")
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


def _about_runs(runs: Sequence[Series]) -> Iterator[Caution]:
    if unlike := {name for run in runs[1:] for name, _ in runs[0].configuration.items() ^ run.configuration.items()}:
        message = f"the runs differ in {listed(sorted(unlike))}, so their average may describe none of them"
        yield Caution("mixed-runs", message)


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
