"""Runs independent replications, and gives a t interval for each metric.

  warpline replicate -n 20 -o runs -- build/bin/warpline-queueing --end 5000 --warmup 200
  warpline replicate study.toml --precision 0.02 -o runs

The exit code is 1 if a run failed or the precision was not reached.
"""

import argparse

from warpline.commands._experiment import (
    add_metrics_option,
    add_model_argument,
    add_output_options,
    add_runner_options,
    prepare,
    show,
    study_file,
)
from warpline.experiments import replicate
from warpline.study import Study, load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_model_argument(parser)
    add("-n", "--replications", type=int, default=10, metavar="N", help="default: 10; where --precision starts")
    add_metrics_option(parser)
    add("--antithetic", action="store_true", help="make each replication a mirrored pair of runs")
    add("--precision", type=float, metavar="P", help="go on until the relative error is at most P, such as 0.05")
    add("--max-replications", type=int, default=1000, metavar="N", help="where --precision gives up (default: 1000)")
    add("--check-warmup", action="store_true", help="repeat the runs to see whether their second halves differ")
    add_output_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    path = study_file(arguments)
    study, runner = prepare(load_study(path) if path else Study(arguments.model), arguments)
    findings = replicate(
        study,
        arguments.replications,
        runner=runner,
        metrics=arguments.metric,
        confidence=arguments.confidence,
        antithetic=arguments.antithetic,
        precision=arguments.precision,
        most=arguments.max_replications,
        check_warmup=arguments.check_warmup,
    )
    return show(findings, arguments)
