"""One column of one run, as a series over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import warpline
from warpline.errors import UserError, unknown
from warpline.experiments.findings import Caution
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
    with warpline.open(path, warn=False) as result:
        frame = result.table(table, list(dict.fromkeys(["time", "lp", column, *where, *regenerate_at])), lps=lps)
        warnings = [] if result.complete else [Caution("incomplete", f"{path}: {result.shortfall}")]
        run_warmup, end = float(result.parameters.get("warmup", 0)), result.final_time
        configuration = _configuration(result)
    if frame[column].dtype.kind not in "biuf":
        raise UserError(f"{path}: {name} does not hold numbers")
    frame = frame[_matches(frame, where)]
    finite = np.isfinite(frame[column].to_numpy(np.float64))
    if not finite.all():
        warnings.append(
            Caution("undefined", f"{path}: {(~finite).sum()} rows of {name} are not finite and are left out")
        )
        frame = frame[finite]
    if frame.empty:
        raise UserError(f"{path}: no row of {name} is selected")
    if (sources := frame["lp"].nunique()) > 1:
        if time_weighted:
            raise UserError(f"{path}: {name} mixes the levels of {sources} LPs; choose one with --lp")
        if regenerate_at:
            warnings.append(Caution("cycles", f"{name} mixes {sources} LPs; a cycle must start all of them afresh"))
    starts = _matches(frame, regenerate_at) if regenerate_at else None
    times, values = (frame[key].to_numpy(np.float64) for key in ("time", column))
    return Series(times, values, name, time_weighted, end, starts, run_warmup, warnings, configuration)


def _configuration(result: "warpline.Result") -> dict[str, str]:
    """An input file counts by its checksum, wherever it lay."""
    given = result.parameters
    own = {name: str(given[name]) for name in given if name not in _INCIDENTAL and f"{name}_crc32" not in given}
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
