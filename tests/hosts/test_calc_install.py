import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from lxml import etree

from tests.hosts.office import Office
from xl_addin.cli import main
from xl_addin.hosts.calc import checks
from xl_addin.hosts.calc.office.bridge import Bridge
from xl_addin.hosts.calc.office.channel import Failed
from xl_addin.hosts.calc.profile import WORKER, Profile, files

LIBRARY = """<library:library xmlns:library="http://openoffice.org/2000/library" \
library:name="Standard"><library:element library:name="Mine"/></library:library>"""
SETTINGS = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">\
<item oor:path="/my"><prop oor:name="a"><value>lifecore.menu é</value></prop></item></oor:items>"""


@pytest.fixture
def profile(tmp_path):
    theirs = {
        "basic/Standard/script.xlb": LIBRARY,
        "basic/Standard/Mine.xba": "<mine/>",
        "Scripts/python/mine.py": "",
        "registrymodifications.xcu": SETTINGS,
    }
    for place, text in theirs.items():
        (tmp_path / "user" / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "user" / place).write_text(text, encoding="utf-8")
    return Profile(tmp_path / "user")


def contents(folder):
    def content(path):
        is_xml = path.suffix in (".xlb", ".xcu")
        return etree.tostring(etree.parse(path), method="c14n") if is_xml else path.read_bytes()

    return {path: path.is_file() and content(path) for path in folder.rglob("*")}


def test_the_users_macros_and_settings_outlive_install_and_uninstall(profile, capsys):
    before = contents(profile.folder)
    profile.install()
    once = contents(profile.folder)
    profile.install()
    assert contents(profile.folder) == once
    assert profile.up_to_date()
    assert b'"Mine"' in once[profile.folder / "user/basic/Standard/script.xlb"]
    assert main(["uninstall", "--profile", str(profile.folder)]) == 0
    assert contents(profile.folder) == before
    assert main(["uninstall", "--profile", str(profile.folder)]) == 0
    assert "not installed" in capsys.readouterr().out


def test_an_add_in_for_another_python_is_out_of_date(profile):
    profile.install(files(["/another/python"]))
    assert not profile.up_to_date()


@pytest.mark.parametrize(
    ("place", "text", "cause"),
    [(".lock", "", "Close LibreOffice"), ("user/registrymodifications.xcu", "<", "Can't read")],
)
def test_a_profile_in_use_or_damaged_is_left_alone(profile, soffice, capsys, place, text, cause):
    (profile.folder / place).write_text(text)
    assert main(["install", "--profile", str(profile.folder)]) == 2
    assert cause in capsys.readouterr().err
    assert not profile.installed


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["no such python"], "no such python"),
        ([sys.executable, "-m", "gone"], "No module named gone"),
    ],
)
def test_a_worker_that_cannot_start_gives_an_error_value_and_a_reason(command, cause):
    bridge = Bridge(command)
    assert str(bridge.evaluate("JOINT_ANNUITY", ())) == "nan"
    with pytest.raises(Failed, match=f"{cause}.*lifecore doctor"):
        bridge.worker()


DIES_AT_A_BAD_NAME = """
import os, sys
for line in sys.stdin:
    if "FATAL" in line:
        os._exit(1)
    print('{"answer": 1}', flush=True)
"""


def test_a_worker_that_dies_in_a_formula_fails_that_one_alone():
    bridge = Bridge([sys.executable, "-c", DIES_AT_A_BAD_NAME])
    assert [str(bridge.evaluate(name, ())) for name in ("A", "FATAL", "A")] == ["1.0", "nan", "1.0"]
    bridge.stop()


def test_the_worker_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('imported from the folder')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    bridge = Bridge(list(WORKER))
    try:
        assert bridge.evaluate("FORCE_TEXT", (0.05,)) == "force(0.05)"
    finally:
        bridge.stop()


PYTHONS = {
    "an environment": ({"pyvenv.cfg": "include-system-site-packages = false"}, True),
    "a whole Python": ({"lib/python3.11/os.py": ""}, True),
    "a shim": ({}, False),
}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere LibreOffice has its own Python")
@pytest.mark.parametrize("kind", PYTHONS)
def test_install_and_doctor_warn_of_another_python_on_the_path(
    profile, soffice, tmp_path, monkeypatch, capsys, kind
):
    contents, harmful = PYTHONS[kind]
    for place, text in {"bin/python3": "", **contents}.items():
        (tmp_path / "other" / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "other" / place).write_text(text)
    (tmp_path / "other/bin/python3").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}/other/bin:{os.environ['PATH']}")
    monkeypatch.setattr(checks, "self_test", lambda profile: [])
    monkeypatch.setattr(checks, "Bridge", MagicMock())
    monkeypatch.setattr("xl_addin.hosts.checks.python_error", lambda python, code: "")
    for command in ("install", "doctor"):
        assert main([command, "--profile", str(profile.folder)]) == 0
        said = "".join(capsys.readouterr())
        assert (f'"{tmp_path}/other/bin/python3"' in said) == harmful
        assert ("PATH=/usr/bin:$PATH soffice" in said) == harmful
    assert ("All is well" in said) != harmful


def test_the_systems_python_is_no_other(monkeypatch):
    monkeypatch.setenv("PATH", "/usr/bin")
    assert checks.other_python() is None


@pytest.mark.calc
def test_doctor_before_and_after_install_in_a_new_profile(soffice, tmp_path, capsys):
    where = ["--profile", str(tmp_path / "new")]
    assert main(["doctor", *where]) == 1
    assert "run 'lifecore install --calc'" in capsys.readouterr().out
    assert main(["install", *where]) == main(["doctor", *where]) == 0
    said = capsys.readouterr().out
    claims = ("An error in an input", "Python can start helper", "The workbench opens", "A report")
    assert all(f"ok      {claim}" in said for claim in claims)
    # LibreOffice has now rewritten the settings in its own way.
    settings = tmp_path / "new/user/registrymodifications.xcu"
    assert "LifecorePress" in settings.read_text(encoding="utf-8")
    assert main(["uninstall", *where]) == 0
    assert "lifecore.menu" not in settings.read_text(encoding="utf-8")


@pytest.mark.calc
@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no quotation mark in a path")
def test_a_python_under_an_awkward_path(soffice, tmp_path):
    folder = tmp_path / 'Zoë\'s "100%" {{x}} <&> \\ 例'
    folder.symlink_to(sys.prefix)
    python = folder / Path(sys.executable).relative_to(sys.prefix)
    with (
        Office(tmp_path / "profile", files([str(python), *WORKER[1:]])) as calc,
        calc.new() as book,
    ):
        book.formula("Sheet1", "A1", "=FORCE_TEXT(0.05)")
        assert book.value("Sheet1", "A1") == "force(0.05)"
