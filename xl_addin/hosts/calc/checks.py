"""What the add-in needs in LibreOffice, and a self-test in Calc itself."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from xl_addin.hosts.calc.office.bridge import Bridge
from xl_addin.hosts.calc.office.channel import Failed
from xl_addin.hosts.calc.profile import NOT_FOUND, WORKER, Profile, find_soffice, office_environment
from xl_addin.hosts.checks import SELF_TEST, Finding, judge_self_test

_PATIENCE_SECONDS = 120
_PYTHON_MACROS = (
    "Install LibreOffice's Python macros. On Debian and Ubuntu: "
    "sudo apt install libreoffice-calc python3-uno libreoffice-script-provider-python"
)


def libreoffice_findings() -> Iterator[Finding]:
    soffice = find_soffice()
    yield Finding("LibreOffice is installed", soffice is not None, NOT_FOUND)
    # Linux packages the Python macros apart, and without them every formula stays blank.
    if soffice and (launcher := Path(soffice).resolve().with_name("oosplash")).exists():
        provider = launcher.with_name("pythonscript.py")
        yield Finding("LibreOffice runs Python macros", provider.exists(), _PYTHON_MACROS)


def findings(profile: Profile) -> Iterator[Finding]:
    yield from libreoffice_findings()
    yield Finding(
        f"{profile.folder} has the add-in for this Python and this lifecore",
        profile.up_to_date(),
        "Close LibreOffice and run 'lifecore install --calc'.",
    )
    bridge, complaint = Bridge(list(WORKER)), ""
    try:
        bridge.worker()
    except Failed as failure:
        complaint = str(failure)
    finally:
        bridge.stop()
    yield Finding("Python can start the worker", not complaint, complaint)


def self_test(profile: Profile) -> list[Finding]:
    """Have a hidden LibreOffice work out a few formulas."""
    if profile.in_use:
        return [
            Finding("LibreOffice is closed for the self-test", False, "Close it, and try again.")
        ]
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "test.xlsx"), Path(folder, "answered", "test.xlsx")
        book = openpyxl.Workbook()
        book.worksheets[0].append(SELF_TEST)
        book.save(asked)
        options = ("--headless", "--convert-to", "xlsx", "--outdir", str(answered.parent))
        try:
            command = profile.soffice(*options, str(asked))
            subprocess.run(
                command, capture_output=True, timeout=_PATIENCE_SECONDS, env=office_environment()
            )
            cells = openpyxl.load_workbook(answered, data_only=True).worksheets[0][1]
        except (subprocess.TimeoutExpired, OSError):
            return [Finding("Calc runs the self-test", False, _PYTHON_MACROS)]
    values = [float(c.value) if isinstance(c.value, int) else c.value for c in cells]
    return judge_self_test(values, "Type it in Calc, and choose lifecore > Why?.")
