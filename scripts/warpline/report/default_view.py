"""A view of any model: its metrics, its LPs' columns, and each table over time."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warpline.arrays import Floats
from warpline.formats import compact, counted, number
from warpline.reading.result import Result
from warpline.report.charts import BLUE, COLOURS, Series, TimeAxis, chart, label, lines
from warpline.report.page import Block, Chart, Headline, Section, Table
from warpline.report.streaming import Bins, Sample, bin_count, usable
from warpline.report.view import View, shown_of

_MOST_HEADLINES = 6
_MOST_PLOTTED = 4
_MOST_COLUMNS = 40
_FIRST_ROWS = 10


def default_view(result: Result) -> View:
    metrics = list(result.metrics.items())[:_MOST_HEADLINES]
    headlines = [Headline(name, compact(value) if abs(value) >= 1e7 else number(value)) for name, value in metrics]
    subtitle = f"{counted(result.lp_count, 'LP')} to " if result.lp_count else "To "
    return View(result.model, f"{subtitle}time {number(result.final_time)}", headlines, _lps_section(result))


def _lps_section(result: Result) -> list[Section]:
    numbers = result.lps.select_dtypes("number").iloc[:, :_MOST_COLUMNS]
    if numbers.empty:
        return []
    rows = []
    for name in numbers:
        values = numbers[name].to_numpy(float)
        values = values[usable(values)]
        summary = (values.min(), values.mean(), values.max()) if len(values) else (np.nan,) * 3
        rows.append([str(name), number(len(values)), *map(number, summary)])
    header = ["Column", "LPs with a value", "Least", "Mean", "Greatest"]
    first = result.lps.head(2 * _FIRST_ROWS).drop(columns="stop_reason")
    first = first if "name" in first else first.reset_index(names="_lp").rename(columns={"_lp": "LP"})
    blocks: list[Block] = [Table("Across all LPs", header, rows, wide=True)]
    blocks.append(_rows_table("LP by LP", first, shown_of(len(first), result.lp_count, "LPs")))
    return [Section("LPs", blocks)]


def table_section(result: Result, table: str) -> Section:
    if table == "log":
        return _log_section(result)
    total, axis = result.row_count(table), TimeAxis.of(result)
    first = next(result.chunks(table, size=_FIRST_ROWS))
    own = first.drop(columns=["time", "lp"]).iloc[:, :_MOST_COLUMNS]
    kinds = next((str(name) for name in own if own[name].dtype == "category"), None)
    numeric = [str(name) for name in own.select_dtypes(["number", "bool"])]
    values = {name: Bins(axis.end, bin_count(total, 4)) for name in numeric}
    samples = {name: Sample(total) for name in numeric}
    rates: dict[str, Bins] = {}
    for chunk in result.chunks(table, ["time", *numeric, *filter(None, [kinds])]):
        for kind, times in chunk["time"].groupby(chunk[kinds], observed=True) if kinds else [("", chunk["time"])]:
            rates.setdefault(str(kind), Bins(axis.end, bin_count(total))).add(times)
        for name in numeric:
            values[name].add(chunk["time"], chunk[name])
            samples[name].add(chunk[name])

    blocks: list[Block] = [_rates_chart(rates, kinds, axis)]
    varying = [name for name in numeric if values[name].overall()[0] < values[name].overall()[2]]
    for name in varying[:_MOST_PLOTTED]:
        blocks += [values_chart(f"{name} over time", name, values[name], axis), histogram(name, samples[name])]
    if numeric:
        rows = [[name, *map(number, bins.overall())] for name, bins in values.items()]
        caption = "Over all rows with a finite value. Every row has the same weight, however long its value lasted."
        blocks.append(Table("Columns", ["Column", "Least", "Mean", "Greatest"], rows, caption, wide=True))
    blocks.append(_rows_table("First rows", first, shown_of(len(first), total, "rows")))
    plotted = shown_of(_MOST_PLOTTED, len(varying), "varying columns as plots")
    return Section(f"Table {table}", blocks, f"{counted(total, 'row')}. {plotted}")


def _log_section(result: Result) -> Section:
    first = next(result.chunks("log", size=2 * _FIRST_ROWS))
    caption = shown_of(len(first), result.row_count("log"), "lines")
    return Section("Log", [replace(_rows_table("First lines", first, caption), folded=False, wide=True)])


def _rates_chart(rates: dict[str, Bins], kinds: str | None, axis: TimeAxis) -> Chart:
    commonest = Counter({kind: int(bins.counts.sum()) for kind, bins in rates.items()}).most_common(len(COLOURS))
    series: Series = {kind and f"{kind} ({count:,})": rates[kind].rates() for kind, count in commonest}
    caption = shown_of(len(series), len(rates), "kinds")
    return lines(f"Rows by {kinds}" if kinds else "Rows", series, axis, "Rows per unit of time", caption, wide=True)


def values_chart(title: str, unit: str, bins: Bins, axis: TimeAxis, ink: str = BLUE) -> Chart:
    times, means = bins.means()

    def draw(axes: Axes) -> None:
        axes.fill_between(times / axis.scale, *bins.ranges(), color=ink, alpha=0.15, linewidth=0)
        axes.plot(times / axis.scale, means, color=ink, marker="o" if len(times) < 12 else "", markersize=3.5)
        axis.apply(axes)
        axes.set_ylabel(label(unit))

    return chart(title, draw, "The mean of the rows in each interval, and their range.")


def histogram(name: str, sample: Sample, what: str = "rows", axis: str = "", ink: str = BLUE) -> Chart:
    values = sample.values()
    counts, edges = np.histogram(values, _edges(values))

    def draw(axes: Axes) -> None:
        axes.stairs(100 * counts / max(len(values), 1), edges, fill=True, color=ink, alpha=0.85, linewidth=0)
        axes.set(xlabel=label(axis or name, 40), ylabel=f"% of {what}")

    caption = ""
    if len(values):
        median, high = np.quantile(values, [0.5, 0.95])
        source = "" if sample.is_whole else f", from a sample of {len(values):,} {what}"
        caption = f"Median {number(median, 3)}, 95th percentile {number(high, 3)}{source}."
    return chart(f"Distribution of {name}", draw, caption)


def _edges(values: Floats) -> Floats:
    """Whole numbers get bins of a whole width, or some bins would hold more of them than others."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    count = min(max(int(np.sqrt(len(values))), 8), 40)
    if max(-low, high) < 1e9 and (values == np.round(values)).all():
        width = max(np.ceil((high - low + 1) / count), 1)
        return np.arange(low - 0.5, high + width, width, dtype=float)
    margin = 1e-6 * max(abs(low), abs(high))
    return np.linspace(low - margin, high + margin, count + 1)


def _rows_table(title: str, frame: pd.DataFrame, caption: str) -> Table:
    def text(value: Any) -> str:
        return number(value, 6) if isinstance(value, float) else label(value, 200)

    frame = frame.iloc[:, :_MOST_COLUMNS]
    rows = [[text(value) for value in row] for row in frame.itertuples(index=False)]
    return Table(title, list(frame.columns), rows, caption, text_columns=frame.shape[1], folded=True)
