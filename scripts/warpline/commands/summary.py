"""Prints how a run went, its metrics, and the tables that it wrote."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import warpline
from warpline.errors import printable
from warpline.formats import aligned, compact, counted, duration, number, percent, size, strict_json
from warpline.health import Health
from warpline.plugins import with_derived_metrics
from warpline.reading.jobs import LOSSES
from warpline.reading.result import CHANGED_MODEL, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a result file")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every digit")


def run(arguments: argparse.Namespace) -> int:
    with warpline.open(arguments.file) as result:
        print(strict_json(_facts(result), indent=2) if arguments.json else _text(result))
    return 0


def _facts(result: Result) -> dict[str, object]:
    return {
        **result.attributes,
        "complete": result.complete,
        "warnings": result.warnings,
        "lps": result.lp_count,
        "parameters": result.parameters,
        "metrics": with_derived_metrics(result.model, result.metrics),
        "tables": {name: {"rows": result.row_count(name), "columns": result.columns(name)} for name in result.tables},
    }


def _metric_rows(result: Result) -> list[tuple[str, str]]:
    """All of them, the whole model's before its parts'. A mean over finished jobs says how many it leaves out."""
    metrics = with_derived_metrics(result.model, result.metrics)
    # What is derived misses the jobs that were inside as the warm-up ended.
    or_more = " or more" * bool(result.parameters.get("warmup") and "unfinished" not in result.metrics)
    rows = []
    for name in sorted(
        metrics, key=lambda name: ("." in name, name not in ("created", "finished", "unfinished", *LOSSES))
    ):
        text, unfinished = number(metrics[name], 6), metrics.get(name.replace("mean_flow_time", "unfinished"), 0)
        if name.endswith("mean_flow_time") and unfinished > 0:
            text += f", without the {number(unfinished)}{or_more} unfinished"
        rows.append((name, text + or_more * (name == "unfinished")))
    return rows


def _text(result: Result) -> str:
    health, facts = Health(result), result.attributes
    state = "complete" if result.complete else "INCOMPLETE"
    run = [
        ("command", str(facts.get("command", ""))),
        ("ended", f"{result.stop_reason} at time {number(result.final_time, 6)}"),
        ("seed", f"{facts.get('seed')}, replication {facts.get('replication')}"),
        ("ranks", f"{health.ranks}, {health.sync}"),
    ]
    if "error" in facts:
        run.append(("error", str(facts["error"])))
    else:
        speed = f"in {duration(health.seconds)}, {compact(health.speed)} a second"
        run += [("LPs", number(result.lp_count)), ("events", f"{number(health.committed)} {speed}")]
        run += [("efficiency", percent(health.efficiency)), ("memory", f"{size(health.peak_memory)} a rank at most")]
        run.append(("digest", str(facts.get("digest", ""))))
    if "result_digest" in facts:
        run.append(("result digest", str(facts["result_digest"])))
    if result.has_changed_model:
        run.append(("changed model", CHANGED_MODEL))
    tables = [(t, counted(result.row_count(t), "row"), ", ".join(result.columns(t))) for t in result.tables]
    sections: dict[str, Sequence[Sequence[str]]] = {
        printable(f"{result.path}: {result.model}, {state}"): run,
        "Warnings": [[printable(text)] for text in result.warnings],
        "Metrics": _metric_rows(result),
        f"Tables, in {counted(len(result.parts), 'part')}" if result.parts else "Tables": tables,
        "Advice": [[f"{advice.finding} {advice.remedy}"] for advice in health.advice()],
    }
    return "\n\n".join(f"{title}\n{aligned(rows, '  ')}" for title, rows in sections.items() if rows)
