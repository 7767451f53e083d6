"""Decides what a run's report holds."""

from collections.abc import Sequence

from warpline import plugins
from warpline.formats import counted, number
from warpline.health import Health
from warpline.reading.result import CHANGED_MODEL, Result
from warpline.report.default_view import default_view, table_section
from warpline.report.engine import engine_section
from warpline.report.page import Block, Note, Page, Section, Table, render
from warpline.report.parallelism import parallelism_section
from warpline.report.paths import words_of
from warpline.report.view import View

_MOST_METRICS = 500
_MOST_TABLES = 12
_FACTS = {"command": "Command", "digest": "Digest", "result_digest": "Result digest"}
_ENDINGS = {
    "drained": "ran out of events at",
    "end_time": "ran to its end, with the last event at",
    "stopped": "was stopped by the model at",
    "interrupted": "was interrupted at",
    "failed": "failed at",
}


def model_report(result: Result, title: str | None = None) -> str | None:
    """The page with the model's own view. Raises PluginError if that is broken.

    None if there is no such view, or if it declines a file that lacks what it needs, such as that of a failed run.
    """
    if (plugin := plugins.find(plugins.VIEWS, result.model)) is None:
        return None
    with plugin.blamed():
        view = plugin.load()(result)
        if view is not None and not isinstance(view, View):
            raise plugins.PluginError(f"{plugin} must return a View or None, not a {type(view).__name__}")
        return None if view is None else render(_compose(result, view, title))


def default_report(result: Result, title: str | None = None, notes: Sequence[Note] = ()) -> str:
    """The page that suits any model."""
    view = default_view(result)
    view.notes += notes
    return render(_compose(result, view, title))


def _compose(result: Result, view: View, title: str | None) -> Page:
    others = [name for name in result.tables if name not in view.tables and result.row_count(name)]
    others.sort(key=lambda name: name in ("log", "trace"))  # the model's own first
    sections = view.sections + [table_section(result, name) for name in others[:_MOST_TABLES]]
    if len(result.engine) and "error" not in result.attributes:
        sections.append(engine_section(Health(result)))
    if len(result.prediction):
        sections.append(parallelism_section(result))
    sections.append(_about(result, view))
    facts = [result.path.name, f"seed {result.attributes.get('seed')}" if view.is_random else ""]
    if replication := result.attributes.get("replication"):
        facts.append(f"replication {replication}")
    notes = [] if result.complete else [Note("Do not rely on these results:", f"{result.shortfall}.", "bad")]
    if result.has_changed_model:
        notes.append(Note("The model changed under way:", f"{CHANGED_MODEL}.", "warning"))
    notes += [Note("The run warned:", text, "warning") for text in result.warnings]
    subtitle = " · ".join(filter(None, [view.subtitle, *facts]))
    sources = [*words_of(str(result.attributes.get("command", ""))), *map(str, result.parameters.values())]
    return Page(title or view.title, subtitle, notes + view.notes, view.headlines, sections, sources)


def _about(result: Result, view: View) -> Section:
    facts = result.attributes
    run = [
        ["Model", result.model + (f", with {counted(result.lp_count, 'LP')}" if result.lp_count else "")],
        ["Outcome", f"It {_ENDINGS.get(result.stop_reason, 'ended at')} time {number(result.final_time, 6)}"],
        *([label, str(facts[name])] for name, label in _FACTS.items() if name in facts),
        ["Engine", f"Warpline {facts['warpline_version']}"],
        *(
            [f"Table {t}", f"{counted(result.row_count(t), 'row')}: {', '.join(result.columns(t))}"]
            for t in result.tables
        ),
    ]
    blocks: list[Block] = [Table("The run", [], run, text_columns=2, wide=True)]
    if metrics := [[name, number(value, 6)] for name, value in result.metrics.items()]:
        caption = f"The first {_MOST_METRICS}. warpline summary prints all." if len(metrics) > _MOST_METRICS else ""
        blocks.append(Table(f"All metrics ({len(metrics):,})", [], metrics[:_MOST_METRICS], caption, folded=True))
    if parameters := [[name, str(value)] for name, value in result.parameters.items() if value != ""]:
        blocks.append(Table(f"All parameters ({len(parameters)})", [], parameters, text_columns=2, folded=True))
    if view.is_random and result.metrics:
        text = "Where the model draws random numbers, another seed gives other results. For confidence intervals, "
        blocks.insert(0, Note("This is one replication.", text + "use warpline replicate."))
    return Section("About this run", blocks)
