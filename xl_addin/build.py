"""Remake what is generated in a checkout: the reference pages, and the templates in workbooks/."""

import argparse
import sys
from pathlib import Path

import lifecore as lc
from xl_addin.books.template_files import FOLDER, WORKBENCH
from xl_addin.functions.python_reference import python_reference_page
from xl_addin.functions.reference import reference_page
from xl_addin.templates.workbench import build_workbench

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "docs" / "functions.md"
PYTHON_REFERENCE = ROOT / "docs" / "python.md"
_TARGETS = ("reference", WORKBENCH, "papers")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python dev.py build", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"some of {', '.join(_TARGETS)} (default: all)")
    parser.add_argument(
        "--data",
        type=Path,
        default=ROOT.parent / "shared" / "data" / "canlifins.csv",
        help="the Canadian couples, from which the papers' results are computed",
    )
    arguments = parser.parse_args()
    targets = arguments.targets or _TARGETS
    if not set(targets) <= set(_TARGETS):
        parser.error(f"choose from {', '.join(_TARGETS)}")
    if "reference" in targets:
        lc.write_whole(REFERENCE, reference_page().encode())
        lc.write_whole(PYTHON_REFERENCE, python_reference_page().encode())
    if WORKBENCH in targets:
        lc.write_whole(FOLDER / f"{WORKBENCH}.xlsm", build_workbench())
    if "papers" in targets:
        if not arguments.data.is_file():
            sys.exit(f"The papers' templates were not remade: there is no {arguments.data}.")
        from xl_addin.templates.paper_files import write_templates

        write_templates(FOLDER, arguments.data)


if __name__ == "__main__":
    main()
