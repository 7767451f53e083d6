"""The HTML report, and the parts from which a model's own view is made (docs/analyse/plugins.md).

`compose` gathers a report's content from the model's view, and `page` lays it out.
"""

from warpline.report.charts import chart
from warpline.report.page import Cell, Chart, Headline, Note, Section, Table, Widget
from warpline.report.view import View

__all__ = ["Cell", "Chart", "Headline", "Note", "Section", "Table", "View", "Widget", "chart"]
