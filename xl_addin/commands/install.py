"""`lifecore install`: the add-in for Excel or for LibreOffice Calc."""

import argparse
import sys
from pathlib import Path

import lifecore as lc


def add_host_arguments(parser: argparse.ArgumentParser, calc_help: str) -> None:
    """The options that `install`, `uninstall` and `doctor` share."""
    parser.add_argument("--calc", action="store_true", help=calc_help)
    parser.add_argument(
        "--profile",
        type=Path,
        metavar="FOLDER",
        help="LibreOffice's user profile, if it is not in the usual place (implies --calc)",
    )


def wants_calc(arguments: argparse.Namespace) -> bool:
    return bool(arguments.calc or arguments.profile)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_host_arguments(parser, "install for LibreOffice Calc instead of Excel")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="only build Excel's add-in, as this file"
    )


def run(arguments: argparse.Namespace) -> None:
    if not wants_calc(arguments):
        _for_excel(arguments.output)
    elif arguments.output:
        raise lc.LifecoreError("-o builds Excel's add-in: Calc's is not one file, so leave -o out.")
    else:
        _for_calc(arguments.profile)


def _for_excel(output: Path | None) -> None:
    from xl_addin.hosts.excel import addin, registration

    if output is None and not registration.on_windows():
        raise lc.LifecoreError(
            "The add-in for Excel needs Windows: use 'lifecore install --calc' for LibreOffice, "
            "or -o lifecore.xlam only to build the file."
        )
    python = addin.Python.running()
    if output is None:
        registration.install(addin.build(python))
        print(f"Installed {registration.addin_path()}. Start Excel, and see its lifecore tab.")
    else:
        lc.write_whole(output, addin.build(python))
        print(f"Wrote {output}, which starts {python.program}.")


def _for_calc(folder: Path | None) -> None:
    from xl_addin.hosts.calc import checks
    from xl_addin.hosts.calc.profile import Profile

    faults = [finding for finding in checks.libreoffice_findings() if not finding.holds]
    for finding in faults:
        if finding.essential:
            raise lc.LifecoreError(finding.remedy)
    profile = Profile(folder)
    profile.install()
    print(f"Installed in {profile.folder}. Start Calc from the desktop, and see its lifecore menu.")
    print(
        "For the buttons on a sheet to work too, choose Medium under "
        "Tools > Options > LibreOffice > Security > Macro Security."
    )
    for finding in faults:
        print(f"Warning: {finding.remedy}", file=sys.stderr)
