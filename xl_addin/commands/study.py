"""`lifecore study`: from a file of couples to the report."""

import argparse
from dataclasses import fields

import lifecore as lc
from xl_addin.books.study import Settings, study_report
from xl_addin.commands import terminal
from xl_addin.commands.long_runs import add_run_arguments
from xl_addin.commands.reading import add_data_arguments, read_data

_OPTIONS = {
    "interest": (float, "the effective yearly rate"),
    "law": (str, "one law for both lives, or two with a semicolon between"),
    "within": (float, "deaths at most this many days apart are scored as one event"),
    "contract": (str, "what each couple holds, for the portfolio's risk"),
    "longevity": (float, "the standard deviation of the log of a factor on all mortality"),
    "replicates": (int, "for each test of goodness of fit"),
    "scenarios": (int, "for the portfolio's risk"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser, optional=True)
    terminal.add_output(parser, "study.xlsx")
    for name, (kind, meaning) in _OPTIONS.items():
        default = getattr(Settings, name)
        parser.add_argument(
            f"--{name}", type=kind, default=default, help=f"{meaning} (default: {default})"
        )
    parser.add_argument(
        "--factors",
        action="extend",
        nargs="+",
        default=[],
        metavar="TERM",
        help='risk factors for the laws, such as smoker region "log(benefit)"',
    )
    parser.add_argument(
        "--quick", action="store_true", help="leave out the bootstraps and the simulation"
    )
    add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    output = terminal.checked_output(arguments, arguments.data)
    if output.suffix.lower() != ".xlsx":
        raise lc.LifecoreError(f"The report is an Excel workbook, so {output} must end in .xlsx.")
    settings = Settings(
        **{field.name: getattr(arguments, field.name) for field in fields(Settings)}
    )
    report = study_report(read_data(arguments), settings, terminal.progress)
    lc.write_whole(output, report.content)
    for warning in report.warnings:
        terminal.warn(warning)
    print(f"{report.headline}\nThe report is in {output}.")
