"""The report of a validation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warpline.formats import counted, number, percent
from warpline.models.flights.reading import utc_text
from warpline.models.flights.validating import FLATTERY, Validation
from warpline.models.flights.view import delay_sections
from warpline.report.charts import BLUE, MUTED, ORANGE, chart
from warpline.report.page import Block, Chart, Headline, Note, Page, Section, Table


def validation_page(
    validation: Validation, flights: pd.DataFrame, positions: pd.DataFrame, subtitle: str, warnings: list[str]
) -> Page:
    model, rival = validation.scores("mean"), validation.scores("regression")
    scored = validation.flights
    headlines = [
        Headline("Correlation", number(model["r"], 2), f"the regression has {number(rival['r'], 2)}"),
        Headline("RMSE", f"{model['rmse']:.1f} min", f"the regression has {rival['rmse']:.1f}"),
        Headline("Bias", f"{model['bias']:+.1f} min"),
        Headline("80% intervals cover", percent(validation.coverage)),
        Headline("Flights scored", number(len(scored)), f"on {counted(scored['now'].nunique(), 'day')}"),
    ]
    header, *rows = validation.rows()
    blocks: list[Block] = [_by_forecast(scored), _by_day(scored), Table("Scores", header, rows, FLATTERY, wide=True)]
    where, why = delay_sections(flights, positions)
    sections = [where, Section("Forecast against outcome", blocks), why]
    return Page(
        "Flight forecasts",
        subtitle,
        [Note("The run warned:", text, "warning") for text in warnings],
        headlines,
        sections,
    )


def _by_forecast(scored: pd.DataFrame) -> Chart:
    groups = scored.groupby(np.floor(scored["mean"] / 15).clip(-1, 16))
    figures = groups.agg(forecast=("mean", "mean"), outcome=("arrival_delay", "mean"))
    low, high = (groups["arrival_delay"].quantile(share) for share in (0.1, 0.9))

    def draw(axes: Axes) -> None:
        axes.fill_between(figures["forecast"], low, high, color=BLUE, alpha=0.15, linewidth=0)
        axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.8, linestyle="--")
        axes.plot(figures["forecast"], figures["outcome"], color=BLUE, marker="o", markersize=3.5)
        axes.set(xlabel="Forecast, minutes", ylabel="Outcome, minutes")

    caption = "Flights with like forecasts: their mean outcome, and the middle 80%. On the dashed line the two agree."
    return chart("By forecast", draw, caption)


def _by_day(scored: pd.DataFrame) -> Chart:
    days = scored.groupby("now")[["arrival_delay", "mean"]].mean()

    def draw(axes: Axes) -> None:
        for column, colour in (("arrival_delay", ORANGE), ("mean", BLUE)):
            axes.plot(days.index, days[column], color=colour, marker="o", markersize=3)
        ticks = days.index[:: len(days) // 6 + 1]
        axes.set_xticks(ticks, [utc_text(now, "%d %b") for now in ticks])
        axes.set(ylabel="Mean arrival delay, minutes", xmargin=0.03)

    return chart("By day", draw, legend=[("Outcome", ORANGE), ("Forecast", BLUE)])
