"""One column of one run, as series over time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import warpline
from warpline.arrays import Floats, floats
from warpline.errors import UserError, unknown
from warpline.experiments.thinning import ThinnedSeries
from warpline.findings import Caution
from warpline.formats import listed
from warpline.running.runner import StrPath

if TYPE_CHECKING:
    import pandas as pd

# Parameters that leave the simulated system what it is. For `config`, the values that it sets count.
_INCIDENTAL = frozenset(
    (
        *("seed", "replication", "antithetic", "end", "warmup", "zero_delay_limit", "config", "config_crc32"),
        *("output", "overwrite", "no_merge", "json", "quiet", "jobs", "sample_every"),
        *("trace", "trace_lp", "trace_from", "trace_to", "break_at", "profile"),
        *("sync", "partition", "partition_crc32", "memory_limit", "check"),
        *("balance", "parallelism", "network_latency", "memory_sharers", "silence_warning"),
        *("checkpoint", "checkpoint_every", "time_limit", "pause_at", "resume"),
    )
)

_TYPE = "type"  # the column of job types
_STRETCHES = 4

Key = tuple[str | None, str | None]  # an LP and a job type; None stands for all


@dataclass(frozen=True)
class Series:
    """If `time_weighted`, a value holds until the next one, and the last until `end`.

    `starts` marks the rows at which the system starts afresh. `run_warmup` is the run's own --warmup.
    `configuration` is what its replications must share. `failure` is the error that ended the run.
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
    failure: str = ""

    @property
    def edges(self) -> Floats:
        """The times, followed by the end of the series."""
        return np.append(self.times, max(self.end, self.times[-1]))

    @property
    def weights(self) -> Floats:
        """How long each value held, or ones if the series is not time-weighted."""
        return np.diff(self.edges) if self.time_weighted else np.ones(len(self.values))

    def means_between(self, edges: Floats) -> Floats:
        """Time averages."""
        areas = np.concatenate(([0], np.cumsum((self.values - self.values[0]) * self.weights)))
        return floats(self.values[0] + np.diff(np.interp(edges, self.edges, areas)) / np.diff(edges))


@dataclass(frozen=True)
class Column:
    """The rows of a table's column that match `where`. Those that also match `regenerate_at` begin a cycle."""

    table: str
    column: str
    lps: Sequence[str | int] | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    regenerate_at: Mapping[str, object] = field(default_factory=dict)
    time_weighted: bool = False

    @property
    def name(self) -> str:
        """As TABLE.COLUMN."""
        return f"{self.table}.{self.column}"

    def survey(self, path: StrPath) -> "pd.DataFrame":
        """The `sum` and `count` of the values by LP, job type, and `turn`: 0 and 1 alternate through the run."""
        totals = None
        with warpline.open(path, warn=False) as result:
            for frame in self._frames(result):
                turns = (frame["time"] * (_STRETCHES / (result.final_time or 1))).astype(int) % 2
                types = frame[_TYPE] if self._has_types(frame) else np.full(len(frame), "")
                finite = frame[self.column].astype(float).where(np.isfinite)
                own = finite.groupby([frame["lp"], types, turns], observed=True).agg(["sum", "count"])
                totals = own if totals is None else totals.add(own, fill_value=0)
        if totals is None or not totals["count"].any():
            raise UserError(f"{path}: no row of {self.name} is selected")
        return totals[totals["count"] > 0].rename_axis(["lp", "type", "turn"]).reset_index()

    def read(self, path: StrPath, keys: Sequence[Key]) -> dict[Key, Series]:
        """A series for each key, which is empty if no row has it."""
        thinned = {
            key: ThinnedSeries(time_weighted=self.time_weighted, may_merge=not self.regenerate_at, sharers=len(keys))
            for key in keys
        }
        starts: dict[Key, list[NDArray[np.bool_]]] = {key: [np.empty(0, bool)] for key in keys}
        undefined = 0
        with warpline.open(path, warn=False) as result:
            for chunk in self._frames(result):
                frame = chunk[np.isfinite(chunk[self.column].to_numpy(np.float64))]
                undefined += len(chunk) - len(frame)
                times, values = (frame[name].to_numpy(np.float64) for name in ("time", self.column))
                marks = _matches(frame, self.regenerate_at)
                for key, rows in _rows_by_key(frame, keys):
                    thinned[key].add(times[rows], values[rows])
                    starts[key] += [marks[rows]] if self.regenerate_at else []
            warnings = [] if result.complete else [Caution("incomplete", f"{path}: {result.shortfall}")]
            run_warmup, end = float(result.parameters.get("warmup", 0)), result.final_time
            configuration, failure = _configuration(result), str(result.attributes.get("error", ""))
        if undefined:
            message = f"{path}: {undefined} rows of {self.name} are not finite and are left out"
            warnings.append(Caution("undefined", message))
        if (group := max(one.group for one in thinned.values())) > 1:
            message = f"{path}: to save memory, an observation is the mean of up to {group} rows"
            warnings.append(Caution("merged", message))
        return {
            key: Series(
                *one.finish(end),
                name=self.name,
                time_weighted=self.time_weighted,
                end=end,
                starts=np.concatenate(starts[key]) if self.regenerate_at else None,
                run_warmup=run_warmup,
                warnings=list(warnings),
                configuration=configuration,
                group=one.group,
                failure=failure,
            )
            for key, one in thinned.items()
        }

    def pooling_cautions(self, lps: int) -> list[Caution]:
        """Refuses what cannot be pooled."""
        if lps > 1 and self.time_weighted:
            raise UserError(f"{self.name} mixes the levels of {lps} LPs; choose one with --lp")
        message = f"{self.name} mixes {lps} LPs; a cycle must start all of them afresh"
        return [Caution("cycles", message)] if lps > 1 and self.regenerate_at else []

    def _has_types(self, frame: "pd.DataFrame") -> bool:
        """A level belongs to its LP, whatever the type of the job that changed it."""
        return _TYPE in frame and frame[_TYPE].dtype == "category" and not self.time_weighted

    def _frames(self, result: "warpline.Result") -> Iterator["pd.DataFrame"]:
        types = [_TYPE] if _TYPE in result.columns(self.table) else []
        columns = dict.fromkeys(["time", "lp", self.column, *types, *self.where, *self.regenerate_at])
        for chunk in result.chunks(self.table, list(columns), lps=self.lps):
            if chunk[self.column].dtype.kind not in "biuf":
                raise UserError(f"{result.path}: {self.name} does not hold numbers")
            yield chunk[_matches(chunk, self.where)]


def read_series(
    path: StrPath,
    table: str,
    column: str,
    *,
    lps: Sequence[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    regenerate_at: Mapping[str, object] | None = None,
    time_weighted: bool = False,
    pool: bool = False,
) -> Series:
    """The rows must be those of one LP, unless `pool` asks for all as one series. The rest is as in `Column`."""
    source = Column(table, column, lps, where or {}, regenerate_at or {}, time_weighted)
    found = [str(lp) for lp in source.survey(path)["lp"].unique()]
    cautions = source.pooling_cautions(len(found))
    if len(found) > 1 and not pool:
        raise UserError(f"{path}: {source.name} mixes {listed(found)}; choose one with lps=, or say pool=True")
    [series] = source.read(path, [(None, None)]).values()
    series.warnings.extend(cautions)
    return series


def check_one_configuration(runs: Sequence[Series]) -> None:
    """A flag that only one file knows comes from another version of the model, and does not count."""
    unlike = {
        name
        for run in runs[1:]
        for name, value in runs[0].configuration.items()
        if run.configuration.get(name, value) != value
    }
    if unlike:
        raise UserError(
            f"the runs differ in {listed(sorted(unlike))}, so their average would describe none of them; "
            "give the files of one configuration at a time"
        )


def _rows_by_key(frame: "pd.DataFrame", keys: Sequence[Key]) -> Iterator[tuple[Key, Any]]:
    wanted = set(keys)
    for by_lp, by_type in {(lp is not None, kind is not None) for lp, kind in keys}:
        if not (columns := ["lp"] * by_lp + [_TYPE] * by_type):
            yield (None, None), slice(None)
            continue
        for found, rows in frame.groupby(columns, observed=True).indices.items():
            names = found if isinstance(found, tuple) else (found,)
            key = (str(names[0]) if by_lp else None, str(names[-1]) if by_type else None)
            if key in wanted:
                yield key, rows


def _configuration(result: "warpline.Result") -> dict[str, str]:
    """An input file counts by its checksum, wherever it lay."""
    given = result.parameters
    checksums = {f"{name}_crc32" for name in given}
    names = [name for name in given if name not in _INCIDENTAL and name not in checksums]
    return {"model": result.model} | {name: str(given.get(f"{name}_crc32", given[name])) for name in names}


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
