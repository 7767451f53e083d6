"""Morris's elementary effects and Sobol's indices, from SALib's designs and estimators."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError, printable
from warpline.exploring.measures import Effects, Indices
from warpline.exploring.points import check_size, evaluate, factors_of, generator, points_at
from warpline.extras import require
from warpline.findings import Caution
from warpline.formats import aligned, listed, precise_percent
from warpline.run_findings import RunFindings
from warpline.running import Runner
from warpline.stats.intervals import Interval, check_confidence
from warpline.study import Factor, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESAMPLES = 500
_MORRIS_LEVELS = 4
_NOISE_PROBES = 64
_MUCH_NOISE = 0.1
_WIDE = 0.15


@dataclass(frozen=True, repr=False, kw_only=True)
class Sobol(RunFindings):
    """By metric and factor. `noise` is the share of a metric's variance that remains with all factors fixed."""

    indices: dict[str, dict[str, Indices]]
    noise: dict[str, float]
    seed: int | None

    def text(self) -> str:
        return _tables(
            ["factor", "first order", "total"],
            {
                f"{metric} (noise: {self.noise[metric]:.1%} of the variance)": [
                    [name, _share(one.first_order), _share(one.total)] for name, one in by_factor.items()
                ]
                for metric, by_factor in self.indices.items()
            },
        )

    def _facts(self) -> dict[str, Any]:
        return {"method": "sobol", "seed": self.seed, "indices": _plain(self.indices), "noise": self.noise}

    def plot(self) -> "Figure":
        """A figure of the indices."""
        from warpline.exploring.plots import plot_sobol  # slow to load

        return plot_sobol(self.indices, self.noise)


@dataclass(frozen=True, repr=False, kw_only=True)
class Morris(RunFindings):
    """By metric and factor."""

    effects: dict[str, dict[str, Effects]]
    seed: int | None

    def text(self) -> str:
        return _tables(
            ["factor", "mu*", "mu", "sigma"],
            {
                metric: [[name, str(one.mu_star), f"{one.mu:.4g}", f"{one.sigma:.4g}"] for name, one in effects.items()]
                for metric, effects in self.effects.items()
            },
        )

    def _facts(self) -> dict[str, Any]:
        return {"method": "morris", "seed": self.seed, "effects": _plain(self.effects)}

    def plot(self) -> "Figure":
        """A figure of the elementary effects."""
        from warpline.exploring.plots import plot_morris  # slow to load

        return plot_morris(self.effects)


def sobol(
    study: Study,
    samples: int = 512,
    *,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    seed: int | None = None,
) -> Sobol:
    """Takes `samples` * (factors + 2) runs, and up to 64 to measure the noise. Factors come in order of total index."""
    factors = factors_of(study)
    check_confidence(confidence)
    if samples < 4 or samples & (samples - 1):
        raise UserError(f"Sobol's sequence needs a power of 2 samples, from 4 on, such as 512; not {samples}")
    width = len(factors) + 2
    check_size(samples * width)
    sampler, analyser = (require(f"SALib.{part}.sobol", "sensitivity") for part in ("sample", "analyze"))
    points = points_at(
        factors, sampler.sample(_problem(factors), samples, calc_second_order=False, seed=generator(seed))
    )
    # A block is A, then A with each factor from B, then B. The random streams are one more input that A and B each
    # have their own of, so noise does not pass for the effect of an idle factor.
    plan = [(point, 2 * (row // width) + (row % width == width - 1)) for row, point in enumerate(points)]
    plan += [(points[block * width], 2 * block + 1) for block in range(min(samples, _NOISE_PROBES))]
    responses = evaluate(study, plan, runner, metrics, seed)

    indices, noise, warnings = {}, {}, list(responses.warnings)
    for metric, values in responses.values.items():
        blocks, probes = values[: len(points)].reshape(samples, width), values[len(points) :]
        if metric in responses.biased or (kept := _whole_blocks(metric, blocks, "blocks", warnings)) is None:
            continue
        found = analyser.analyze(
            _problem(factors),
            blocks[kept].ravel(),
            calc_second_order=False,
            num_resamples=_RESAMPLES,
            conf_level=confidence,
            seed=int(generator(seed, 1).integers(1, 2**63)),  # SALib takes 0 for no seed
        )
        first, total = (_intervals(found, name, confidence, len(kept)) for name in ("S1", "ST"))
        indices[metric] = {factors[i].name: Indices(first[i], total[i]) for i in _descending(found["ST"])}
        squares = (probes - blocks[: len(probes), 0]) ** 2
        squares = squares[np.isfinite(squares)]
        noise[metric] = float(squares.mean() / 2 / blocks[kept].var()) if len(squares) else math.nan
        if noise[metric] > _MUCH_NOISE:
            message = f"noise causes about {precise_percent(round(noise[metric], 2))} of the variance of {metric}"
            warnings.append(Caution("noise", f"{message}, which lowers all its indices; make each run longer"))
        if max(interval.half_width for interval in (*first, *total)) > _WIDE:
            warnings.append(Caution("precision", f"some indices of {metric} are rough; take more samples"))
    _require_some(indices, warnings)
    return Sobol(indices=indices, noise=noise, seed=seed, outcomes=responses.outcomes, warnings=warnings)


def morris(
    study: Study,
    trajectories: int = 20,
    *,
    runner: Runner | None = None,
    metrics: Sequence[str] = (),
    confidence: float = 0.95,
    seed: int | None = None,
) -> Morris:
    """Takes `trajectories` * (factors + 1) runs. Those of one trajectory share their random numbers."""
    factors = factors_of(study)
    check_confidence(confidence)
    if trajectories < 2:
        raise UserError(f"Morris's method needs at least 2 trajectories, not {trajectories}")
    width = len(factors) + 1
    check_size(trajectories * width)
    sampler, analyser = (require(f"SALib.{part}.morris", "sensitivity") for part in ("sample", "analyze"))
    shares = sampler.sample(_problem(factors), trajectories, num_levels=_MORRIS_LEVELS, seed=generator(seed))
    plan = [(point, row // width) for row, point in enumerate(points_at(factors, shares))]
    responses = evaluate(study, plan, runner, metrics, seed)

    effects, warnings = {}, list(responses.warnings)
    for metric, values in responses.values.items():
        blocks = values.reshape(trajectories, width)
        if metric in responses.biased or (kept := _whole_blocks(metric, blocks, "trajectories", warnings)) is None:
            continue
        found = analyser.analyze(
            _problem(factors),
            shares.reshape(trajectories, width, -1)[kept].reshape(-1, len(factors)),
            blocks[kept].ravel(),
            num_resamples=_RESAMPLES,
            conf_level=confidence,
            num_levels=_MORRIS_LEVELS,
            seed=generator(seed, 1),
        )
        sizes = _intervals(found, "mu_star", confidence, len(kept))
        effects[metric] = {
            factors[i].name: Effects(sizes[i], float(found["mu"][i]), float(found["sigma"][i]))
            for i in _descending(found["mu_star"])
        }
    _require_some(effects, warnings)
    return Morris(effects=effects, seed=seed, outcomes=responses.outcomes, warnings=warnings)


def _problem(factors: Sequence[Factor]) -> dict[str, Any]:
    return {"num_vars": len(factors), "names": [one.name for one in factors], "bounds": [[0, 1]] * len(factors)}


def _whole_blocks(metric: str, blocks: Floats, kind: str, warnings: list[Caution]) -> list[int] | None:
    """The estimators compare runs within a block, so one missing value costs the block. None if too little is left."""
    kept: list[int] = np.flatnonzero(np.isfinite(blocks).all(axis=1)).tolist()
    if len(kept) < len(blocks):
        message = f"{metric} rests on {len(kept)} of {len(blocks)} {kind}, as the others lack a value; it may be biased"
        warnings.append(Caution("left-out", message))
    if len(kept) >= 2 and np.ptp(blocks[kept]) == 0:
        warnings.append(Caution("no-effect", f"{metric} is the same in every run"))
        return None
    return kept if len(kept) >= 2 else None


def _require_some(results: Mapping[str, object], warnings: Sequence[Caution]) -> None:
    if not results:
        raise UserError(f"nothing can be estimated: {listed([caution.message for caution in warnings])}")


def _intervals(found: Mapping[str, Floats], name: str, confidence: float, count: int) -> list[Interval]:
    pairs = zip(found[name], found[f"{name}_conf"], strict=True)
    return [Interval(float(mean), float(half_width), confidence, count) for mean, half_width in pairs]


def _descending(values: Floats) -> list[int]:
    return sorted(range(len(values)), key=lambda place: -values[place])


def _share(interval: Interval) -> str:
    return f"{interval.mean:.3f} ± {interval.half_width:.3f}"


def _tables(titles: list[str], rows: Mapping[str, list[list[str]]]) -> str:
    return "\n\n".join(f"{printable(heading)}\n{aligned([titles, *body])}" for heading, body in rows.items())


def _plain(results: Mapping[str, Mapping[str, Indices | Effects]]) -> dict[str, Any]:
    def fields(one: Indices | Effects) -> dict[str, Any]:
        return {key: value.as_dict() if isinstance(value, Interval) else value for key, value in vars(one).items()}

    return {metric: {name: fields(one) for name, one in by_factor.items()} for metric, by_factor in results.items()}
