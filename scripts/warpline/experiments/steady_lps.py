"""A column's long-run mean for each LP and job type, since a mean over different resources describes none of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from warpline.errors import UserError, printable
from warpline.experiments.series import Column, Key, check_one_configuration
from warpline.experiments.steady_state import SteadyState, steady
from warpline.findings import Caution, Findings
from warpline.formats import aligned, listed, precise_percent
from warpline.running.runner import StrPath

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MANY_LPS = 100
_MOST_LINES = 2000
_MOST_PLOTTED = 6
_UNLIKE_Z = 3.5

Line = SteadyState | UserError  # the error says why the rows allow no analysis


@dataclass(frozen=True, repr=False, kw_only=True)
class SteadyStates(Findings):
    """`lines` goes by LP and job type, where None stands for all. `pooled` counts the LPs in a line of all."""

    name: str
    lines: dict[Key, Line]
    pooled: int
    confidence: float

    @property
    def wholes(self) -> dict[str | None, Line]:
        """By LP, over all its job types."""
        return {lp: line for (lp, kind), line in self.lines.items() if kind is None}

    @property
    def complete(self) -> bool:
        return all(line.complete for line in self.wholes.values() if isinstance(line, SteadyState))

    def text(self) -> str:
        pooled = f"\n\nThe rows of {self.pooled:,} LPs are taken as one series." * (self.pooled > 1)
        first, *others = self.lines.values()
        if not others and isinstance(first, SteadyState):
            return first.text() + pooled
        rows = [["LP", "job type", "batch means", "regenerative", "warm-up", "observations"]]
        causes: dict[str, list[str]] = {}
        for (lp, kind), line in self.lines.items():
            rows.append([lp or "all", kind or "all", *_cells(line)])
            if cause := line.refusal if isinstance(line, SteadyState) else str(line):
                causes.setdefault(cause, []).append(_label((lp, kind)))
        used = [column for column in zip(*rows, strict=True) if set(column[1:]) - {"", "all"}]
        notes = [printable(f"No interval for {listed(labels)}: {cause}.") for cause, labels in causes.items()]
        title = f"Long-run mean of {printable(self.name)}, each at {precise_percent(self.confidence)}"
        return "\n".join([title, aligned(zip(*used, strict=True)), "", *notes]).rstrip() + pooled

    def _facts(self) -> dict[str, Any]:
        by_lp = {lp: _described(line) for lp, line in self.wholes.items()}
        for (lp, kind), line in self.lines.items():
            if kind is not None:
                by_lp[lp].setdefault("types", {})[kind] = _described(line)
        if len(by_lp) > 1:
            return {"series": self.name, "lps": by_lp}
        [(lp, facts)] = by_lp.items()
        return facts | {"lp": lp, "pooled": self.pooled}

    def plot(self, window: int | None = None) -> "Figure":
        """Welch's plot for each of the first LPs."""
        from matplotlib.figure import Figure  # slow to load

        shown = [(lp, line) for lp, line in self.wholes.items() if isinstance(line, SteadyState)][:_MOST_PLOTTED]
        figure = Figure(figsize=(9, 2 + 2.5 * len(shown)), layout="constrained")
        for axes, (lp, line) in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True):
            line.draw(axes, window)
            axes.set_ylabel(printable(f"{self.name} at {lp}" if lp else self.name), parse_math=False)
        if len(shown) < len(self.wholes):
            figure.suptitle(f"{len(shown)} of {len(self.wholes):,} LPs; choose others with --lp")
        return figure


def steady_by_lp(
    paths: Sequence[StrPath],
    column: Column,
    *,
    pool: bool = False,
    warmup: float | None = None,
    batches: int = 20,
    confidence: float = 0.95,
) -> SteadyStates:
    """Applies `steady` to each LP of the replications in `paths`, and to each job type where an LP has several.

    With `pool` all LPs form one series. So do over 100 LPs whose means differ by no more than chance.
    """
    import pandas as pd  # slow to load

    survey = pd.concat([column.survey(path) for path in paths]).astype({"lp": str, "type": str})
    lps = survey["lp"].nunique()
    pool = pool or (lps > _MANY_LPS and not (column.time_weighted or column.regenerate_at) and _are_alike(survey))
    warnings = column.pooling_cautions(lps) if pool else []
    keys = _keys(survey, pool)
    if len(keys) > _MOST_LINES:  # --where can still choose a job type
        keys = [key for key in keys if key[1] is None]
    if len(keys) > _MOST_LINES:
        raise UserError(
            f"{column.name} has rows of {lps:,} LPs that are not known to be alike, too many for a line each; "
            "choose some with --lp, or ask for the mean over all their rows with --pool"
        )
    files = [column.read(path, keys) for path in paths]
    check_one_configuration([file[keys[0]] for file in files])
    lines: dict[Key, Line] = {}
    for key in keys:
        try:
            lines[key] = steady([file[key] for file in files], warmup=warmup, batches=batches, confidence=confidence)
        except UserError as error:
            lines[key] = error
    found = SteadyStates(
        name=column.name,
        lines=lines,
        pooled=lps if pool else 0,
        confidence=confidence,
        warnings=warnings + _cautions(lines),
    )
    errors = [line for line in found.wholes.values() if isinstance(line, UserError)]
    if len(errors) == len(found.wholes):
        raise UserError(str(errors[0]) + f" (at {keys[0][0]}; --pool joins all LPs' rows)" * (len(errors) > 1))
    return found


def _are_alike(survey: "pd.DataFrame") -> bool:
    """If LPs differ, one that is above the rest in some stretches of the run is above them in the others too."""
    totals = survey.groupby(["lp", "turn"])[["sum", "count"]].sum()
    means = (totals["sum"] / totals["count"]).unstack().reindex(columns=[0, 1]).dropna()
    if len(means) < _MANY_LPS:
        return False
    products = (means - means.mean()).prod(axis=1)
    return bool(products.sum() <= _UNLIKE_Z * np.sqrt(len(means)) * means.std().prod())


def _keys(survey: "pd.DataFrame", pool: bool) -> list[Key]:
    keys: list[Key] = []
    for lp, types in (
        [(None, survey["type"].unique())] if pool else survey.groupby("lp", sort=False)["type"].unique().items()
    ):
        own = None if lp is None else str(lp)
        keys += [(own, None), *((own, str(kind)) for kind in types if len(types) > 1)]
    return keys


def _label(key: Key) -> str:
    return ".".join(filter(None, key)) or "all"


def _cautions(lines: dict[Key, Line]) -> list[Caution]:
    """A doubt that concerns only some lines names them. Job types add none about the warm-up, which is the LP's."""
    analysed = {key: line for key, line in lines.items() if isinstance(line, SteadyState)}
    labels: dict[Caution, list[str]] = {}
    for key, line in analysed.items():
        for caution in line.warnings:
            if key[1] is None or caution.kind != "warm-up":
                labels.setdefault(caution, []).append(_label(key))
    return [
        caution if len(own) == len(analysed) else replace(caution, message=f"{listed(own)}: {caution.message}")
        for caution, own in labels.items()
    ]


def _cells(line: Line) -> list[str]:
    if isinstance(line, UserError):
        return ["no interval", "", "", ""]
    count = str(len(line.series.values))
    if line.batch_means is None:
        return ["no steady state", "", "", count]
    cycles = str(line.regenerative.interval) if line.regenerative else ""
    return [str(line.batch_means.interval), cycles, f"{line.warmup:.6g}", count]


def _described(line: Line) -> dict[str, Any]:
    if isinstance(line, UserError):
        return {"refusal": str(line), "batch_means": None, "regenerative": None}
    return {name: value for name, value in line.as_dict().items() if name not in ("warnings", "complete")}
