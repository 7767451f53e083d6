"""Fits many families to one sample, and ranks them by AIC."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warpline.arrays import Floats
from warpline.distributions import FAMILIES, Family, family_named
from warpline.distributions.estimation import MOST_COUNT, Known, UnfitError
from warpline.errors import UserError, printable
from warpline.findings import Caution, Findings
from warpline.fitting.goodness import Statistic, cell_edges, measure
from warpline.fitting.likelihood import Fit, estimate, fit_family
from warpline.fitting.observations import FEWEST, Observations, as_observations, doubts, step_of
from warpline.fitting.streams import generator
from warpline.formats import aligned, precise_percent
from warpline.progress import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TESTED = 3  # the best few get p-values
_MOST_PLAIN_COUNT = 20
_LARGEST_RESAMPLE = 50_000
_CLEAR_LEAD = 6  # in AIC
_POOR_FIT = 0.01
_ROUNDING = 1e-12  # the relative spread of values that are one number, such as the gaps of a regular clock
_TITLES = {"ks": "KS", "ad": "AD", "chi_square": "chi-square"}


@dataclass(frozen=True, repr=False, kw_only=True)
class Fits(Findings):
    """`ranked` starts with the lowest AIC. `skipped` says why other families cannot describe the data."""

    observations: Observations
    ranked: dict[str, Fit]
    skipped: dict[str, str]
    resamples: int
    seed: int

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC."""
        return next(iter(self.ranked.values()))

    def text(self) -> str:
        x = self.observations.values
        rows = [["distribution", "AIC", "behind", *(_TITLES[name] for name in self.best.goodness), "parameters"]]
        for name, one in self.ranked.items():
            figures = map(_statistic, one.goodness.values())
            rows.append([name, f"{one.aic:.1f}", f"{one.aic - self.best.aic:.1f}", *figures, _parameters(one)])
        lines = [
            f"{printable(self.observations.name)}: {len(x)} values, mean {x.mean():.4g}, variance {x.var(ddof=1):.4g}",
            "",
            aligned(rows),
            "",
            *(f"No {name}: {cause}." for name, cause in self.skipped.items() if "--bounds" not in cause),
            "After ± stands a standard error. An AIC within 2 of the best is about as good.",
        ]
        if self.observations.step:
            lines.append(f"Each value stands for the times that round to it, in steps of {self.observations.step:.4g}.")
        if (cut_short := self.observations.is_cut_short) is not None:
            lines.append(f"{cut_short.sum()} of the values were cut short, and count as lower bounds.")
        if self.resamples:
            lines.append(
                f"p is the share of {self.resamples} samples from the fit that, fitted in turn, fit as badly. "
                "A small p speaks against\nthe family; a large one does not prove it."
            )
        key = "patience" if cut_short is not None else "interarrival" if self.observations.are_gaps else "service"
        lines += ["", f"To paste after a key such as `{key} =` (mean {self.best.mean:.4g}, variance "]
        lines[-1] += f"{self.best.variance:.4g}):"
        return "\n".join([*lines, self.best.toml])

    def plot(self) -> "Figure":
        """The data in order, their distribution, and Q-Q plots of the best families."""
        from warpline.fitting.plots import plot_fits

        return plot_fits(self.observations, list(self.ranked.values()))

    def _facts(self) -> dict[str, Any]:
        x = self.observations.values
        return {
            "rounded_to": self.observations.step,
            "data": {"name": self.observations.name, "count": len(x), "mean": x.mean(), "variance": x.var(ddof=1)},
            "fits": [one.as_dict() for one in self.ranked.values()],
            "skipped": self.skipped,
            "toml": self.best.toml,
            "resamples": self.resamples,
            "seed": self.seed,
        }


def fit(
    data: Observations | ArrayLike,
    families: Sequence[str] = (),
    *,
    continuous: bool = False,
    known: Known | None = None,
    resamples: int = 199,
    seed: int = 1,
    progress: bool | None = None,
) -> Fits:
    """Without `families`, whole numbers get the discrete ones, unless `continuous`, and other data the continuous.

    The p-values come from a parametric bootstrap of `resamples` samples; 0 leaves them out.
    """
    observations, known = as_observations(data), known or Known()
    x = observations.values
    if np.ptp(x) <= _ROUNDING * x.max():
        x = np.full(len(x), np.median(x))
        observations = replace(observations, values=x)
    _check(known, resamples)
    random = generator(seed)
    names = [families] if isinstance(families, str) else families
    known = replace(known, step=known.step or _telling_step(observations), is_cut_short=observations.is_cut_short)
    are_rounded = not names and (
        observations.are_times or known.is_cut_short is not None or _fit_better_as_rounded(x, known)
    )
    candidates = _candidates(
        x, names or ["exponential"] * bool(len(x) < FEWEST and np.ptp(x) > 0), continuous or are_rounded
    )
    if known.is_cut_short is not None and any(family.discrete for family in candidates):
        raise UserError("times that were cut short need a continuous family")
    observations = replace(observations, step=0 if candidates[0].discrete else known.step)
    fits, skipped = [], {}
    with progress_bar(progress, "fit", len(candidates)) as bar:
        for family in candidates:
            try:
                fits.append(fit_family(family, x, known))
            except UnfitError as cause:
                skipped[family.name] = str(cause)
            bar.update()
        if not fits:
            raise UserError("nothing fits; " + "; ".join(f"{name}: {cause}" for name, cause in skipped.items()))
        fits.sort(key=lambda one: one.aic)
        resamples *= bool(np.ptp(x) > 0 and known.is_cut_short is None)
        if resamples:
            bar.reset(len(fits[:TESTED]) * resamples)
            size = _resample_size(x)
            fits[:TESTED] = [_tested(one, len(x), size, known, resamples, random, bar.update) for one in fits[:TESTED]]
    return Fits(
        observations=observations,
        ranked={one.family.name: one for one in fits},
        skipped=skipped,
        resamples=resamples,
        seed=seed,
        warnings=[
            *observations.warnings,
            *(doubts(x) if known.is_cut_short is None else ()),
            *_about_best(
                fits[0],
                observations,
                chosen=bool(families),
                is_guess=are_rounded and not (continuous or observations.are_times),
            ),
        ],
    )


def _check(known: Known, resamples: int) -> None:
    if resamples < 0:
        raise UserError(f"the number of resamples must not be negative, got {resamples}")
    if known.bounds and not 0 <= known.bounds[0] < known.bounds[1] < math.inf:
        raise UserError("the bounds must be finite, with 0 <= LOW < HIGH")
    if known.trials is not None and not 1 <= known.trials <= MOST_COUNT:
        raise UserError(f"the number of trials must lie from 1 to 1e9, not {known.trials}")


def _are_whole(x: Floats) -> bool:
    return bool((x == np.floor(x)).all() and x.max() <= MOST_COUNT)


def _telling_step(observations: Observations) -> float:
    """0 where the rounding is too fine to matter."""
    x = observations.values
    step = step_of(x) if observations.step is None else observations.step
    if Known(is_cut_short=observations.is_cut_short).complete(x).min() == 0 < x.max():
        return step or float(x[x > 0].min())
    return step if _are_whole(x) or step > 0.1 * x.std() else 0


def _fit_better_as_rounded(x: Floats, known: Known) -> bool:
    """For whole numbers of which nothing else says whether they count or measure."""
    if not _are_whole(x) or x.max() < _MOST_PLAIN_COUNT or np.ptp(x) == 0:
        return False
    best = {True: math.inf, False: math.inf}
    for family in FAMILIES.values():
        with contextlib.suppress(UnfitError):
            best[family.discrete] = min(best[family.discrete], fit_family(family, x, known).aic)
    return best[False] < best[True] - _CLEAR_LEAD


def _candidates(x: Floats, names: Sequence[str], continuous: bool) -> list[Family]:
    named = [family_named(name) for name in dict.fromkeys(names)]
    if np.ptp(x) == 0:
        if named and "constant" not in names:
            raise UserError(f"every value is {x[0]:g}, so only a constant fits")
        return [FAMILIES["constant"]]
    counts = _are_whole(x)
    if not named:
        discrete = counts and not continuous
        return [family for family in FAMILIES.values() if family.discrete == discrete and family.name != "constant"]
    if discrete_ones := [family.name for family in named if family.discrete and family.name != "constant"]:
        if not counts:
            raise UserError(f"{discrete_ones[0]} needs whole numbers up to 1e9")
        if continuous or not all(family.discrete for family in named):
            raise UserError(f"{discrete_ones[0]} is discrete, so its AIC cannot be set against a continuous family's")
    return named


def _resample_size(x: Floats) -> int:
    """In large samples the statistics have reached their limiting distributions, so still larger ones add only time.

    Where nearly all values are the same, only the others count towards that size.
    """
    share_of_others = 1 - np.unique(x, return_counts=True)[1].max() / len(x)
    return min(len(x), math.ceil(_LARGEST_RESAMPLE / share_of_others))


def _tested(
    one: Fit,
    count: int,
    size: int,
    known: Known,
    resamples: int,
    random: np.random.Generator,
    tick: Callable[[], object],
) -> Fit:
    """Fitting pulls a distribution towards its data, so the tables of these statistics would flatter it.

    The data have `count` values, and each resample has `size`.
    """
    family = one.family
    edges = cell_edges(family, count, one.values) if family.discrete else None
    repeats = []
    for _ in range(resamples):
        sample = family.sample(size, one.values, random)
        if known.step and not family.discrete:
            sample = np.round(sample.clip(0) / known.step) * known.step
        with contextlib.suppress(UnfitError), np.errstate(all="ignore"):
            repeats.append(measure(family, sample, estimate(family, sample, known, 0.02), edges, known.step))
        tick()
    goodness = dict(one.goodness)
    for name, (value, _) in one.goodness.items():
        scale = math.sqrt(size / count) if name == "ks" else 1  # the other statistics do not shrink with the size
        others = [scale * repeat[name] for repeat in repeats if not math.isnan(repeat[name])]
        if math.isfinite(value) and others:
            as_bad = sum(other >= value - 1e-9 for other in others)
            goodness[name] = Statistic(value, (1 + as_bad) / (1 + len(others)))
    return replace(one, goodness=goodness)


def _about_best(best: Fit, observations: Observations, *, chosen: bool, is_guess: bool) -> Iterator[Caution]:
    name, x = best.family.name, observations.values
    if name == "constant":
        return
    x = x if observations.is_cut_short is None else x[~observations.is_cut_short]
    if best.family.discrete and not chosen:
        yield Caution("whole-numbers", "these are taken for counts; for rounded measurements pass --continuous")
    if is_guess and observations.is_cut_short is None:
        yield Caution("whole-numbers", "these fit best as rounded measurements; for counts, name a --family")
    if observations.step and (zeros := np.mean(x == 0)) > 0.05 + 2 * best.family.cdf(
        np.array(observations.step / 2), best.values
    ):
        yield Caution(
            "zeros",
            f"{precise_percent(float(zeros))} of the values are 0, more than rounding explains; "
            "--where leaves rows out",
        )
    if not best.family.discrete and not observations.step and (distinct := len(np.unique(x))) < len(x) / 2:
        yield Caution("ties", f"only {distinct} values are distinct; rounding makes the p-values too small")
    if any(statistic.p_value <= _POOR_FIT for statistic in best.goodness.values()):
        yield Caution(
            "poor-fit", f"the data depart from the fitted {name}; see the Q-Q plot, and consider an empirical one"
        )
    if math.isinf(best.variance):
        moment = "mean" if math.isinf(best.mean) else "variance"
        yield Caution("heavy-tail", f"the fitted {name} has no finite {moment}, so a queue's mean wait never settles")
    if name == "normal" and (share := float(best.family.cdf(np.zeros(()), best.values))) >= 0.001:
        yield Caution(
            "negative-draws", f"{precise_percent(share)} of the fitted normal's draws are negative and count as 0"
        )


def _statistic(statistic: Statistic) -> str:
    if math.isnan(statistic.value):
        return ""
    return f"{statistic.value:.4g}" + f" (p {statistic.p_value:.2g})" * math.isfinite(statistic.p_value)


def _parameters(one: Fit) -> str:
    parts = []
    for name, value in one.parameters.items():
        error = one.standard_errors[name]
        digits = max(4, 2 + int(math.log10(abs(value) / error + 1))) if error > 0 else 6
        parts.append(f"{name} {value:.{digits}g}" + f" ± {error:.3g}" * (error > 0))
    return ", ".join(parts)
