"""Runs a model under parameters drawn from posteriors, and splits each metric's variance into simulation noise and
parameter uncertainty.

  warpline uncertainty study.toml -o runs --plot split.png
  warpline uncertainty --posterior server.service=service.json -- build/bin/warpline-queueing --warmup 100

The posteriors come from `warpline fit --bayes -o FILE`. The exit code is 1 if a run failed.
"""

import argparse

from warpline.commands._experiment import add_output_options, add_runner_options, prepare
from warpline.commands._plot import add_plot_options, check_plot, show_and_plot
from warpline.errors import UserError
from warpline.fitting import load_uncertain_study, propagate
from warpline.fitting.uncertain_inputs import InputLoader
from warpline.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", nargs="+", metavar="MODEL", help="a study file, or -- and then a model's command")
    add("--posterior", action="append", default=[], metavar="KEY=FILE[#PARAMETER]", help="repeat for more")
    add("--draws", type=int, default=100, metavar="N", help="sets of parameters (default: 100)")
    add("-n", "--replications", type=int, default=4, metavar="N", help="under each draw (default: 4)")
    add("--metric", action="append", default=[], metavar="NAME", help="repeat for more (default: the study's, or all)")
    add("--seed", type=int, default=0, metavar="N", help="picks the draws; the model has its own (default: 0)")
    add_output_options(parser)
    add_plot_options(parser)
    add_runner_options(parser)


def run(arguments: argparse.Namespace) -> int:
    words, loader = arguments.model, InputLoader()
    is_study = words[0].lower().endswith(".toml")
    if is_study and len(words) > 1:
        raise UserError("give either a study file or a model's command, not both")
    check_plot(arguments)
    study, inputs = load_uncertain_study(words[0], loader) if is_study else (Study(words), [])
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
