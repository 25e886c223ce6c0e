"""`lifecore risk`: simulate a portfolio under one model, or compare several."""

import argparse
import json
from pathlib import Path
from typing import Any

import lifecore as lc
from xl_addin.commands.long_runs import add_run_arguments, run_options
from xl_addin.commands.reading import add_portfolio_arguments, read_portfolio, show_findings
from xl_addin.commands.terminal import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_portfolio_arguments(parser, optional=True)
    add = parser.add_argument_group("the basis (several models are compared to the first)")
    models: dict[str, Any] = {"dest": "models", "action": "append"}
    add.add_argument("--model", metavar="TEXT", help="a model, such as frees1995", **models)
    add.add_argument(
        "--fit", metavar="FILE", type=Path, help="what 'lifecore fit --json' printed", **models
    )
    add.add_argument(
        "-i",
        "--interest",
        default="0.05",
        help="a rate, force(...), curve(...) or segments(...) (default: 0.05)",
    )
    add.add_argument(
        "--contract",
        default="joint_annuity",
        help="for the rows that name none (default: joint_annuity)",
    )
    _add_simulation_arguments(parser)
    add_run_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _add_simulation_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the simulation").add_argument
    add("--scenarios", type=int, default=10_000, help="runs of the portfolio (default: 10000)")
    add(
        "--parameter-uncertainty",
        action="store_true",
        help="draw each scenario's parameters from the covariance in --fit",
    )
    add(
        "--longevity",
        type=float,
        default=0.0,
        metavar="SD",
        help="of the log of a factor on all mortality; at 0.0866 it falls 20%% once in 200",
    )
    add("--var-level", type=float, default=0.995, metavar="LEVEL", help="(default: 0.995)")
    add("--es-level", type=float, default=0.99, metavar="LEVEL", help="(default: 0.99)")
    add("--deductible", type=float, help="of the stop-loss premium (default: the best estimate)")


def run(arguments: argparse.Namespace) -> None:
    lc.check_levels(arguments.scenarios, arguments.var_level, arguments.es_level)
    sources: list[str | Path] = arguments.models or []
    if not sources:
        raise lc.LifecoreError("Give a model: --model frees1995, say, or --fit FILE.")
    models, covariances = zip(
        *(read_fit(source) if isinstance(source, Path) else (source, None) for source in sources),
        strict=True,
    )
    if arguments.parameter_uncertainty and None in covariances:
        raise lc.LifecoreError(
            "--parameter-uncertainty needs a covariance, so give every model by --fit FILE."
        )
    portfolio = read_portfolio(arguments)
    comparison = lc.compare_risk(
        portfolio,
        arguments.interest,
        models,
        arguments.contract,
        arguments.scenarios,
        covariances=covariances if arguments.parameter_uncertainty else None,
        longevity=arguments.longevity,
        **run_options(arguments, "Scenarios"),
    )
    result = comparison if len(models) > 1 else next(iter(comparison.risks.values()))
    # What the reader found was shown before the run.
    show_findings(found for found in result.findings if found not in portfolio.reading.findings)
    levels = arguments.var_level, arguments.es_level, arguments.deductible
    if arguments.json:
        print_json(result.to_dict(*levels))
    else:
        print(result.summary(*levels, warnings=False))


def read_fit(path: Path) -> tuple[str, list[list[Any]]]:
    """The model's text and its labelled covariance."""
    try:
        fit = json.loads(path.read_bytes())  # bytes, since PowerShell redirects in UTF-16
        names = list(fit["cov"])
        rows = [[down, *(fit["cov"][across][down] for across in names)] for down in names]
        return fit["model"], [["", *names], *rows]
    except OSError as error:
        raise lc.LifecoreError(f"Can't read {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise lc.LifecoreError(f"{path} is not the output of 'lifecore fit --json'.") from None
