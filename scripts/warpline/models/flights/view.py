"""Real schedules: where and when delays arise, why, and how they travel with the aircraft."""

import pandas as pd

from warpline.formats import number, percent
from warpline.models.flights.delay_map import delay_map
from warpline.models.flights.reading import CAUSES, closure_in, read_flights, utc_text
from warpline.reading.result import Result
from warpline.report.page import Block, Cell, Headline, Note, Section, Table
from warpline.report.view import View, has_lps, has_table, metric, shown_of

_LISTED = 10
_KNOCK_ON = 15  # minutes


def flights_view(result: Result) -> View | None:
    if not (has_table(result, "flights", *CAUSES) and has_lps(result, "name") and "legs" in result.inputs):
        return None
    flights = read_flights(result)
    if flights["arrival_delay"].isna().all():
        return None
    is_replay = bool(result.parameters.get("replay"))
    days = " to ".join(dict.fromkeys(utc_text(time, "%Y-%m-%d") for time in flights["departure"].iloc[[0, -1]]))
    headlines = [
        Headline("Flights", number(len(flights)), f"{percent(float(flights['cancelled'].mean()))} cancelled"),
        Headline("Late arrivals", percent(metric(result, "late_share")), "by 15 minutes or more"),
        Headline("Mean arrival delay", f"{number(metric(result, 'mean_arrival_delay'), 3)} min"),
        Headline("Airports", number(metric(result, "airports"))),
    ]
    subtitle = f"{'Replayed' if is_replay else 'Simulated'}, {days}"
    sections = delay_sections(flights, positions_in(result))
    title, notes = "Flights", []
    if closure := closure_in(result):
        title, subtitle = f"Flights with {closure.what}", f"From {closure.begin} · {subtitle}"
        text = "To see what the closure adds to the normal day, use warpline flights what-if with -o."
        notes.append(Note("These delays include those of a normal day.", text))
    return View(title, subtitle, headlines, sections, ("flights", "labels"), notes, is_random=not is_replay)


def positions_in(result: Result) -> pd.DataFrame:
    airports = result.inputs["airports"]
    return airports.set_axis(result.lps["name"][: len(airports)].tolist())


def delay_sections(flights: pd.DataFrame, positions: pd.DataFrame) -> list[Section]:
    landed = flights.dropna(subset="arrival_delay")
    drawn = delay_map(flights, positions)
    where: list[Block] = [drawn] if drawn else []
    where += [_ranking(landed, "destination", "Airport"), _ranking(landed, "carrier", "Carrier")]
    return [Section("Where and when", where), Section("Why", [_causes(landed), _chains(landed)])]


def _ranking(landed: pd.DataFrame, column: str, noun: str) -> Table:
    delays = landed["arrival_delay"]
    groups = pd.DataFrame({"lost": delays.clip(lower=0), "late": delays >= 15, "delay": delays}).groupby(
        landed[column], observed=True
    )
    figures = groups.agg(lost=("lost", "sum"), flights=("lost", "size"), late=("late", "mean"), delay=("delay", "mean"))
    rows: list[list[str | Cell]] = [
        [
            str(name) or "Not named",
            number(one["flights"]),
            f"{one['delay']:.1f}",
            Cell(percent(one["late"]), one["late"]),
        ]
        for name, one in figures.nlargest(_LISTED, "lost").iterrows()
    ]
    header = [noun, "Arrivals", "Mean delay, min", "Late"]
    return Table(f"{noun}s with the most delay", header, rows, shown_of(len(rows), len(figures), f"{noun.lower()}s"))


def _causes(landed: pd.DataFrame) -> Table:
    late = landed[landed["arrival_delay"] >= 15]
    rows = [
        [name, number(round(landed[cause].mean(), 1)), number(round(late[cause].mean(), 1))]
        for cause, name in CAUSES.items()
    ]
    caption = (
        "Mean minutes, which add up to the arrival delay. In replayed flights, queues count as primary or en route."
    )
    return Table("Causes", ["Cause", "All flights", "Late flights"], rows, caption, wide=True)


def _chains(landed: pd.DataFrame) -> Table:
    knocked = landed[(landed["late_aircraft"] >= _KNOCK_ON) & landed["previous"].isin(landed.index)]
    root_of: dict[int, int] = {}
    for row, previous in zip(knocked.index, knocked["previous"], strict=True):
        root_of[row] = root_of.get(previous, previous)
    chains = knocked.groupby(knocked.index.map(root_of))
    rows = []
    for root, minutes in chains["late_aircraft"].sum().nlargest(_LISTED).items():
        legs = pd.concat([landed[landed.index == root], chains.get_group(root)])
        stops = (f"{to} ({delay:+.0f})" for to, delay in zip(legs["destination"], legs["arrival_delay"], strict=True))
        first = legs.iloc[0]
        route = " → ".join([first["origin"], *stops])
        rows.append(
            [
                f"{first['carrier']} {first['tail']}",
                utc_text(first["departure"], "%Y-%m-%d %H:%M"),
                route,
                number(round(minutes)),
            ]
        )
    caption = "One late flight, and the legs that then waited for its aircraft, with their arrival delays. "
    caption += shown_of(len(rows), chains.ngroups, "chains")
    header = ["Aircraft", "Due to leave, UTC", "Route", "Knock-on minutes"]
    return Table("Worst chains of knock-on delay", header, rows, caption, text_columns=3, wide=True)
