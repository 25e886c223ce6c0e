"""`lifecore doctor`: check the installation, and say how to mend it."""

import argparse
import sys
from collections.abc import Iterable

import lifecore as lc
from xl_addin.commands.install import add_host_arguments, wants_calc
from xl_addin.hosts.checks import Finding

UNWELL = 1
_SPEED = (
    "If a sheet is slow: each formula is a trip to Python, so give one formula a range of ages "
    "instead of copying it down thousands of rows."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_host_arguments(parser, "check LibreOffice Calc, as is the default except on Windows")


def run(arguments: argparse.Namespace) -> int:
    from xl_addin.hosts.calc import checks as calc
    from xl_addin.hosts.calc.profile import Profile
    from xl_addin.hosts.excel import checks as excel
    from xl_addin.hosts.excel.registration import on_windows

    print(f"lifecore {lc.__version__}, in {sys.executable}")
    if on_windows() and not wants_calc(arguments):
        well = _report(excel.findings()) and _report(excel.self_test())
    else:
        profile = Profile(arguments.profile)
        well = _report(calc.findings(profile)) and _report(calc.self_test(profile))
    print(
        f"All is well. {_SPEED}" if well else "Mend what failed, and run 'lifecore doctor' again."
    )
    return 0 if well else UNWELL


def _report(findings: Iterable[Finding]) -> bool:
    well = True
    for finding in findings:
        print(f"{'ok' if finding.holds else 'FAILED':8}{finding.claim}", flush=True)
        if not finding.holds:
            print(f"{'':8}{finding.remedy}")
            well = False
    return well
