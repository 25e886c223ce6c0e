"""`lifecore new`: a fresh copy of the workbench, or of a paper's workbook."""

import argparse
from pathlib import Path

import lifecore as lc
from xl_addin.books.template_files import WORKBENCH, template, templates


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "template",
        nargs="?",
        default=WORKBENCH,
        metavar="TEMPLATE",
        help=f"one of {', '.join(templates())} (default: {WORKBENCH})",
    )
    parser.add_argument("-o", "--output", type=Path, help="the file to write (default: its name)")
    parser.add_argument("--overwrite", action="store_true", help="replace a file that is there")


def run(arguments: argparse.Namespace) -> None:
    name, output = arguments.template.lower(), arguments.output
    if output is None and name.endswith(".xlsm"):
        name, output = WORKBENCH, Path(arguments.template)
    if name not in (WORKBENCH, *templates()):
        raise lc.LifecoreError(f"Unknown template '{name}': choose from {', '.join(templates())}.")
    source = template(name)
    output = output or Path(source.name)
    if output.suffix.lower() != source.suffix:
        raise lc.LifecoreError(
            f"The workbook has buttons, so Excel opens it only under a name that ends in "
            f"{source.suffix}, which {output} does not."
        )
    if output.exists() and not arguments.overwrite:
        raise lc.LifecoreError(f"{output} already exists: choose another name, or add --overwrite.")
    lc.write_whole(output, source.read_bytes())
    print(f"Wrote {output}.")
