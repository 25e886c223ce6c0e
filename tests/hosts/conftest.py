from pathlib import PureWindowsPath

import pytest

from tests.hosts.modelled_excel import Excel
from tests.hosts.windows import pywin32
from xl_addin.hosts.excel.addin import Python, build

AWKWARD_FOLDER = PureWindowsPath(r"C:\Zoë's 100% & 例")


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "lifecore.xlam"
    with pytest.MonkeyPatch.context() as change:
        change.setattr("xl_addin.hosts.excel.addin._dll_can_read", lambda path: True)
        path.write_bytes(build(Python(AWKWARD_FOLDER / "pythonw.exe", AWKWARD_FOLDER)))
    return path


@pytest.fixture(scope="module")
def windows():
    with pywin32() as modules:
        yield modules


@pytest.fixture
def excel(addin, windows, monkeypatch):
    return Excel(addin, monkeypatch)
