"""Runs a model under parameters drawn from posteriors, and splits each metric's variance into simulation noise and
parameter uncertainty.

  warpline uncertainty study.toml -o runs --plot split.png
  warpline uncertainty --posterior server.service=service.json -- build/bin/warpline-queueing --warmup 100

The posteriors come from `warpline fit --bayes -o FILE`. The exit code is 1 if a run failed.
"""

import argparse

from warpline.commands._experiment import (
    add_metrics_option,
    add_model_argument,
    add_output_options,
    add_runner_options,
    prepare,
    study_file,
)
from warpline.commands._plot import add_plot_options, check_plot, show_and_plot
from warpline.fitting import load_uncertain_study, propagate
from warpline.fitting.uncertain_inputs import InputLoader
from warpline.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_model_argument(parser)
    add("--posterior", action="append", default=[], metavar="KEY=FILE[#PARAMETER]", help="repeat for more")
    add("--draws", type=int, default=100, metavar="N", help="sets of parameters (default: 100)")
    add("-n", "--replications", type=int, default=4, metavar="N", help="under each draw (default: 4)")
    add_metrics_option(parser)
    add("--seed", type=int, default=1, metavar="N", help="picks the draws; the model has its own (default: 1)")
    add_output_options(parser)
    add_plot_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    path, loader = study_file(arguments), InputLoader()
    check_plot(arguments)
    study, inputs = load_uncertain_study(path, loader) if path else (Study(arguments.model), [])
    study, runner = prepare(study, arguments)
    findings = propagate(
        study,
        [*inputs, *loader.load_pairs(arguments.posterior)],
        arguments.draws,
        arguments.replications,
        runner=runner,
        metrics=arguments.metric,
        confidence=arguments.confidence,
        seed=arguments.seed,
    )
    return show_and_plot(findings, findings.plot, arguments)
