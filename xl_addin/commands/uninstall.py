"""`lifecore uninstall`: undo `lifecore install`, for both programs."""

import argparse

from xl_addin.commands.install import add_host_arguments, wants_calc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_host_arguments(parser, "remove it from LibreOffice Calc only")


def run(arguments: argparse.Namespace) -> None:
    from xl_addin.hosts.calc.profile import Profile
    from xl_addin.hosts.excel import registration

    profile = Profile(arguments.profile)
    in_excel, in_calc = not wants_calc(arguments) and registration.is_installed(), profile.installed
    if in_excel:
        registration.uninstall()
        print("Removed the add-in from Excel.")
    if in_calc:
        profile.uninstall()
        print("Removed the add-in from LibreOffice Calc.")
    if not (in_excel or in_calc):
        print("The add-in is not installed.")
