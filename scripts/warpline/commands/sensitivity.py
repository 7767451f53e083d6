"""Finds the factors that matter: a cheap screening by Morris's method, or shares of the variance by Sobol's.

  warpline sensitivity study.toml --method morris --plot morris.png
  warpline sensitivity study.toml --samples 1024 -o runs --plot sobol.png

With k factors, a sample costs k + 1 runs under Morris and k + 2 under Sobol. The exit code is 1 if a run failed.
"""

import argparse

from warpline.commands._experiment import add_metrics_option, prepare
from warpline.commands._exploring import add_study_options
from warpline.commands._plot import check_plot, show_and_plot
from warpline.exploring import morris, sobol
from warpline.study import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", choices=("sobol", "morris"), default="sobol", help="default: sobol")
    add("--samples", type=int, metavar="N", help="Sobol: a power of 2 (default: 512). Morris: trajectories (20)")
    add_metrics_option(parser)
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_plot(arguments)
    study, runner = prepare(load_study(arguments.study), arguments)
    findings = (sobol if arguments.method == "sobol" else morris)(
        study,
        *([] if arguments.samples is None else [arguments.samples]),
        runner=runner,
        metrics=arguments.metric,
        confidence=arguments.confidence,
        seed=arguments.seed,
    )
    return show_and_plot(findings, findings.plot, arguments)
