"""Fits the engine's distributions to a column of data, ranks them by AIC, and prints the line for a model's TOML.

  warpline fit times.csv --column service --plot fits.png
  warpline fit times.csv --column service --family gamma --bayes -o service.json

The exit code is 1 if the chains of --bayes did not converge.
"""

import argparse
import math
from pathlib import Path

from warpline.commands._experiment import add_output_options
from warpline.commands._logs import add_log_options, timing_of
from warpline.commands._plot import add_plot_options, check_plot, show_and_plot
from warpline.commands._sampling import add_sampling_options, sampling_of
from warpline.commands._tables import add_table_options, table_style
from warpline.errors import UserError
from warpline.files import check_writable
from warpline.fitting import BayesianFit, Fits, Known, fit, fit_posterior, read_column


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA.csv", help="a table, or a bare list")
    add("--column", metavar="NAME", help="the durations, counts or timestamps, in the order of their measurement")
    add("--unit", help="of the result: ms, s, min, h or d (default: the title's, or seconds for clock times)")
    kind = parser.add_mutually_exclusive_group().add_argument
    kind("--gaps", action="store_true", help="the values are moments, so fit the gaps; timestamps need no flag")
    kind("--durations", action="store_true", help="values such as 1:30:00 are durations, not times of day")
    add("--complete-if", metavar="COLUMN=VALUE", help="in the other rows the time was cut short, as patience is")
    add("--where", metavar="COLUMN=VALUE", help="only the rows that match")
    add("--rounded-to", type=float, default=0, metavar="STEP", help="(default: what the values show)")
    add("--family", action="append", default=[], metavar="NAME", help="repeat for more (default: all that suit)")
    add("--continuous", action="store_true", help="whole numbers are rounded measurements, not counts")
    add("--bounds", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the ends of a beta (default: 0 1)")
    add("--trials", type=int, metavar="N", help="of a binomial (default: estimated)")
    add("--resamples", type=int, default=199, metavar="N", help="for the p-values; 0 for none (default: 199)")
    add("--bayes", action="store_true", help="sample the posterior of the best family's parameters")
    add("-o", "--output", type=Path, metavar="FILE.json", help="with --bayes: save the draws")
    add("--quiet", action="store_true", help="no progress bar")
    add_output_options(parser)
    add_plot_options(parser)
    add_sampling_options(parser)
    add_log_options(parser)
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> int:
    sampling = sampling_of(arguments)
    _check_outputs(arguments)
    observations = read_column(
        arguments.data,
        arguments.column,
        table_style(arguments),
        unit=arguments.unit,
        gaps=arguments.gaps,
        complete_if=arguments.complete_if,
        where=arguments.where,
        durations=arguments.durations,
        timing=timing_of(arguments),
    )
    fits = fit(
        observations,
        arguments.family,
        continuous=arguments.continuous,
        known=Known(tuple(arguments.bounds) if arguments.bounds else None, arguments.trials, arguments.rounded_to),
        resamples=arguments.resamples,
        seed=arguments.seed,
        progress=sampling.progress,
    )
    findings: Fits | BayesianFit = fits
    if arguments.bayes:
        findings = fit_posterior(fits, sampling, confidence=arguments.confidence)
        if arguments.output:
            findings.posterior.save(arguments.output, overwrite=arguments.overwrite)
    return show_and_plot(findings, findings.plot, arguments)


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.output and not arguments.bayes:
        raise UserError("-o saves the draws of --bayes; for the fits themselves use --json")
    if arguments.complete_if and arguments.plot:
        raise UserError("--plot cannot allow for times that were cut short")
    if not 0 <= arguments.rounded_to < math.inf:
        raise UserError("--rounded-to must not be negative")
    paths = [path.resolve() for path in (arguments.data, arguments.output, arguments.plot) if path]
    if len(set(paths)) < len(paths):
        raise UserError("the data, the draws and the plot must be different files")
    check_plot(arguments)
    if arguments.output:
        check_writable(arguments.output, overwrite=arguments.overwrite)
