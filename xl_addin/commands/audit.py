"""`lifecore audit`: one present value, as a workbook of ordinary formulas."""

import argparse
from pathlib import Path

import lifecore as lc
from xl_addin.books.audit import audit_workbook
from xl_addin.commands import terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", required=True, help="the model's text, or a preset")
    parser.add_argument(
        "-i",
        "--interest",
        required=True,
        help="an effective yearly rate, or force(...), curve(...) or segments(...)",
    )
    parser.add_argument(
        "--contract", default="joint_annuity", help="the contract's text (default: joint_annuity)"
    )
    for life in "xy":
        parser.add_argument(f"--age-{life}", type=float, required=True, help=f"{life}'s age now")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default="audit.xlsx",
        help="the file to write (default: audit.xlsx)",
    )


def run(arguments: argparse.Namespace) -> None:
    output = terminal.checked_output(arguments, None)
    if output.suffix.lower() != ".xlsx":
        raise lc.LifecoreError(f"The audit is an Excel workbook, so {output} must end in .xlsx.")
    audit = audit_workbook(
        arguments.age_x, arguments.age_y, arguments.interest, arguments.model, arguments.contract
    )
    lc.write_whole(output, audit.content)
    print(f"{audit.headline}\nThe workbook is in {output}.")
