"""One column of one run, as a series over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import warpline
from warpline.errors import UserError, unknown
from warpline.experiments.findings import Caution
from warpline.experiments.thinning import ThinnedSeries
from warpline.running.runner import StrPath
from warpline.stats.intervals import Floats, floats

if TYPE_CHECKING:
    import pandas as pd

# Parameters that leave the simulated system what it is. For `config`, the values that it sets count.
_INCIDENTAL = frozenset(
    (
        *("seed", "replication", "antithetic", "end", "warmup", "zero_delay_limit", "config", "config_crc32"),
        *("output", "overwrite", "no_merge", "trace", "json", "quiet"),
        *("sync", "partition", "partition_crc32", "memory_limit", "check"),
        *("balance", "parallelism", "network_latency", "memory_sharers", "silence_warning"),
        *("checkpoint", "checkpoint_every", "time_limit", "pause_at", "resume"),
    )
)


@dataclass(frozen=True)
class Series:
    """If `time_weighted`, a value holds until the next one, and the last until `end`.

    `starts` marks the rows at which the system starts afresh. `run_warmup` is the run's own --warmup.
    `configuration` is what its replications must share.
    """

    times: Floats
    values: Floats
    name: str = "value"
    time_weighted: bool = False
    end: float = -np.inf
    starts: NDArray[np.bool_] | None = None
    run_warmup: float = 0
    warnings: list[Caution] = field(default_factory=list)
    configuration: Mapping[str, str] = field(default_factory=dict)
    group: int = 1  # the rows that each value stands for

    @property
    def edges(self) -> Floats:
        return np.append(self.times, max(self.end, self.times[-1]))

    @property
    def weights(self) -> Floats:
        return np.diff(self.edges) if self.time_weighted else np.ones(len(self.values))

    def means_between(self, edges: Floats) -> Floats:
        """Time averages."""
        areas = np.concatenate(([0], np.cumsum((self.values - self.values[0]) * self.weights)))
        return floats(self.values[0] + np.diff(np.interp(edges, self.edges, areas)) / np.diff(edges))


def read_series(
    path: StrPath,
    table: str,
    column: str,
    *,
    lps: Sequence[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    regenerate_at: Mapping[str, object] | None = None,
    time_weighted: bool = False,
) -> Series:
    """Takes the rows that match `where`. Those that also match `regenerate_at` begin a cycle."""
    where, regenerate_at = where or {}, regenerate_at or {}
    name = f"{table}.{column}"
    thinned = ThinnedSeries(time_weighted=time_weighted, may_merge=not regenerate_at)
    undefined, sources, starts = 0, set(), []
    with warpline.open(path, warn=False) as result:
        for chunk in result.chunks(table, list(dict.fromkeys(["time", "lp", column, *where, *regenerate_at])), lps=lps):
            if chunk[column].dtype.kind not in "biuf":
                raise UserError(f"{path}: {name} does not hold numbers")
            frame = chunk[_matches(chunk, where)]
            finite = np.isfinite(frame[column].to_numpy(np.float64))
            undefined += int((~finite).sum())
            frame = frame[finite]
            sources.update(frame["lp"].unique())
            thinned.add(frame["time"].to_numpy(np.float64), frame[column].to_numpy(np.float64))
            starts += [_matches(frame, regenerate_at)] if regenerate_at else []
        warnings = [] if result.complete else [Caution("incomplete", f"{path}: {result.shortfall}")]
        run_warmup, end = float(result.parameters.get("warmup", 0)), result.final_time
        configuration = _configuration(result)
    if undefined:
        warnings.append(Caution("undefined", f"{path}: {undefined} rows of {name} are not finite and are left out"))
    if not sources:
        raise UserError(f"{path}: no row of {name} is selected")
    if len(sources) > 1:
        if time_weighted:
            raise UserError(f"{path}: {name} mixes the levels of {len(sources)} LPs; choose one with --lp")
        if regenerate_at:
            warnings.append(
                Caution("cycles", f"{name} mixes {len(sources)} LPs; a cycle must start all of them afresh")
            )
    if thinned.group > 1:
        warnings.append(
            Caution("merged", f"{path}: to save memory, an observation is the mean of {thinned.group} rows")
        )
    cycles = np.concatenate(starts) if starts else None
    return Series(
        *thinned.finish(end), name, time_weighted, end, cycles, run_warmup, warnings, configuration, thinned.group
    )


def _configuration(result: "warpline.Result") -> dict[str, str]:
    """An input file counts by its checksum, wherever it lay."""
    given = result.parameters
    own = {
        name: str(given[name])
        for name in given
        if name not in _INCIDENTAL and f"{name}_crc32" not in given and given[name] != ""
    }
    return {"model": result.model} | own


def _matches(frame: "pd.DataFrame", conditions: Mapping[str, object]) -> NDArray[np.bool_]:
    matches = np.ones(len(frame), dtype=bool)
    for name, value in conditions.items():
        matches &= (frame[name] == _as_stored(frame[name], value)).to_numpy(bool)
    return matches


def _as_stored(column: "pd.Series[Any]", value: object) -> object:
    """The command line gives every value as text."""
    if column.dtype == "category" and value not in column.cat.categories:
        raise UserError(unknown(str(column.name), str(value), list(column.cat.categories)))
    if column.dtype.kind not in "biuf" or not isinstance(value, str):
        return value
    try:
        return float({"true": "1", "false": "0"}.get(value.lower(), value))
    except ValueError:
        raise UserError(f"the column {column.name} holds numbers, and '{value}' is none") from None
