"""`lifecore doctor`: check the installation, and say how to fix it."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path, PurePath

import lifecore as lc
from xl_addin.commands.install import add_host_arguments, wants_calc
from xl_addin.hosts.checks import Check

UNWELL = 1
_SPEED = (
    "If a sheet is slow: each formula is a call to Python, so give one formula a range of ages "
    "instead of copying it down thousands of rows."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_host_arguments(parser, "check LibreOffice Calc, as is the default except on Windows")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="also save the findings as text, with versions and no personal data, for a bug report",
    )


def run(arguments: argparse.Namespace) -> int:
    from xl_addin.hosts import bug_report
    from xl_addin.hosts.calc import checks as calc
    from xl_addin.hosts.calc.profile import Profile
    from xl_addin.hosts.excel import checks as excel
    from xl_addin.hosts.excel import registration

    print(f"lifecore {lc.__version__}, in {sys.executable}")
    in_excel = registration.on_windows() and not wants_calc(arguments)
    places: dict[PurePath, str]
    if in_excel:
        places = {registration.addin_path(): "lifecore.xlam"}
        found = _shown(excel.findings())
        if _is_well(found):
            found += _shown(excel.self_test())
    else:
        profile = Profile(arguments.profile)
        places = {profile.folder: "<LibreOffice's profile>"}
        found = _shown(calc.findings(profile))
        if _is_well(found):
            found += _shown(calc.self_test(profile))
    print(_verdict(found))
    if arguments.output:
        lines = [line for finding in found for line in _lines(finding)]
        host = "Excel" if in_excel else calc.office_version() or "LibreOffice"
        lc.write_whole(arguments.output, bug_report.text(host, lines, places).encode())
        print(f"Wrote {arguments.output}.")
    return 0 if _is_well(found) else UNWELL


def _shown(findings: Iterable[Check]) -> list[Check]:
    """Print each finding as it comes, since some take a while."""
    found = []
    for finding in findings:
        print(*_lines(finding), sep="\n", flush=True)
        found.append(finding)
    return found


def _lines(finding: Check) -> list[str]:
    if finding.holds:
        return [f"{'ok':8}{finding.claim}"]
    mark = "FAILED" if finding.essential else "WARNING"
    return [f"{mark:8}{finding.claim}", f"{'':8}{finding.remedy}"]


def _is_well(found: list[Check]) -> bool:
    return all(finding.holds for finding in found if finding.essential)


def _verdict(found: list[Check]) -> str:
    if not _is_well(found):
        return "Fix what failed, and run 'lifecore doctor' again."
    if not all(finding.holds for finding in found):
        return "The add-in works, but read the warning above."
    return f"All is well. {_SPEED}"
