"""What the add-in needs in LibreOffice, and a self-test in Calc itself."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from xl_addin.hosts.calc.office.bridge import Bridge
from xl_addin.hosts.calc.office.channel import Failed
from xl_addin.hosts.calc.profile import NOT_FOUND, WORKER, Profile, find_soffice, office_environment
from xl_addin.hosts.checks import SELF_TEST, Check, helper_finding, judge_self_test
from xl_addin.hosts.trials import INPUT, NEW_VALUE, trials

_PATIENCE_SECONDS = 120
_TRIAL = "vnd.sun.star.script:lifecore|lifecore.py$doctor?language=Python&location=user"
_SYSTEM_PYTHONS = Path("/usr/bin")
_PYTHON_MACROS = (
    "Install LibreOffice's Python macros. On Debian and Ubuntu: "
    "sudo apt install libreoffice-calc python3-uno libreoffice-script-provider-python"
)


def libreoffice_findings() -> Iterator[Check]:
    soffice = find_soffice()
    yield Check("LibreOffice is installed", soffice is not None, NOT_FOUND)
    # Linux packages the Python macros apart, and without them every formula stays blank.
    if soffice and (launcher := Path(soffice).resolve().with_name("oosplash")).exists():
        provider = launcher.with_name("pythonscript.py")
        yield Check("LibreOffice runs Python macros", provider.exists(), _PYTHON_MACROS)
        if not launcher.with_name("python.bin").exists():  # it has no Python of its own
            yield _path_finding()


def _path_finding() -> Check:
    other = other_python()
    return Check(
        "LibreOffice finds its own Python when it is started from this terminal",
        other is None,
        f'Another Python, "{other}", comes first on the PATH. Started from this terminal, '
        "LibreOffice can hang or crash at the first formula. Start it from the desktop, or type: "
        "PATH=/usr/bin:$PATH soffice",
        essential=False,
    )


def other_python() -> Path | None:
    """The first python3 on the PATH, if it would lead LibreOffice away from the system's library.

    LibreOffice's Python looks for its library beside that program. A script that only passes the
    call on, such as a shim of pyenv, has none beside it, and does no harm.
    """
    found = shutil.which("python3")
    if found is None:
        return None
    program = Path(found)
    target = program.resolve()
    is_the_systems = target.parent == _SYSTEM_PYTHONS
    environment = program.parent.parent / "pyvenv.cfg"
    if environment.is_file():
        sees_uno = b"include-system-site-packages = true" in environment.read_bytes()
        return None if is_the_systems and sees_uno else program
    has_library = any(target.parent.parent.glob("lib*/python3*/os.py"))
    return program if has_library and not is_the_systems else None


def office_version() -> str:
    """LibreOffice's own words for its version, or "" if it gives none."""
    soffice = find_soffice()
    # On Windows, soffice.exe shows its version in a window and waits.
    if soffice is None or sys.platform == "win32":
        return ""
    try:
        said = subprocess.run([soffice, "--version"], capture_output=True, timeout=30).stdout
    except (subprocess.TimeoutExpired, OSError):
        return ""
    return " ".join(said.decode(errors="replace").split()[:2])


def findings(profile: Profile) -> Iterator[Check]:
    yield from libreoffice_findings()
    yield Check(
        f"{profile.folder} has the add-in for this Python and this lifecore",
        profile.up_to_date(),
        "Close LibreOffice and run 'lifecore install --calc'.",
    )
    bridge, problem = Bridge(list(WORKER)), ""
    try:
        bridge.worker()
    except Failed as failure:
        problem = str(failure)
    finally:
        bridge.stop()
    yield Check("Python can start the worker", not problem, problem)
    yield helper_finding(sys.executable)


def self_test(profile: Profile) -> list[Check]:
    """Have a hidden LibreOffice work out a few formulas, and edit a template and a report."""
    if profile.in_use:
        return [Check("LibreOffice is closed for the self-test", False, "Close it, and try again.")]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        book = openpyxl.Workbook()
        book.worksheets[0].append(SELF_TEST)
        book.save(folder / "formulas.xlsx")
        edits = trials(folder)
        requests = [_request(folder / "formulas.xlsx", book.sheetnames[0], "A1:Z1", {})]
        requests += [_request(e.path, e.sheet, e.cells, {INPUT: NEW_VALUE}) for e in edits]
        answers = _ask_calc(profile, folder, requests)
    if not (answers and answers[0]):
        return [Check("Calc runs the self-test", False, _PYTHON_MACROS)]
    (formulas,), *edited = answers
    return [
        *judge_self_test(formulas, "Type it in Calc, and choose lifecore > Why?."),
        *(edit.judge(values) for edit, values in zip(edits, edited, strict=True)),
    ]


def _request(path: Path, sheet: str, cells: str, inputs: dict[str, float]) -> dict[str, Any]:
    return {"path": str(path), "sheet": sheet, "cells": cells, "inputs": inputs}


def _ask_calc(profile: Profile, folder: Path, requests: list[dict[str, Any]]) -> Any:
    """The answers of `office.trial`, or None if it gave none."""
    (folder / "requests.json").write_bytes(json.dumps(requests).encode())
    try:
        subprocess.run(
            profile.soffice("--headless", _TRIAL),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_PATIENCE_SECONDS,
            env=office_environment() | {"LIFECORE_DOCTOR": str(folder)},
        )
        return json.loads((folder / "answers.json").read_bytes())
    except (subprocess.TimeoutExpired, OSError):
        return None
