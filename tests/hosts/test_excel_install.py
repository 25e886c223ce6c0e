"""Install, uninstall and doctor for Excel, against a stand-in home and registry."""

import ctypes
import sys
from importlib.metadata import version
from pathlib import PureWindowsPath
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

import lifecore as lc
from tests.hosts.windows import Registry
from xl_addin.cli import main
from xl_addin.hosts.excel import addin, checks, registration

OPTIONS = r"Software\Microsoft\Office\16.0\Excel\Options"
THEIRS = {"OPEN": '/R "SOLVER.XLAM"', "OPEN1": r'"C:\my-lifecore.xlam"', "Pos": "1,2"}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    registry, windll, home = Registry({OPTIONS: dict(THEIRS)}), MagicMock(), tmp_path / "Zoë's home"
    windll.user32.FindWindowW.return_value = 0
    python = addin.Python(tmp_path / "pythonw.exe", tmp_path)
    for name in addin.dll_names():
        (tmp_path / name).touch()
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(registration, "on_windows", lambda: True)
    monkeypatch.setattr(addin.Python, "running", lambda: python)
    monkeypatch.setattr(addin, "build", lambda python: str(python).encode())
    monkeypatch.setattr(checks, "_server_error", lambda: "")
    monkeypatch.setattr("xl_addin.hosts.checks.python_error", lambda python, code: "")
    monkeypatch.setattr(checks, "self_test", list)
    for variable in ("APPDATA", "XDG_CONFIG_HOME", "HOME"):
        monkeypatch.setenv(variable, str(home))
    file = home / "Microsoft" / "AddIns" / "lifecore.xlam"
    return SimpleNamespace(registry=registry, windll=windll, file=file, folder=tmp_path)


def test_installing_twice_registers_once_and_uninstall_undoes_it(machine):
    assert main(["install"]) == main(["install"]) == 0
    assert machine.file.exists()
    assert machine.registry == {OPTIONS: THEIRS | {"OPEN2": f'/R "{machine.file}"'}}
    assert main(["uninstall"]) == 0
    assert not machine.file.exists()
    assert machine.registry == {OPTIONS: THEIRS}


def test_uninstall_leaves_no_gap_before_a_later_add_in(machine):
    later = {f"OPEN{n}": f'"{n}.xlam"' for n in range(1, 11)}
    machine.registry[OPTIONS] = {"OPEN": '"LIFECORE.XLAM"', **later}
    assert main(["uninstall"]) == 0
    assert machine.registry[OPTIONS] == {f"OPEN{n or ''}": f'"{n + 1}.xlam"' for n in range(10)}


def test_nothing_changes_while_excel_is_open(machine, capsys):
    machine.windll.user32.FindWindowW.return_value = 1
    assert main(["install"]) == 2
    assert "Close Excel" in capsys.readouterr().err
    assert not machine.file.exists()
    assert machine.registry == {OPTIONS: THEIRS}


def test_elsewhere_than_on_windows_install_points_to_calc(monkeypatch, capsys):
    monkeypatch.setattr(registration, "on_windows", lambda: False)
    assert main(["install"]) == 2
    assert "--calc" in capsys.readouterr().err


FAULTS = {
    "Office is not": lambda machine, change: machine.registry.update(
        {rf"{checks._PACKAGES}\Microsoft.Office.Desktop.Excel_16051_x86__8wekyb3d8bbwe": {}}
    ),
    "Python is not": lambda machine, change: change.setattr(
        sys, "base_prefix", r"C:\WindowsApps\P"
    ),
    "Python is outside": lambda machine, change: change.setenv("OneDriveCommercial", sys.prefix),
    "xlwings' DLLs": lambda machine, change: (machine.folder / addin.dll_names()[0]).unlink(),
    "Python can load": lambda machine, change: change.setattr(checks, "_server_error", lambda: "!"),
    "helper processes": lambda machine, change: change.setattr(
        "xl_addin.hosts.checks.python_error", lambda python, code: python.name
    ),
    "was built for": lambda machine, change: machine.file.write_bytes(b"an older one"),
    "Excel loads": lambda machine, change: machine.registry[OPTIONS].pop("OPEN2"),
    "The Trust Center": lambda machine, change: machine.registry.update(
        {r"Software\Policies\Microsoft\Office\16.0\Excel\Security": {"RequireAddinSig": 1}}
    ),
}


@pytest.mark.parametrize("claim", FAULTS)
def test_doctor_finds_each_fault_and_no_other(machine, monkeypatch, capsys, claim):
    assert main(["install"]) == main(["doctor"]) == 0
    FAULTS[claim](machine, monkeypatch)
    assert main(["doctor"]) == 1
    (failed,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("FAILED"))
    assert claim in failed


def test_doctor_saves_its_findings_and_versions_without_the_users_folders(machine, tmp_path):
    output = tmp_path / "found.txt"
    assert main(["doctor", "-o", str(output)]) == 1
    saved = output.read_text(encoding="utf-8")
    assert f"xlwings {version('xlwings')}" in saved
    assert "FAILED  lifecore.xlam was built for this Python" in saved
    assert not any(private in saved for private in ("Zoë", tmp_path.name, sys.prefix))


@pytest.mark.skipif(sys.platform == "win32", reason="pywin32 is there on Windows")
def test_doctor_passes_on_why_the_server_does_not_load():
    assert "pywin32" in checks._server_error()


def test_a_path_outside_the_code_page_is_shortened_or_refused(monkeypatch):
    win32api = MagicMock()
    monkeypatch.setitem(sys.modules, "win32api", win32api)
    monkeypatch.setattr(addin, "_dll_can_read", str.isascii)
    python = addin.Python(PureWindowsPath(r"C:\例\pythonw.exe"), PureWindowsPath(r"C:\venv"))
    win32api.GetShortPathName.return_value = r"C:\3F2A~1\pythonw.exe"
    assert r'"""C:\3F2A~1\pythonw.exe"" -E' in addin.modules(python)["Bridge.cls"]
    win32api.GetShortPathName.side_effect = str
    with pytest.raises(lc.LifecoreError, match="folder with a plain name"):
        addin.modules(python)


@pytest.mark.excel
@pytest.mark.skipif(not registration.is_installed(), reason="needs Excel and 'lifecore install'")
def test_the_self_test_in_excel_itself():
    assert [each for each in [*checks.findings(), *checks.self_test()] if not each.holds] == []
