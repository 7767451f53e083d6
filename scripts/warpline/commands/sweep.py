"""Runs a study's model over its factors: on a grid, one factor at a time, or at the points of a Latin hypercube.

  warpline sweep study.toml -n 5 -o runs --plot sweep.png
  warpline sweep study.toml --design lhs --points 500 -o runs --slurm

The exit code is 1 if a run failed.
"""

import argparse
from pathlib import Path

from warpline.commands._experiment import add_metrics_option, prepare, show
from warpline.commands._exploring import add_design_options, add_study_options
from warpline.commands._plot import check_plot, save_plot
from warpline.exploring import sweep
from warpline.files import atomic_path, check_distinct, check_writable
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_options(parser, "grid")
    add_metrics_option(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write a row per run; --overwrite replaces it too")
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_plot(arguments)
    if arguments.csv:
        check_writable(arguments.csv, overwrite=arguments.overwrite)
    study, runner = prepare(load_study(arguments.study), arguments)
    if arguments.csv:
        for source in (Path(arguments.study), *runner.input_files()):
            check_distinct(arguments.csv, source)
    findings = sweep(
        study,
        arguments.design,
        points=arguments.points,
        replications=arguments.replications,
        runner=runner,
        metrics=arguments.metric,
        confidence=arguments.confidence,
        seed=arguments.seed,
    )
    code = show(findings, arguments)
    if arguments.csv:
        from warpline.exporting import write_csv  # slow to load

        with atomic_path(arguments.csv, overwrite=arguments.overwrite) as draft, draft.open("wb") as file:
            write_csv([findings.table()], file)
    save_plot(findings.plot, arguments)
    return code
