"""`lifecore gof`: fit a model, and test it by a bootstrap."""

import argparse

import lifecore as lc
from xl_addin.commands.fit import add_model_arguments, fit_from
from xl_addin.commands.long_runs import add_run_arguments, run_options
from xl_addin.commands.reading import add_data_arguments, read_data
from xl_addin.commands.terminal import print_json, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, optional=True)
    add_model_arguments(parser)
    add = parser.add_argument_group("the test").add_argument
    add(
        "--test",
        default="gap",
        help="gap (the default): the days between a couple's deaths; cvm: the empirical copula",
    )
    add("--replicates", type=int, default=1000, help="simulations to refit (default: 1000)")
    add_run_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> None:
    fit = fit_from(arguments, read_data(arguments))
    result = lc.goodness_of_fit(
        fit, arguments.test, arguments.replicates, **run_options(arguments, "Replicates")
    )
    for warning in result.warnings:
        warn(warning)
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result.summary())
