"""`lifecore value`: from a scheme's extract to the valuation report."""

import argparse
import sys
from pathlib import Path
from typing import Any

import lifecore as lc
from xl_addin.books import valuation as report
from xl_addin.books.valuation import example, wording
from xl_addin.commands import reading, terminal
from xl_addin.commands.risk import read_fit

_OUTPUT = Path("valuation.xlsx")
_CONTRACT = "joint_annuity"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_portfolio_arguments(parser, optional=True)
    basis = parser.add_argument_group("the basis (the synthetic scheme has one of its own)")
    models = basis.add_mutually_exclusive_group()
    models.add_argument("--model", metavar="TEXT", help="for the rows that name none")
    models.add_argument(
        "--fit", metavar="FILE", type=Path, help="the model that 'lifecore fit --json' printed"
    )
    basis.add_argument(
        "-i", "--interest", help="a yearly rate, force(...), curve(...) or segments(...)"
    )
    basis.add_argument(
        "--contract",
        help=f"for the rows that name none, such as pension_annuity (default: {_CONTRACT})",
    )
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="add up by this column too; may be repeated",
    )
    parser.add_argument(
        "-o", "--output", type=Path, help=f"the report (default: {_OUTPUT}, or none with --json)"
    )
    parser.add_argument(
        "--overwrite-input", action="store_true", help="allow the output to replace the input"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    output = _output(arguments)
    interest, model, contract = _basis(arguments)
    options = reading.portfolio_options(arguments)
    portfolio = _portfolio(arguments.data, options)
    valuation = lc.portfolio_valuation(portfolio, interest, model, contract)
    _show_findings(valuation)
    figures = report.work_out(valuation, options, arguments.by, _stage)
    for reason in figures.faults:
        terminal.warn(reason)
    if output:
        _stage("Writing the report")
        lc.write_whole(output, report.valuation_workbook(figures))
    if arguments.json:
        terminal.print_json(report.to_dict(figures) | {"report": output and str(output)})
    else:
        print(f"{wording.headline(figures)}\n\n{wording.measures(figures)}\n")
        print(f"{wording.data(figures)}\nThe report is in {output}.")


def _output(arguments: argparse.Namespace) -> Path | None:
    if arguments.output is None and arguments.json:
        return None
    arguments.output = arguments.output or _OUTPUT
    output = terminal.checked_output(arguments, arguments.data)
    if output.suffix.lower() != ".xlsx":
        raise lc.LifecoreError(f"The report is an Excel workbook, so {output} must end in .xlsx.")
    return output


def _basis(arguments: argparse.Namespace) -> tuple[lc.Interest, lc.Model, lc.Contract]:
    """Parsed before the data are read, so that a slip in it is refused at once."""
    model = read_fit(arguments.fit)[0] if arguments.fit else arguments.model
    interest, contract = arguments.interest, arguments.contract
    if arguments.data is None:
        model, contract = model or example.MODEL, contract or example.CONTRACT
        interest = interest or example.INTEREST
    if not model:
        raise lc.LifecoreError("Give a model: --model TEXT, or --fit FILE.")
    if not interest:
        raise lc.LifecoreError("Give the interest to discount at: --interest 0.04, say.")
    return (
        lc.parse_interest(interest),
        lc.parse_model(model),
        lc.parse_contract(contract or _CONTRACT),
    )


def _portfolio(path: Path | None, options: dict[str, Any]) -> lc.Portfolio:
    if path:
        return lc.read_portfolio(path, **options)
    if options:
        raise lc.LifecoreError(
            f"--{next(iter(options)).replace('_', '-')} says how to read a file: name the file, or "
            "leave that out to value the synthetic scheme."
        )
    return lc.sample_scheme()


def _show_findings(valuation: lc.PortfolioValuation) -> None:
    findings = report.in_order(valuation.findings)
    for text in wording.serious(findings):
        terminal.warn(text)
    reading.show_findings(finding for finding in findings if not finding.is_serious)
    print(valuation.portfolio.reading.describe(), file=sys.stderr)


def _stage(label: str) -> lc.Progress:
    """A log needs no stages, which would only push the findings out of sight."""
    return terminal.stage(label) if sys.stderr.isatty() else terminal.progress(label)
