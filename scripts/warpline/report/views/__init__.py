"""What the report shows of each model that comes with Warpline. Any other gets the default view."""

from collections.abc import Callable

from warpline.reading.result import Result
from warpline.report.views.airport import airport_view
from warpline.report.views.epidemic import epidemic_view
from warpline.report.views.flights import flights_view
from warpline.report.views.foundry import foundry_view
from warpline.report.views.queueing import queueing_view
from warpline.report.views.view import View
from warpline.report.views.workshop import workshop_view

VIEWS: dict[str, Callable[[Result], View | None]] = {
    "airport": airport_view,
    "epidemic": epidemic_view,
    "flights": flights_view,
    "foundry": foundry_view,
    "queueing": queueing_view,
    "workshop": workshop_view,
}
